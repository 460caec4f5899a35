"""What the constants of a query stand for."""

from pgont.answering.sparql.algebra import Path
from pgont.answering.sparql.errors import undeclared_prefix
from pgont.mapping.names import Names
from pgont.model.logic import Constant, Name
from pgont.model.vocabulary import STANDARD_PREFIXES


def constant_of(node: Name | Constant, names: Names) -> Constant:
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
