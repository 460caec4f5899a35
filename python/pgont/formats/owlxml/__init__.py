"""OWL/XML."""

from pgont.formats.owlxml.reader import read

__all__ = ["read"]
