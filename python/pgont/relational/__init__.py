"""SQL as a typed tree. It knows nothing of ontologies.

`expressions` and `relations` are the nodes, and `functions` lists all that they can call. `passes`
rewrites a tree to a better one, and `printer` alone turns a tree into text.
"""
