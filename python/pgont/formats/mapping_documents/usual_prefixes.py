"""The prefixes that mappings written for Ontop use without declaring them."""

from pgont.formats.source import Source
from pgont.model.vocabulary import STANDARD_PREFIXES

RR = "http://www.w3.org/ns/r2rml#"

#: None that is in use for two namespaces, as `dc`, `geo` and `schema` are.
_USUAL = {
    **STANDARD_PREFIXES,
    "rr": RR,
    "dcat": "http://www.w3.org/ns/dcat#",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "obda": "https://w3id.org/obda/vocabulary#",
    "org": "http://www.w3.org/ns/org#",
    "prov": "http://www.w3.org/ns/prov#",
    "vcard": "http://www.w3.org/2006/vcard/ns#",
    "void": "http://rdfs.org/ns/void#",
}


def assume(prefix: str, source: Source, line: int | None, doubts: list[str]) -> str | None:
    """Return the usual namespace of a prefix, if it has one, and note the guess."""
    if namespace := _USUAL.get(prefix):
        cause = f'the prefix "{prefix}:" is not declared, and is read as <{namespace}>'
        doubts.append(f"{source.place(line)}: {cause}")
    return namespace
