"""`ont_bootstrap`: an ontology and its mappings from the tables of a schema."""
