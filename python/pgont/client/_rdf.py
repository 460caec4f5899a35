"""Writing RDF terms, which the server gives in the W3C's JSON form, and graphs of them."""

import re
from collections.abc import Iterable, Mapping
from urllib.parse import quote

from pgont.model.vocabulary import RDF, XSD

Term = Mapping[str, str]
Triple = tuple[Term, Term, Term]

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\\x7f-\x9f]|%(?![0-9A-Fa-f]{2})')
#: Most IRIs are like this, and need nothing done.
_PLAIN_IRI = re.compile(r"[a-z]+:[!#$&-;=?-\[\]_a-z~]*").fullmatch
_PLAIN_LABEL = re.compile(r"[A-Za-z0-9_-]+")
# Some readers end a line at any of the last three.
_NOT_IN_STRING = re.compile(r'[\x00-\x1f"\\\x7f\x85\u2028\u2029]')
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t", '"': r"\"", "\\": r"\\"}
# Some readers trim an element's text.
_NOT_IN_XML = re.compile(r'[\x00-\x1f&<>"\ufffe\uffff]|^ | \Z')
_ENTITIES = {c: f"&#{ord(c)};" for c in " \t\n\r"} | {
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    '"': "&quot;",
}
_LOCAL_NAME = re.compile(r"[^\W\d][\w.-]*\Z")
#: The literals that Turtle spells with no quotes.
_BARE = {
    XSD + "integer": re.compile(r"[+-]?[0-9]+"),
    XSD + "decimal": re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD + "double": re.compile(r"[+-]?[0-9]+(\.[0-9]*)?[eE][+-]?[0-9]+"),
    XSD + "boolean": re.compile("true|false"),
}


class UnwritableError(ValueError):
    """A format cannot hold a triple."""


def label(blank: Term) -> str:
    """A mapping may label a blank node with any text, and RDF's formats may not."""
    own = blank["value"]
    return "b" + own if _PLAIN_LABEL.fullmatch(own) else "x" + own.encode().hex()


def xml_text(text: str) -> str:
    """XML has no way to spell most control characters."""
    return _NOT_IN_XML.sub(lambda found: _ENTITIES.get(found[0], "\ufffd"), text)


def is_absolute(iri: str) -> bool:
    return bool(_SCHEME.match(iri))


def _iri(iri: str, base: str) -> str:
    """As in R2RML, a relative IRI is appended to the base."""
    if _PLAIN_IRI(iri):
        return iri
    whole = iri if _SCHEME.match(iri) else base + iri
    return _NOT_IN_IRI.sub(lambda found: quote(found[0], safe=""), whole)


def _escape(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04X}"


def in_ntriples(term: Term, base: str = "") -> str:
    kind, text = term["type"], term["value"]
    if kind == "uri":
        return f"<{text if _PLAIN_IRI(text) else _iri(text, base)}>"
    if kind == "bnode":
        return "_:" + label(term)
    text = _NOT_IN_STRING.sub(_escape, text)
    if "datatype" in term:
        return f'"{text}"^^<{_iri(term["datatype"], base)}>'
    return f'"{text}"@{term["xml:lang"]}' if "xml:lang" in term else f'"{text}"'


def in_turtle(term: Term, base: str = "") -> str:
    bare = _BARE.get(term.get("datatype", ""))
    return term["value"] if bare and bare.fullmatch(term["value"]) else in_ntriples(term, base)


class NTriples:
    """A graph is written in parts: the start, any number of runs of triples, and the end."""

    start = end = ""

    def __init__(self, base: str) -> None:
        self._base = base

    def write(self, triples: Iterable[Triple]) -> str:
        base = self._base
        return "".join(
            f"{in_ntriples(s, base)} {in_ntriples(p, base)} {in_ntriples(o, base)} .\n"
            for s, p, o in triples
        )


class Turtle(NTriples):
    def write(self, triples: Iterable[Triple]) -> str:
        subjects: dict[str, list[str]] = {}
        for triple in triples:
            subject, predicate, target = (in_turtle(term, self._base) for term in triple)
            verb = "a" if predicate == f"<{RDF}type>" else predicate
            subjects.setdefault(subject, []).append(f"{verb} {target}")
        return "".join(f"{s} " + " ;\n    ".join(rest) + " .\n" for s, rest in subjects.items())


class RdfXml(NTriples):
    start = f'<?xml version="1.0" encoding="utf-8"?>\n<rdf:RDF xmlns:rdf="{RDF}">\n'
    end = "</rdf:RDF>\n"

    def write(self, triples: Iterable[Triple]) -> str:
        return "".join(
            f"<rdf:Description {self._node(s, 'about')}>{self._property(p, o)}</rdf:Description>\n"
            for s, p, o in triples
        )

    def _node(self, term: Term, attribute: str) -> str:
        if term["type"] == "bnode":
            return f'rdf:nodeID="{label(term)}"'
        return f'rdf:{attribute}="{xml_text(_iri(term["value"], self._base))}"'

    def _property(self, predicate: Term, target: Term) -> str:
        iri = _iri(predicate["value"], self._base)
        if not (local := _LOCAL_NAME.search(iri)):
            raise UnwritableError(f"RDF/XML cannot spell the property <{iri}>")
        start = f'p:{local[0]} xmlns:p="{xml_text(iri[: local.start()])}"'
        if target["type"] != "literal":
            return f"<{start} {self._node(target, 'resource')}/>"
        if "xml:lang" in target:
            start += f' xml:lang="{xml_text(target["xml:lang"])}"'
        elif "datatype" in target:
            start += f' rdf:datatype="{xml_text(_iri(target["datatype"], self._base))}"'
        return f"<{start}>{xml_text(target['value'])}</p:{local[0]}>"
