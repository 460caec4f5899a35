"""Named sets of terms: their definitions, and keeping their members. Private to the extension."""
