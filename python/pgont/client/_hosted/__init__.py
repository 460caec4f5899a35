"""The hosted form: matching in a database that cannot have the extension. See `sql/hosted/`.

The client runs the server's own loader, on a `Database` of its own, and then stores the pairs of
each relation. Importing these modules brings in the readers and the reasoner, so others do it late.
"""
