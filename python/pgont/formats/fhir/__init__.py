"""FHIR R4 and R5 terminology: CodeSystem, ValueSet and ConceptMap, in JSON or XML."""

from pgont.formats.fhir.package import read

__all__ = ["read"]
