"""Ontop's .obda: sections of prefixes and of mappings, each an SQL query with a target."""

import re
from collections.abc import Iterator

from pgont.formats.mapping_documents.obda_targets import Target
from pgont.formats.mapping_documents.triples_maps import MappingDocument, TriplesMap
from pgont.formats.source import Source
from pgont.model.vocabulary import STANDARD_PREFIXES

_SECTION = re.compile(r"^[ \t]*\[(\w+Declaration)\]", re.MULTILINE)
_OPENING = re.compile(r"\s*(?:@collection)?\s*(?:\[\[)?\s*")
_FIELD = re.compile(r"\s*(mappingId|target|source)(?:\s+|$)")
_PREFIX = re.compile(r"\s*([\w.-]*):(?:\s+<?|<)([^\s<>]*)>?\s*")
_PREFIXES, _MAPPINGS, _CONNECTION = "PrefixDeclaration", "MappingDeclaration", "SourceDeclaration"

#: Lines with their numbers.
_Lines = list[tuple[int, str]]


def is_obda(source: Source) -> bool:
    """Tell the format from R2RML."""
    return bool(_SECTION.search(source.head))


def read(source: Source) -> MappingDocument:
    """Read a mapping. The details of a connection are passed over."""
    doubts: list[str] = []
    sections = list(_sections(source))
    if all(name != _MAPPINGS for name, _ in sections):
        raise source.error("there is no [MappingDeclaration]", None)
    declared: dict[str, str] = {}
    mappings: list[dict[str, _Lines]] = []
    for name, lines in sections:
        said = [(n, line) for n, line in lines if line.strip()[:1] not in ("", ";")]
        if name == _MAPPINGS:
            mappings += _mappings(source, lines)
        elif name == _PREFIXES:
            _declare(source, said, declared, doubts)
        elif stray := [number for number, line in said if _FIELD.match(line)]:
            raise source.error("this mapping is outside any [MappingDeclaration]", stray[0])
        elif said and name != _CONNECTION:
            what = f"the section [{name}]" if name else "text outside any section"
            doubts.append(f"{source.place(said[0][0])}: {what} is not read")
    prefixes, maps, has_graphs = STANDARD_PREFIXES | declared, [], False
    for fields in mappings:
        texts = {key: "\n".join(line for _, line in lines) for key, lines in fields.items()}
        name, number = texts["mappingId"].strip(), fields["mappingId"][0][0]
        for key in ("target", "source"):
            if not texts.get(key, "").strip():
                raise source.error(f'mapping "{name}" has no {key}', number)
        target = Target(source, prefixes, doubts, name, fields["target"][0][0], texts["target"])
        label = f'mapping "{name}" (line {number})'
        maps.append(TriplesMap(label, texts["source"].strip(), tuple(target.triples())))
        has_graphs |= target.has_graphs
    return MappingDocument(maps, doubts, has_graphs)


def _sections(source: Source) -> Iterator[tuple[str, _Lines]]:
    """Yield the name and the lines of each section. What lies between them has no name."""
    name, number = "", 0
    lines: _Lines = []
    for number, line in enumerate(source.whole().split("\n"), 1):
        if start := _SECTION.match(line):
            yield name, lines
            name, lines, line = start[1], [], line[start.end() :]
        if name == _MAPPINGS and not any(text.strip() for _, text in lines[-1:]):
            opening = _OPENING.match(line)
            line = line[opening.end() :] if opening and opening[0].strip() else line
        if name == _MAPPINGS and line.strip() == "]]":
            yield name, lines
            name, lines = "", []
        else:
            lines.append((number, line))
    if name == _MAPPINGS:
        raise source.error('the mappings do not end with "]]"', number)
    yield name, lines


def _declare(source: Source, lines: _Lines, declared: dict[str, str], doubts: list[str]) -> None:
    for number, line in lines:
        if not (found := _PREFIX.fullmatch(line)):
            raise source.error("expected a prefix and its IRI", number)
        prefix, namespace = found.groups()
        if declared.get(prefix, namespace) != namespace:
            cause = f'the prefix "{prefix}:" is declared again, and this counts for all mappings'
            doubts.append(f"{source.place(number)}: {cause}")
        declared[prefix] = namespace


def _mappings(source: Source, lines: _Lines) -> list[dict[str, _Lines]]:
    """Return the fields of each mapping. A field runs on until the next."""
    found: list[dict[str, _Lines]] = []
    current = ""
    for number, line in lines:
        field = _FIELD.match(line)
        if field and field[1] == "mappingId":
            found.append({})
        if line.lstrip().startswith(";") and not (
            current == "target" and _goes_on(found[-1][current], line)
        ):
            line = ""
        if field and found and field[1] not in found[-1]:
            current = field[1]
            found[-1][current] = [(number, line[field.end() :])]
        elif not line.strip():
            if found:
                found[-1][current].append((number, ""))
        elif not found:
            raise source.error("expected mappingId", number)
        elif current == "mappingId" and any(text.strip() for _, text in found[-1][current]):
            raise source.error(f'expected target or source, not "{line.split()[0][:40]}"', number)
        elif field and not line[0].isspace() and not found[-1][current][-1][1] and ":" in line:
            # Otherwise it may be a column called source or target.
            raise source.error(f"this {field[1]} has no mappingId of its own", number)
        else:
            found[-1][current].append((number, line))
    return found


def _goes_on(target: _Lines, line: str) -> bool:
    """Tell a semicolon of Turtle at the start of a line from that of a comment."""
    before = next((text.rstrip() for _, text in reversed(target) if text.strip()), ".")
    return before[-1] not in ".;," and bool(re.match(r"\s*;\s*(?:a\s|<|[\w.-]*:\S)", line))
