"""Slips in what the standards fix: their words, their namespaces and language tags.

Such a slip is valid in every syntax, but it makes a word of the standard an ordinary name.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import itemgetter
from typing import Any

import orjson

from pgont.formats.mapping_documents.triples_maps import MappingDocument
from pgont.formats.rdf.words import is_misspelt
from pgont.model.document import Document
from pgont.model.logic import Name
from pgont.model.skos import XL
from pgont.model.vocabulary import OTHER_DATATYPES, OWL, RDF, RDFS, SKOS, XSD

_OF_XML_SCHEMA = """
    ENTITIES ENTITY ID IDREF IDREFS NCName NMTOKEN NMTOKENS NOTATION Name QName anyAtomicType
    anySimpleType anyType anyURI base64Binary boolean byte date dateTime dateTimeStamp
    dayTimeDuration decimal double duration float gDay gMonth gMonthDay gYear gYearMonth hexBinary
    int integer language long negativeInteger nonNegativeInteger nonPositiveInteger
    normalizedString positiveInteger short string time token unsignedByte unsignedInt unsignedLong
    unsignedShort yearMonthDuration
    assertions enumeration explicitTimezone fractionDigits length maxExclusive maxInclusive
    maxLength minExclusive minInclusive minLength pattern totalDigits whiteSpace
"""
_DATA_WORDS = frozenset(
    (
        *(XSD + name for name in _OF_XML_SCHEMA.split()),
        *(*OTHER_DATATYPES, RDF + "dirLangString", RDF + "langRange", RDF + "nil"),
    )
)
#: Each namespace, by what is left of it without its scheme, its date and its marks.
_BY_STEM = {
    "rdfsyntaxns": RDF,
    "rdfsyntax": RDF,
    "rdfschema": RDFS,
    "owl": OWL,
    "xmlschema": XSD,
    "skoscore": SKOS,
    "skos": SKOS,
    "skosxl": XL,
}
_NAMESPACES = tuple(set(_BY_STEM.values()))
_AT_W3C = re.compile(r"(?i)(?:https?:/*)?(?:w+\.)?w3c?\.org/(.{1,80}?)([a-z]\w{0,40})")
_NO_LETTERS = re.compile("[^a-z]")
#: A primary language of four letters or more is well formed, but none is registered.
_LANGUAGE = re.compile(r"(?i)@(?:[a-z]{2,3}|i|x(?=-[a-z]))(?:-|$)")
_SUSPECTS = re.compile(rb'w3c?\.org/[^"]*+'), re.compile(rb',"@[^"]*+')
_BATCH = 10_000


def in_document(document: Document) -> list[str]:
    """Return a sentence for each slip."""
    notes = document.annotations
    names = {*map(itemgetter(1), notes), *map(itemgetter(3), notes)}
    for start in range(0, len(document.axioms), _BATCH):
        batch = document.axioms[start : start + _BATCH]
        if _may_have_slips(orjson.dumps(batch)):
            names.update(chain.from_iterable(map(_names, batch)))
    return _slips(names)


def in_mappings(document: MappingDocument) -> list[str]:
    """Return a sentence for each slip, after the first triples map that has it."""
    found: dict[str, str] = {}
    for each in document.maps:
        terms = chain.from_iterable(each.triples)
        names = (t.text if isinstance(t, Name) else t.datatype or "" for t in terms)
        for slip in _slips(names):
            found.setdefault(slip, f"{each.name}: {slip}")
    return list(found.values())


def _may_have_slips(text: bytes) -> bool:
    """A search of the JSON of axioms is many times as quick as a walk through them."""
    iris, tags = (set(pattern.findall(text)) for pattern in _SUSPECTS)
    if any(not _LANGUAGE.match(tag[2:].decode()) for tag in tags):
        return True
    # One that is right from the host on may still have a wrong start.
    if text.count(b"w3.org/") != text.count(b'"http://www.w3.org/'):
        return True
    return any(_slip("http://www." + iri.decode()) for iri in iris)


def _names(construct: Any) -> Iterator[str]:
    """Yield the IRIs and language tags in an axiom."""
    if isinstance(construct, str):
        yield construct
    elif isinstance(construct, tuple):
        for part in construct[2:] if construct[:1] == ("Literal",) else construct:
            yield from _names(part)


def _slips(names: Iterable[str]) -> list[str]:
    return sorted(filter(None, map(_slip, names)))


def _slip(name: str) -> str | None:
    if name.startswith("@"):
        return None if _LANGUAGE.match(name) else f'"{name[1:60]}" is the tag of no language'
    if name.startswith(_NAMESPACES):
        if name in _NAMESPACES or _is_word(name):
            return None
        return f"<{name[:200]}> is no word of its standard, so it has no special meaning"
    if meant := _meant(name):
        return f"<{name}> is not <{meant}>, so it has no special meaning"
    return None


def _is_word(iri: str) -> bool:
    return iri in _DATA_WORDS or not (iri.startswith(XSD) or is_misspelt(iri))


def _meant(iri: str) -> str | None:
    """Return the word of a standard that an IRI would be, but for a slip in its namespace."""
    if not (found := _AT_W3C.fullmatch(iri)):
        return None
    letters = _NO_LETTERS.sub("", found[1].lower())
    for stem, namespace in _BY_STEM.items():
        # If the "#" is missing, the end of the namespace has run into the word.
        rest = stem.removeprefix(letters)
        if stem.startswith(letters) and found[2].lower().startswith(rest):
            word = namespace + found[2][len(rest) :]
            if _is_word(word):
                return word
    return None
