"""RDF terms as SQL expressions: their shapes, their encoding, and how two compare."""
