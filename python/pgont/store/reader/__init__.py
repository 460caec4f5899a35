"""The one reader of stored ontologies, for all that reasons over data.

Each question reads only the part that it needs.
"""
