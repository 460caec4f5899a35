"""Joining a database to an external ontology. Private to the extension.

`bootstrap` makes an ontology of a schema, `proposing` runs the `matcher` on it, `review` takes the
decisions, and `unifying` puts the accepted matches into effect.
"""
