"""Writing RDF/XML."""

import re
from collections.abc import Iterator

from pgont.formats.names import Shortener
from pgont.formats.rdf.from_owl import flattened
from pgont.formats.xml_writing import DECLARATION, escape
from pgont.model.axioms import Expression
from pgont.model.document import Document
from pgont.model.errors import UnsupportedError
from pgont.model.vocabulary import RDF, STRING

#: Matches an IRI backwards, from its end to the first letter of the longest XML name there.
_NAME_REVERSED = re.compile(r"[\w.-]*[^\W\d]")


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    prefixes = {
        prefix: namespace
        for prefix, namespace in Shortener(document.prefixes).prefixes.items()
        if not prefix.lower().startswith("xml")
    } | {"rdf": RDF}
    tags = _Tags(prefixes)
    yield DECLARATION
    yield "<rdf:RDF" + "".join(f"\n    {_binding(*item)}" for item in prefixes.items()) + ">"
    for subject, pairs in flattened(document):
        yield f"  <rdf:Description {_reference('about', subject)}>"
        yield from (_property(*tags[predicate], target) for predicate, target in pairs)
        yield "  </rdf:Description>"
    yield "</rdf:RDF>"


def _binding(prefix: str, namespace: str) -> str:
    return f'xmlns{prefix and ":"}{prefix}="{escape(namespace)}"'


def _reference(attribute: str, node: str) -> str:
    if node.startswith("_:"):
        return f'rdf:nodeID="{escape(node[2:])}"'
    return f'rdf:{attribute}="{escape(node)}"'


def _property(name: str, binding: str, target: Expression) -> str:
    if isinstance(target, str):
        return f"    <{name}{binding} {_reference('resource', target)}/>"
    _, text, tag = target
    if tag != STRING:
        binding += f' xml:lang="{tag[1:]}"' if tag[0] == "@" else f' rdf:datatype="{escape(tag)}"'
    return f"    <{name}{binding}>{escape(text)}</{name}>"


class _Tags(dict[str, tuple[str, str]]):
    """For each predicate, its element's name, and the attribute that binds it if one is needed."""

    def __init__(self, prefixes: dict[str, str]) -> None:
        self._prefix_of = {namespace: prefix for prefix, namespace in prefixes.items()}

    def __missing__(self, iri: str) -> tuple[str, str]:
        found = _NAME_REVERSED.match(iri[::-1])
        if not found:
            raise UnsupportedError(
                f"RDF/XML cannot use the property <{iri}>, which does not end in an XML name",
                hint="Export as turtle or owlxml.",
            )
        namespace, local = iri[: -found.end()], iri[-found.end() :]
        prefix = self._prefix_of.get(namespace)
        name = f"{prefix}:{local}" if prefix else local
        self[iri] = name, " " + _binding("", namespace) if prefix is None else ""
        return self[iri]
