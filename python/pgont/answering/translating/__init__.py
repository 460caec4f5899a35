"""Patterns to trees, and their solutions to the columns that users see."""
