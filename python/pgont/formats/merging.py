"""Joining documents."""

from pgont.model.document import Document
from pgont.model.releases import Rows


def merge(into: Document, other: Document) -> None:
    """Add all that `other` says to `into`, whose IRI, version and prefixes win."""
    if into.iri is None:
        into.iri, into.version = other.iri, into.version or other.version
    for prefix, namespace in other.prefixes.items():
        into.prefixes.setdefault(prefix, namespace)
    merged = {into.iri, into.version, other.iri, other.version}
    into.imports = [iri for iri in dict.fromkeys(into.imports + other.imports) if iri not in merged]
    for kind, declared in other.declared.items():
        into.declared[kind].update(declared)
    rest = other if into.release else into
    into.release = into.release or other.release
    if into.release and rest.axioms:
        into.release.relationships = Rows()  # which know nothing of these axioms
    into.axioms += other.axioms
    into.annotations += other.annotations
    into.ignored += other.ignored
    into.doubts += other.doubts
    into.sets = other.sets | into.sets
