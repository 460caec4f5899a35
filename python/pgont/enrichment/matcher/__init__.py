"""Finding the terms and cell values that two ontologies share. It knows no database."""
