"""Reading other tools' matches: SSSOM, the Alignment API's RDF/XML, and LogMap's plain lines."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from pgont.enrichment.proposal import (
    ACCEPTED,
    BROAD,
    EXACT,
    NARROW,
    PROPOSED,
    REJECTED,
    predicate_named,
)
from pgont.formats import xml_parsing
from pgont.formats.grammar import MalformedError
from pgont.formats.source import Source

CURATED = "semapv:ManualMappingCuration"
_REQUIRED = ("subject_id", "predicate_id", "object_id")
_RELATIONS = {"=": EXACT, "<": BROAD, ">": NARROW, "equivalence": EXACT}
_PREFIX = re.compile(r"""["']?([\w.-]+)["']?:\s+["']?([^\s"',}]+)""")
_PLAIN_LINE = re.compile(r"([^|\t]+)[|\t]([^|\t]+)[|\t]([=<>?%])(?:[|\t]([^|\t]*).*)?")
_XML_NAME = re.compile(r"(?:Cell|entity[12]|measure|relation|resource|about)$")


class Correspondence(NamedTuple):
    """A match as a file gives it. Each end has its spellings, the surest first."""

    subject: tuple[str, ...]
    #: None if it is not one that `ont.matches` can hold.
    predicate: str | None
    object: tuple[str, ...]
    confidence: float = 1.0
    status: str = PROPOSED
    reason: str = "loaded from an alignment"


def read_alignment(text: str) -> list[Correspondence]:
    """Read matches in any of the three formats."""
    source = Source("alignment", text)
    lines = "".join(source.chunks()).split("\n")
    first = next((line.strip() for line in lines if line.strip()[:1] not in ("", "#")), "")
    if first.startswith("<"):
        return _Cells().read(source)
    try:
        return list((_plain if _PLAIN_LINE.fullmatch(first) else _sssom)(source, lines))
    except csv.Error as error:
        raise source.error(str(error), None) from None


def _sssom(source: Source, lines: list[str]) -> Iterator[Correspondence]:
    # A spreadsheet may have put quotes around the lines of the header.
    is_header = [line.strip().lstrip('"')[:1] in ("", "#") for line in lines]
    if all(is_header):
        raise source.error("it is empty", 1)
    start = is_header.index(False)
    prefixes = _curie_map([line.strip().strip('"').lstrip("#") for line in lines[:start]])
    delimiter = next((mark for mark in "\t,;" if mark in lines[start]), "\t")
    rows = csv.reader(io.StringIO("\n".join(lines[start:])), delimiter=delimiter)
    columns = [name.strip().lower() for name in next(rows)]
    if missing := [name for name in _REQUIRED if name not in columns]:
        hint = "Give SSSOM as TSV, an RDF/XML alignment, or LogMap's lines."
        raise source.error(f"the column {missing[0]} is missing", start + 1, hint)

    def spellings(name: str) -> tuple[str, ...]:
        prefix, _, local = name.partition(":")
        return (prefixes[prefix] + local, name) if prefix in prefixes else (name,)

    end = start + rows.line_num
    for cells in rows:
        line, end = end + 1, start + rows.line_num
        if end > line and "\n".join(lines[line - 1 : end]).count('"') % 2:
            raise source.error("a quote is not closed", line)
        if not "".join(cells).strip() or cells[0].startswith("#"):
            continue
        row = dict(zip(columns, map(str.strip, cells), strict=False))
        justification = row.get("mapping_justification", "")
        status = ACCEPTED if justification.endswith("ManualMappingCuration") else PROPOSED
        try:
            if missing := [name for name in _REQUIRED if not row.get(name)]:
                raise MalformedError(f"{missing[0]} is empty")
            confidence = _confidence(row.get("confidence"))
        except MalformedError as error:
            raise source.error(str(error), line) from None
        yield Correspondence(
            spellings(row["subject_id"]),
            predicate_named(row["predicate_id"]),
            spellings(row["object_id"]),
            confidence,
            REJECTED if row.get("predicate_modifier", "").lower() == "not" else status,
            row.get("comment") or f"loaded from SSSOM {justification}".strip(),
        )


def _curie_map(header: list[str]) -> dict[str, str]:
    """Read the prefixes from the YAML header, as a block or in braces."""
    text, depth = "", None
    for line in filter(str.strip, header):
        indent = len(line) - len(line.lstrip())
        if line.lstrip().startswith("curie_map:"):
            text, depth = line.partition(":")[2], indent
        elif depth is not None and indent > depth:
            text += "\n" + line
        else:
            depth = None
    return dict(_PREFIX.findall(text))


def _plain(source: Source, lines: list[str]) -> Iterator[Correspondence]:
    for number, line in enumerate(map(str.strip, lines), 1):
        if line[:1] in ("", "#"):
            continue
        try:
            if not (found := _PLAIN_LINE.fullmatch(line)):
                raise MalformedError("expected subject|object|relation|confidence")
            confidence = _confidence(found[4])
        except MalformedError as error:
            raise source.error(str(error), number) from None
        yield Correspondence((found[1],), _RELATIONS.get(found[3]), (found[2],), confidence)


class _Cells:
    """The `Cell` elements of an alignment. Tools disagree on its namespace, so any will do."""

    def __init__(self) -> None:
        self._found: list[Correspondence] = []
        self._cell: dict[str, str] = {}
        self._text = ""
        self._is_alignment = False

    def read(self, source: Source) -> list[Correspondence]:
        parser = xml_parsing.create_parser()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        xml_parsing.run(parser, source)
        if not self._is_alignment:
            raise source.error("this XML has no Alignment element", 1)
        return self._found

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._is_alignment |= name.endswith("Alignment")
        self._text = ""
        for attribute, value in attributes.items():
            if _local(attribute) == "resource":
                self._cell[_local(name)] = value

    def _characters(self, text: str) -> None:
        self._text += text

    def _end(self, name: str) -> None:
        if _local(name) != "Cell":
            self._cell.setdefault(_local(name), self._text.strip())
            return
        cell, self._cell = self._cell, {}
        if "entity1" not in cell or "entity2" not in cell:
            raise MalformedError("a Cell needs entity1 and entity2")
        predicate = _RELATIONS.get(cell.get("relation", "=").lower())
        confidence = _confidence(cell.get("measure"))
        self._found.append(
            Correspondence((cell["entity1"],), predicate, (cell["entity2"],), confidence)
        )


def _local(name: str) -> str:
    found = _XML_NAME.search(name)
    return found[0] if found else ""


def _confidence(text: str | None) -> float:
    try:
        confidence = float((text or "1").replace(",", "."))
    except ValueError:
        confidence = -1
    if not confidence >= 0:
        raise MalformedError(f'the confidence "{text}" is not a number from 0 to 1')
    # Some matchers' scores pass 1.
    return min(confidence, 1.0)
