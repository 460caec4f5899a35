"""Snapshots of ontologies, and what a new release does to sets. Private to the extension."""
