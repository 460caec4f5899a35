"""Matching a database's tables with classes, and its columns with properties.

`readings` spells a name out, `contents` says what a column holds, and `glossary` finds the terms
that are named or defined so. `columns` and `tables` gather that evidence, each with the other's
results, and `weights` adds it up. `matching` runs them in turn.
"""
