"""Conjunctive queries to trees over the tables, through the mappings."""
