"""Expressions over values that may differ in kind from row to row, as SQL."""
