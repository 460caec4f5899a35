"""Queries to equivalent ones that need less of the ontology. No table is in sight yet."""
