"""Ontologies inside PostgreSQL.

Only `pgont.client` is public. The other packages are the extension's own code, which runs inside
the server and may change in any release.
"""
