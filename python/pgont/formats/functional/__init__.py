"""OWL 2 functional syntax."""

from pgont.formats.functional.reader import parse_construct, read

__all__ = ["parse_construct", "read"]
