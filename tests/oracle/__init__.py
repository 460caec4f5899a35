"""Certain answers by brute force. Nothing here shares code with the extension.

A term is its spelling in a rule: `?x`, `:ann`, `<patient/7>`, `"text"`, `12`, or `_:3` for a
labelled null. Other values are ranked within their datatype, as in `date#2`. An atom is
`(predicate, *terms)`, and a rule is `(body, head)`, two tuples of atoms.
"""
