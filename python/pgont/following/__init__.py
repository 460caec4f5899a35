"""Keeping an ontology equal to a query of edges: `ont_follow`.

Before a statement writes to one of the query's tables, it waits for the ontology's other editors.
After it, the query is compared with the rows that it last gave, and the difference is an edit.
"""
