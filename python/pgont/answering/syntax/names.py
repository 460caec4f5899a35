"""What the constants of a query stand for."""

from typing import TypeVar

from pgont.answering.logic.patterns import Path
from pgont.answering.syntax.errors import undeclared_prefix
from pgont.mapping.names import Names
from pgont.model.logic import Individual, Name
from pgont.model.vocabulary import STANDARD_PREFIXES

_Fixed = TypeVar("_Fixed")


def constant_of(node: Name | _Fixed, names: Names) -> Individual | _Fixed:
    """Resolve a name. One with a prefix that nothing declares must be a term's."""
    if not isinstance(node, Name):
        return node
    individual = names.individual(node)
    if individual.node is None and not node.is_iri and individual.iri == node.text:
        raise undeclared_prefix(node)
    return individual


def vocabulary_iri(name: Path) -> str:
    """Return the IRI of a name that needs no ontology to be read, or else an empty string."""
    if not isinstance(name, Name):
        return ""
    prefix, _, local = name.text.partition(":")
    if name.is_iri:
        return name.text
    return STANDARD_PREFIXES[prefix] + local if prefix in STANDARD_PREFIXES else ""


def standard_iri(name: Name) -> str:
    """Return the same, or raise."""
    if iri := vocabulary_iri(name):
        return iri
    raise undeclared_prefix(name)
