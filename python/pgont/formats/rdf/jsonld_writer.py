"""Writing JSON-LD, flattened, with one node on each line."""

import json
from collections.abc import Iterator
from typing import Any

from pgont.formats.names import Shortener
from pgont.formats.rdf.from_owl import flattened
from pgont.model.axioms import Expression
from pgont.model.document import IRI_TAG, Document
from pgont.model.vocabulary import STRING, TYPE


def lines(document: Document) -> Iterator[str]:
    """Yield the lines of a document."""
    # A prefix that is named like a scheme would capture that scheme's IRIs.
    schemes = {iri.partition(":")[0] for iri in _iris(document)} | {""}
    names = Shortener({p: iri for p, iri in document.prefixes.items() if p not in schemes})

    def name(iri: str) -> str:
        return iri if names[iri][0] == "<" else names[iri]

    def value(target: Expression) -> Any:
        if isinstance(target, str):
            return {"@id": name(target)}
        _, text, tag = target
        if tag[0] == "@":
            return {"@value": text, "@language": tag[1:]}
        return text if tag == STRING else {"@value": text, "@type": name(tag)}

    context = {
        prefix: iri if iri.endswith(("/", "#")) else {"@id": iri, "@prefix": True}
        for prefix, iri in names.prefixes.items()
    }
    vocabulary = {"@vocab": document.prefixes[""]} if "" in document.prefixes else {}
    yield f'{{"@context": {json.dumps({"@version": 1.1} | vocabulary | context, indent=2)},'
    yield '"@graph": ['
    separator = " "
    for subject, pairs in flattened(document):
        node: dict[str, Any] = {"@id": name(subject)}
        for predicate, target in pairs:
            if predicate == TYPE and isinstance(target, str):
                node.setdefault("@type", []).append(name(target))
            else:
                node.setdefault(name(predicate), []).append(value(target))
        yield separator + json.dumps(node, ensure_ascii=False)
        separator = ","
    yield "]}"


def _iris(document: Document) -> Iterator[str]:
    yield from (document.iri or "", document.version or "", *document.imports)
    for iris in (document.prefixes.values(), *document.declared.values()):
        yield from iris
    for subject, _, value, tag in document.annotations:
        yield from (subject, value if tag == IRI_TAG else tag)
