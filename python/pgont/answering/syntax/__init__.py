"""SPARQL's text to patterns. Rule syntax, which mappings share, is read in `pgont.formats`."""
