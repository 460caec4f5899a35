"""The documents that `ont_map_load` reads: R2RML and Ontop's .obda."""
