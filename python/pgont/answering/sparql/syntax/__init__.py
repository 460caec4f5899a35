"""SPARQL 1.1's grammar, read straight into the algebra. `queries.parse` is the way in."""
