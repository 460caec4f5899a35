"""Triples from Turtle, TriG, N-Triples, N-Quads and JSON-LD, through pyoxigraph."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from pgont.formats import grammar
from pgont.formats.draft import DEFAULT_BASE, Scope
from pgont.formats.limits import FREE_GROWTH_BYTES, MAX_NAMESPACE_CHARACTERS, MAX_TRIPLE_TERMS
from pgont.formats.names import Shortener, bracketed, resolve
from pgont.formats.rdf.graph import Graph, Triple
from pgont.formats.source import Source

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

#: How pyoxigraph's messages start.
ERROR_PLACE = re.compile(r"^Parser error (?:at|between) [^:]*: ")
_VERSION = re.compile(r'(?m)^[ \t]*+VERSION[ \t]*+"[^"\n]*+"')
#: A triple term with no other in it, and with no comment that could hide where it ends.
_FLAT_TRIPLE_TERM = re.compile(
    r"""<<\((?:[^<>"'#\\()]++|<[^<>"\s]*+>|"(?!"")(?:[^"\\\n<]|\\[^<\n]|<(?!<))*+")*+\)>>"""
)


def parse(source: Source, scope: Scope) -> Graph:
    """Read Turtle, TriG, N-Triples or N-Quads. All graphs are merged."""
    from pyoxigraph import RdfFormat

    # The prefixes share the first line, so that line numbers stay right.
    known = Shortener(scope.prefixes).prefixes
    preamble = "".join(f"@prefix {name}: {bracketed(iri)} . " for name, iri in known.items())
    try:
        graph = _collect(source, _stream(source, source.chunks(), preamble), RdfFormat.TRIG)
    except SyntaxError as error:
        fault = _detached(error)
    else:
        if scope.is_fragment:
            graph.prefixes = {
                name: iri for name, iri in graph.prefixes.items() if known.get(name) != iri
            }
        return graph
    # TriG has all of them but N-Quads, whose first quad may come after any number of triples.
    lines = (_VERSION.sub("", block) if "VERSION" in block else block for block in source.blocks())
    try:
        return _collect(source, _stream(source, lines, ""), RdfFormat.N_QUADS)
    except SyntaxError as error:
        line, cause = max(fault, _detached(error), key=lambda each: each[0] or 0)
    raise source.error(cause, line)


def parse_whole(source: Source, content: bytes, syntax: Any) -> Graph:
    """Read a text that was made from the file, and so has none of its lines."""
    try:
        return _collect(source, content, syntax)
    except SyntaxError as error:
        raise source.error(_detached(error)[1], None) from None


def _detached(error: SyntaxError) -> tuple[int | None, str]:
    """Return the line and the cause. The error itself would keep the triples in memory."""
    return error.lineno, ERROR_PLACE.sub("", error.msg).replace("\0", "")[:300]


def _collect(source: Source, content: Any, syntax: Any) -> Graph:
    """Collect the triples that pyoxigraph finds. It is given no way to fetch anything."""
    import pyoxigraph

    graph = Graph()
    try:
        parser = pyoxigraph.parse(content, syntax, base_iri=DEFAULT_BASE, lenient=True)
        triples = _triples(source, parser, graph)
        if syntax == pyoxigraph.RdfFormat.N_QUADS:
            triples = map(_resolved, triples)
        elif syntax == pyoxigraph.RdfFormat.JSON_LD:
            triples = _with_properties(triples, graph)
        graph.add(triples)
    except MemoryError:
        raise source.too_much("has a token that is too long for the parser") from None
    graph.prefixes = dict(parser.prefixes)
    for name, iri in graph.prefixes.items():
        if "\0" in iri:
            raise source.error(f"a NUL character in prefix {name}: cannot be stored as text", None)
    return graph


def _resolved(triple: Triple) -> Triple:
    """Make relative IRIs absolute, which the parser of N-Quads does not."""
    subject, predicate, target = triple
    if ":" in subject and ":" in predicate and (type(target) is not str or ":" in target):
        return triple
    if isinstance(target, str) and target[:2] != "_:":
        target = resolve(DEFAULT_BASE, target)
    subject = subject if subject[:2] == "_:" else resolve(DEFAULT_BASE, subject)
    return subject, resolve(DEFAULT_BASE, predicate), target


def _with_properties(triples: Iterable[Triple], graph: Graph) -> Iterator[Triple]:
    """Leave out the triples of JSON-LD keys that expand to no IRI."""
    for triple in triples:
        if ":" in triple[1] and triple[1][0] != "_":
            yield triple
        else:
            graph.rejects.append((triple, "the context gives the key no IRI"))


def _triples(source: Source, quads: Iterable[Any], graph: Graph) -> Iterator[Triple]:
    from pyoxigraph import BlankNode, Literal, NamedNode

    in_long_iris = 0
    for quad in quads:
        node = quad.subject
        subject = node.value if type(node) is NamedNode else "_:" + node.value
        predicate, node = quad.predicate.value, quad.object
        kind = type(node)
        if kind is NamedNode:
            text = target = node.value
        elif kind is BlankNode:
            text = target = "_:" + node.value
        elif kind is Literal:
            target = grammar.literal(node.value, node.datatype.value, node.language)
            text = target[1] + target[2]
        else:
            quoted = _term(node.subject), node.predicate.value, _term(node.object)
            if "\0" in f"{subject}{predicate}{quoted[0]}{quoted[1]}{''.join(quoted[2])}":
                raise source.error("a NUL character cannot be stored as text", None)
            graph.quotations.append((subject, predicate, quoted))
            continue
        if "\0" in text or "\0" in subject or "\0" in predicate:
            about = subject.replace("\0", "")
            raise source.error(f"a NUL character, said of {about}, cannot be stored as text", None)
        length = len(subject) + len(predicate) + len(target[2] if kind is Literal else target)
        if length > MAX_NAMESPACE_CHARACTERS:
            in_long_iris += length
            if in_long_iris > FREE_GROWTH_BYTES + source.position:
                raise source.too_much("grows too much by its long prefixes")
        if subject and predicate and text:
            yield subject, predicate, target
        else:
            yield subject or DEFAULT_BASE, predicate or DEFAULT_BASE, target or DEFAULT_BASE


def _term(node: Any) -> Any:
    """Return a term inside a triple term. One that is a triple itself counts as a blank node."""
    from pyoxigraph import BlankNode, Literal, NamedNode

    if type(node) is Literal:
        return grammar.literal(node.value, node.datatype.value, node.language)
    if type(node) is NamedNode:
        return node.value or DEFAULT_BASE
    return "_:" + node.value if type(node) is BlankNode else "_:"


def _stream(source: Source, chunks: Iterable[str], preamble: str) -> io.BufferedReader:
    def encoded() -> Iterator[bytes]:
        yield preamble.encode()
        nesting, tail = 0, ""
        for chunk in chunks:
            if opened := chunk.count("<<(") + (tail + chunk[:2]).count("<<("):
                nesting += opened - len(_FLAT_TRIPLE_TERM.findall(chunk))
            tail = chunk[-2:]
            if nesting > MAX_TRIPLE_TERMS:
                raise source.too_much(f"has over {MAX_TRIPLE_TERMS} triple terms that hold others")
            yield chunk.encode()

    return io.BufferedReader(_Stream(encoded()))


class _Stream(io.RawIOBase):
    """Pieces of bytes as a file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._piece = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        if count := self._piece.readinto(buffer):
            return count
        self._piece = io.BytesIO(next(self._pieces, b""))
        return self._piece.readinto(buffer)
