"""The vocabulary tables of the OMOP Common Data Model."""

from pgont.formats.omop.concepts import read
from pgont.model.omop import CONCEPTS, FIELDS

__all__ = ["CONCEPTS", "FIELDS", "read"]
