"""Stored facts as a cache: their table, their state, and the log of the changes that outdate them.

`pgont.chase` decides what to store. These modules are all that it knows of the system tables.
"""
