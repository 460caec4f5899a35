"""The target of an .obda mapping: Turtle that has columns in braces."""

import re
from collections.abc import Iterator
from typing import NoReturn

from pgont.formats.mapping_documents import usual_prefixes
from pgont.formats.mapping_documents.triples_maps import TermMap, column_iri, literal_datatype
from pgont.formats.source import Source
from pgont.model.logic import Column, Literal, Name, Template
from pgont.model.vocabulary import BOOLEAN, STRING, TYPE, XSD

_SLOT = r"""\{(?!\s)(?:"[^"]*"|[^{}"])+\}"""
_LOCAL = rf"(?:{_SLOT}|\\.|[^\s{{}};,.<>\"\\]|[;,.](?=[^\s;,.<\"}}:]|\.))*"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<iri><(?:{_SLOT}|[^<>])*>)
    |(?P<string>"(?:{_SLOT}|\\.|[^"\\])*")
    |(?P<column>{_SLOT})
    |(?P<name>[\w.-]*:{_LOCAL})
    |(?P<number>[+-]?\d*\.?\d+(?:[eE][+-]?\d+)?)
    |(?P<language>@[A-Za-z]+(?:-[A-Za-z0-9]+)*)
    |(?P<word>\w+|\^\^|[;,.{{}}]))""",
    re.VERBOSE,
)
_PIECE = re.compile(rf"({_SLOT})|\\(u[0-9A-Fa-f]{{4}}|U[0-9A-Fa-f]{{8}}|.)|(.)", re.DOTALL)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}


class Target:
    """Reads the target of the mapping with some name, which starts at some line."""

    def __init__(
        self,
        source: Source,
        prefixes: dict[str, str],
        doubts: list[str],
        name: str,
        line: int,
        text: str,
    ) -> None:
        self._source, self._prefixes, self._doubts = source, prefixes, doubts
        self._name, self._first_line = name, line
        self._text, self._at = text.rstrip(), 0
        self.has_graphs = False

    def _line(self) -> int:
        start = len(self._text) - len(self._text[self._at :].lstrip())
        return self._first_line + self._text.count("\n", 0, start)

    def _fail(self, problem: str) -> NoReturn:
        rest = self._text[self._at :].strip()[:40]
        where = f'"{rest}"' if rest else "the end"
        raise self._source.error(f'{problem} at {where}, in mapping "{self._name}"', self._line())

    def _take(self, kind: str, text: str | None = None) -> str:
        token = _TOKEN.match(self._text, self._at)
        if not token or not token[kind] or text not in (None, token[kind]):
            return ""
        self._at = token.end()
        return token[kind]

    def triples(self) -> Iterator[tuple[TermMap, TermMap, TermMap]]:
        """Yield the triples, with those of named graphs."""
        while self._at < len(self._text):
            if not (self._take("word", "GRAPH") or self._take("word", "graph")):
                yield from self._statement()
                continue
            self.has_graphs = True
            self._resource("a graph")
            if not self._take("word", "{"):
                self._fail('expected "{"')
            while not self._take("word", "}"):
                yield from self._statement()
            self._take("word", ".")

    def _statement(self) -> Iterator[tuple[TermMap, TermMap, TermMap]]:
        subject = self._resource("a subject")
        while True:
            is_type = self._take("word", "a")
            predicate = Name(TYPE, is_iri=True) if is_type else self._resource("a predicate")
            yield subject, predicate, self._object()
            while self._take("word", ","):
                yield subject, predicate, self._object()
            goes_on = self._take("word", ";")
            if self._take("word", ".") or self._text[self._at :].lstrip()[:1] in ("", "}"):
                return
            if not goes_on:
                self._fail('expected ",", ";" or "."')

    def _resource(self, expected: str) -> Name | Template:
        kind = "iri"
        if text := self._take("iri"):
            parts, columns = self._template(text[1:-1], is_iri=True)
            if parts == ["", ""]:
                return column_iri(columns[0])
        elif text := self._take("name"):
            prefix, _, local = text.partition(":")
            parts, columns = self._template(local, is_iri=True)
            if prefix == "_":
                kind = "blank"
            else:
                parts[0] = self._namespace(prefix, len(text)) + parts[0]
        else:
            self._fail(f"expected {expected}")
        if kind == "iri" and not columns:
            return Name(parts[0], is_iri=True)
        return Template(kind, tuple(parts), tuple(columns))

    def _namespace(self, prefix: str, length: int) -> str:
        """Return the namespace of the name that was just taken, which has this length."""
        if prefix not in self._prefixes:
            self._at -= length
            usual = usual_prefixes.assume(prefix, self._source, self._line(), self._doubts)
            self._prefixes[prefix] = usual or self._fail(f'the prefix "{prefix}:" is not declared')
            self._at += length
        return self._prefixes[prefix]

    def _object(self) -> TermMap:
        if column := self._take("column"):
            return Column(column[1:-1].strip(), self._datatype())
        if string := self._take("string"):
            parts, columns = self._template(string[1:-1], is_iri=False)
            datatype = self._datatype() or STRING
            if parts == ["", ""]:
                return Column(columns[0], datatype)
            if columns:
                return Template("text", tuple(parts), tuple(columns), datatype)
            return Literal(parts[0], datatype)
        if number := self._take("number"):
            kind = "double" if "e" in number.lower() else "decimal" if "." in number else "integer"
            return Literal(number, XSD + kind)
        for truth in ("true", "false", "TRUE", "FALSE"):
            if self._take("word", truth):
                return Literal(truth.lower(), BOOLEAN)
        return self._resource("an object")

    def _datatype(self) -> str | None:
        if language := self._take("language"):
            return language.lower()
        if not self._take("word", "^^"):
            return None
        datatype = self._resource("a datatype")
        if not isinstance(datatype, Name):
            self._fail("expected a fixed datatype")
        return literal_datatype(datatype.text)

    def _template(self, text: str, *, is_iri: bool) -> tuple[list[str], list[str]]:
        parts, columns, braces = [""], [], ""
        for slot, escaped, character in _PIECE.findall(text):
            if slot:
                columns.append(slot[1:-1].strip())
                parts.append("")
            elif escaped[1:]:
                code = int(escaped[1:], 16)
                if not 0 < code <= 0x10FFFF or 0xD800 <= code <= 0xDFFF:
                    self._fail(f"\\{escaped} is not a character")
                parts[-1] += chr(code)
            else:
                parts[-1] += character or _ESCAPES.get(escaped, escaped)
                braces += character * (character in "{}")
        if braces and is_iri:
            self._fail(f'"{text[:60]}" has a brace that is not around a column')
        if braces:
            cause = f'"{text[:60]}" has a brace that is not around a column, and is read as text'
            self._doubts.append(f"{self._source.place(self._line())}: {cause}")
        return parts, columns
