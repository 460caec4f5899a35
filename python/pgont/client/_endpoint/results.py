"""The formats of results, and choosing among them by a request's `Accept`."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import orjson

from pgont.client import _rdf
from pgont.client._endpoint.database import Head
from pgont.client._rdf import Term, xml_text

_XML_START = '<?xml version="1.0" encoding="utf-8"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_QUALITY = re.compile(r";\s*q\s*=\s*([01](?:\.[0-9]*)?|\.[0-9]+)")


class Writer(NamedTuple):
    """A document is its start, a part for each batch of bindings, and its end."""

    start: str
    part: Callable[[list[str]], str]
    end: str = ""
    #: What stands between two parts.
    between: str = ""


#: It takes the variables, and the base of relative IRIs.
Format = Callable[[list[str], str], Writer]


def _rows(variables: list[str], batch: Iterable[str]) -> Iterator[list[Term | None]]:
    return (list(map(binding.get, variables)) for binding in map(orjson.loads, batch))


def _json(variables: list[str], base: str) -> Writer:
    names = orjson.dumps(variables).decode()
    start = f'{{"head": {{"vars": {names}}}, "results": {{"bindings": [\n'
    return Writer(start, lambda batch: ",\n".join(map(_relabelled, batch)), "\n]}}\n", ",\n")


def _relabelled(binding: str) -> str:
    if '"bnode"' not in binding:
        return binding
    terms = orjson.loads(binding)
    for term in (each for each in terms.values() if each["type"] == "bnode"):
        term["value"] = _rdf.label(term)
    return orjson.dumps(terms).decode()


def _xml_term(term: Term) -> str:
    if (kind := term["type"]) == "bnode":
        return f"<bnode>{_rdf.label(term)}</bnode>"
    tags = "".join(f' {k}="{xml_text(term[k])}"' for k in ("xml:lang", "datatype") if k in term)
    return f"<{kind}{tags}>{xml_text(term['value'])}</{kind}>"


def _xml(variables: list[str], base: str) -> Writer:
    def result(row: list[Term | None]) -> str:
        pairs = zip(variables, row, strict=True)
        bindings = (f'<binding name="{name}">{_xml_term(t)}</binding>' for name, t in pairs if t)
        return f"<result>{''.join(bindings)}</result>\n"

    head = "".join(f'<variable name="{name}"/>' for name in variables)
    return Writer(
        f"{_XML_START}<head>{head}</head>\n<results>\n",
        lambda batch: "".join(map(result, _rows(variables, batch))),
        "</results>\n</sparql>\n",
    )


def _csv_cell(term: Term | None) -> str:
    if term is None:
        return ""
    text = "_:" + _rdf.label(term) if term["type"] == "bnode" else term["value"]
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _csv(variables: list[str], base: str) -> Writer:
    def line(row: list[Term | None]) -> str:
        # Readers pass over an empty line.
        return (",".join(map(_csv_cell, row)) or '""' * len(row)) + "\r\n"

    return Writer(",".join(variables) + "\r\n", lambda b: "".join(map(line, _rows(variables, b))))


def _tsv(variables: list[str], base: str) -> Writer:
    def line(row: list[Term | None]) -> str:
        return "\t".join(_rdf.in_turtle(term) if term else "" for term in row) + "\n"

    head = "\t".join("?" + name for name in variables)
    return Writer(head + "\n", lambda batch: "".join(map(line, _rows(variables, batch))))


def _boolean(start: str, end: str, variables: list[str], base: str) -> Writer:
    return Writer(start, lambda batch: "true" if batch else "false", end)


def _graph(kind: type[_rdf.NTriples], variables: list[str], base: str) -> Writer:
    graph = kind(base)

    def part(batch: list[str]) -> str:
        triples = map(orjson.loads, batch)
        return graph.write((t["subject"], t["predicate"], t["object"]) for t in triples)

    return Writer(graph.start, part, graph.end)


_JSON_BOOLEAN = partial(_boolean, '{"head": {}, "boolean": ', "}\n")
_XML_BOOLEAN = partial(_boolean, _XML_START + "<head/>\n<boolean>", "</boolean>\n</sparql>\n")
_GRAPHS: Mapping[str, Format] = {
    "text/turtle": partial(_graph, _rdf.Turtle),
    "application/n-triples": partial(_graph, _rdf.NTriples),
    "application/rdf+xml": partial(_graph, _rdf.RdfXml),
    "application/x-turtle": partial(_graph, _rdf.Turtle),
    "text/plain": partial(_graph, _rdf.NTriples),
}
#: By the form of the query. Of those that a client likes equally well, it gets the first.
FORMATS: Mapping[str, Mapping[str, Format]] = {
    "SELECT": {
        "application/sparql-results+json": _json,
        "application/sparql-results+xml": _xml,
        "text/csv": _csv,
        "text/tab-separated-values": _tsv,
        "application/json": _json,
        "application/xml": _xml,
    },
    "ASK": {
        "application/sparql-results+json": _JSON_BOOLEAN,
        "application/sparql-results+xml": _XML_BOOLEAN,
        "text/csv": partial(_boolean, "", "\r\n"),
        "text/tab-separated-values": partial(_boolean, "", "\n"),
        "application/json": _JSON_BOOLEAN,
        "application/xml": _XML_BOOLEAN,
    },
    "CONSTRUCT": _GRAPHS,
    "DESCRIBE": _GRAPHS,
}


def negotiate(head: Head, accept: str) -> str | None:
    """Return the media type that the client likes best. The narrowest range gives its quality."""
    qualities: dict[str, float] = {}
    for wish in (accept.strip() or "*/*").lower().split(","):
        given = _QUALITY.search(wish)
        qualities.setdefault(wish.partition(";")[0].strip(), float(given[1]) if given else 1)

    def rank(media_type: str) -> tuple[float, bool]:
        ranges = media_type, media_type.partition("/")[0] + "/*", "*/*"
        return next((qualities[r] for r in ranges if r in qualities), 0), media_type in qualities

    best = max(FORMATS[head.form], key=rank)
    return best if rank(best)[0] else None
