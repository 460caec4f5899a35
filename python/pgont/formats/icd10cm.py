"""The tabular list of ICD-10-CM, in the XML that the CDC publishes.

Chapters, blocks and codes are classes. A code is spelt with its dot, and is also named without it.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder

from pgont.formats import xml_parsing
from pgont.formats.grammar import MalformedError
from pgont.formats.source import Source
from pgont.formats.tables.columns import shown
from pgont.model import codes
from pgont.model import vocabulary as v
from pgont.model.document import Document

SYSTEM = "http://hl7.org/fhir/sid/icd-10-cm"
ROOT = "ICD10CM.tabular"

_NOTES = "http://ont.invalid/icd10cm#"
_KEYS = {"inclusionTerm": v.OBO_IN_OWL + "hasRelatedSynonym"} | {
    tag: _NOTES + tag
    for tag in (
        *("includes", "excludes1", "excludes2", "codeFirst", "codeAlso", "useAdditionalCode"),
        *("notes", "sevenChrNote"),
    )
}
#: What is read in another way, or only repeats or lays out the rest.
_STRUCTURE = frozenset(("name", "desc", "sevenChrDef", "sectionIndex", "visualImpairment"))
_CODE = re.compile(r"[A-Z][0-9A-Z]{2}(?:\.[0-9A-Z]{1,4})?")
_RANGE = re.compile(r"\(([A-Z]\w\w-[A-Z]\w\w)\)$")
#: The list says in words that a death has no later encounter.
_EXCEPTION = re.compile(
    r"7th characters? (\w(?:(?:,| and|, and) \w)*) do(?:es)? not apply"
    r" to .* with 6th character (.*)"
)
_LINE = "line number"


class _Seventh(NamedTuple):
    """The seventh characters in force, with their meanings, and the endings that are no codes."""

    meanings: dict[str, str]
    excepted: frozenset[str] = frozenset()


def read(sources: list[Source]) -> Document:
    """Read the list."""
    if len(sources) > 1:
        hint = "Load each release as a version of its own."
        raise sources[1].error(f"{sources[0].name} is a tabular list too", 1, hint)
    reader = _Reader(sources[0])
    reader.read(_parse(sources[0]))
    return reader.document


def _parse(source: Source) -> Element:
    parser, builder = xml_parsing.create_parser(), TreeBuilder()
    line = xml_parsing.line_finder(parser, source)

    def start(tag: str, attributes: dict[str, str]) -> None:
        builder.start(tag, {**attributes, _LINE: str(line())})

    def start_root(tag: str, attributes: dict[str, str]) -> None:
        if tag != ROOT:
            raise MalformedError(f"this is not the tabular list, whose root element is {ROOT}")
        parser.StartElementHandler = start
        start(tag, attributes)

    parser.StartElementHandler = start_root
    parser.EndElementHandler, parser.CharacterDataHandler = builder.end, builder.data
    xml_parsing.run(parser, source)
    return builder.close()


def _text(element: Element | None) -> str:
    return "" if element is None else " ".join("".join(element.itertext()).split())


def _line(element: Element) -> int:
    return int(element.attrib[_LINE])


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.document = Document(SYSTEM, prefixes={"": SYSTEM + "#", "icd10cm": _NOTES})
        self._classes = self.document.declared["Class"]

    def read(self, root: Element) -> None:
        self.document.version = _text(root.find("version")) or None
        self._check_parts(root, "version", "introduction", "chapter")
        for chapter in root.iterfind("chapter"):
            self._read_chapter(chapter)
        if not self._classes:
            raise self._source.error("the list has no chapter", _line(root))

    def _read_chapter(self, chapter: Element) -> None:
        iri = self._add(chapter, _text(chapter.find("name")), None, "section")
        # A section with no codes of its own is the heading of those that follow in its range.
        headings: list[tuple[str, str, str]] = []
        for section in chapter.iterfind("section"):
            name = section.get("id", "").strip()
            first, last = name.partition("-")[0], name.rpartition("-")[2]
            while headings and not headings[-1][0] <= first <= last <= headings[-1][1]:
                headings.pop()
            parent = headings[-1][2] if headings else iri
            categories = section.findall("diag")
            if name in (_text(each.find("name")) for each in categories):
                # A block of one category has that category's name, and is that category.
                self._annotate(codes.iri(SYSTEM, name), section, "diag")
            else:
                parent = self._add(section, name, parent, "diag")
            if not categories:
                headings.append((first, last, parent))
            self._read_codes(categories, parent)
        span = _RANGE.search(_text(chapter.find("desc")))
        if span and codes.iri(SYSTEM, span[1]) not in self._classes:
            self.document.annotations.append((iri, v.ALTERNATIVE_ID, span[1], ""))

    def _read_codes(self, categories: list[Element], block: str) -> None:
        pending = [(each, block, _Seventh({})) for each in reversed(categories)]
        while pending:
            element, parent, seventh = pending.pop()
            code = _text(element.find("name"))
            if not _CODE.fullmatch(code):
                raise self._source.error(f"{shown(code)} is not a code", _line(element))
            iri = self._add(element, code, parent, "diag")
            seventh = self._seventh(element, seventh)
            children = element.findall("diag")
            pending += [(each, iri, seventh) for each in reversed(children)]
            if not children:
                for extended, meaning in _extensions(code, seventh):
                    label = ", ".join(filter(None, (_text(element.find("desc")), meaning)))
                    self._declare(extended, label, iri, _line(element))

    def _seventh(self, element: Element, inherited: _Seventh) -> _Seventh:
        meanings, excepted = inherited
        if extensions := element.findall("sevenChrDef/extension"):
            meanings = {}
            for extension in extensions:
                character = extension.get("char", "").strip()
                if not re.fullmatch("[0-9A-Z]", character):
                    cause = f"{shown(character)} is not a seventh character"
                    raise self._source.error(cause, _line(extension))
                meanings[character] = _text(extension)
        for note in element.iterfind("notes/note"):
            if found := _EXCEPTION.match(_text(note)):
                sevenths, sixths = (re.findall(r"\b[0-9A-Z]\b", part) for part in found.groups())
                excepted |= {sixth + last for sixth in sixths for last in sevenths}
        return _Seventh(meanings, excepted)

    def _add(self, element: Element, name: str, parent: str | None, inner: str) -> str:
        if not name:
            raise self._source.error(f"the {element.tag} has no name", _line(element))
        if not (label := _text(element.find("desc"))):
            self._source.doubt(_line(element), f"{name} has no desc, so no label", "desc")
        iri = self._declare(name, label, parent, _line(element))
        self._annotate(iri, element, inner)
        return iri

    def _declare(self, name: str, label: str, parent: str | None, line: int) -> str:
        iri, document = codes.iri(SYSTEM, name), self.document
        if iri in self._classes:
            self._source.doubt(line, f"{name} is listed twice; both entries are read", "twice")
        self._classes[iri] = None
        if label:
            document.annotations.append((iri, v.LABEL, label, ""))
        if "." in name:
            document.annotations.append((iri, v.ALTERNATIVE_ID, name.replace(".", ""), ""))
        if parent:
            document.axioms.append(("SubClassOf", iri, parent))
        return iri

    def _annotate(self, iri: str, element: Element, inner: str) -> None:
        self._check_parts(element, inner, *_STRUCTURE, *_KEYS)
        for part in element:
            if key := _KEYS.get(part.tag):
                notes = filter(None, map(_text, part))
                self.document.annotations += [(iri, key, note, "") for note in notes]

    def _check_parts(self, element: Element, *known: str) -> None:
        for part in element:
            if part.tag not in known:
                cause = f"an element {shown(part.tag)} inside {element.tag} is not read"
                self._source.doubt(_line(part), cause)


def _extensions(code: str, seventh: _Seventh) -> Iterator[tuple[str, str]]:
    """Yield the codes of seven characters under a last subdivision. `X` fills any gap."""
    stem = f"{code[:3]}.{code[4:]:X<3}"
    for character, meaning in seventh.meanings.items():
        if len(stem) == 7 and stem[-1] + character not in seventh.excepted:
            yield stem + character, meaning
