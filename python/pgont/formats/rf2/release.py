"""A release as a document: its concepts, their definitions, and its reference sets."""

import re

from pgont.formats import functional, statements
from pgont.formats.draft import Scope
from pgont.formats.functional.definitions import Definitions
from pgont.formats.grammar import MalformedError, TooDeepError
from pgont.formats.names import Expander
from pgont.formats.rf2 import descriptions, groups
from pgont.formats.rf2.components import Components
from pgont.formats.rf2.members import COMPONENT, Members
from pgont.formats.rf2.references import Concepts
from pgont.formats.rf2.relationships import Relationships
from pgont.formats.rf2.versions import latest
from pgont.formats.source import Source
from pgont.formats.tables import Table
from pgont.formats.tables.columns import Choice, Column, Id
from pgont.model import snomed
from pgont.model import vocabulary as v
from pgont.model.document import Document
from pgont.model.errors import DocumentError
from pgont.model.releases import Release, Rows
from pgont.model.snomed import NAMESPACE

_HEADER = re.compile(r"\s*(?:Prefix\(\s*([\w.-]*):\s*=\s*<(.*)>\s*\)|Ontology\(\s*<(.*?)>.*)\s*")
_PACKAGE = re.compile(r"[^_]*_\d{8}(?=\.)")
_DATE = re.compile(r"_(\d{8})\.")
_PROPERTY_AXIOMS = {"SubObjectPropertyOf": "ObjectProperty", "SubDataPropertyOf": "DataProperty"}
_STATUS = Choice("definitionStatusId", (snomed.PRIMITIVE, snomed.DEFINED))


def read(sources: list[Source]) -> Document:
    """Read a release, with any extensions and deltas on top of it."""
    return _Release(sources).read()


class _Release:
    def __init__(self, sources: list[Source]) -> None:
        self._files = Components(sources)
        self._document = Document(prefixes={"": NAMESPACE, "sct": NAMESPACE})
        dates = [date for source in sources for date in _DATE.findall(source.name)]
        self._document.version = max(dates, default=None)
        self._name = sources[0].name
        self._names = Expander(sources[0], Scope(self._document.prefixes))
        self._concepts = Concepts()
        self._defined: set[str] = set()
        self._rows = self._document.release = Release()
        #: The files that have OWL axioms.
        self._stating: set[Table] = set()

    def read(self) -> Document:
        self._read_concepts()
        described = self._read_owl()
        relationships = Relationships(self._files, self._names, self._concepts)
        active = self._concepts.keys() - self._concepts.retired
        relationships.read(active - described - {snomed.ROOT}, self._rows.relationships)
        stating = set(map(_package, self._stating | relationships.stating))
        if not stating <= set(map(_package, relationships.inferring)):
            # Some axioms were never classified, and the inferred rows know nothing of them.
            self._rows.relationships = Rows()
        self._document.ignored += relationships.ignored
        self._document.axioms += relationships.axioms(self._defined, self._document.axioms)
        if not self._concepts and not self._document.axioms:
            raise DocumentError(
                f"{self._name} holds no RF2 concepts",
                hint="Load the release's zip or folder, which has a file sct2_Concept_*.txt.",
            )
        self._declare()
        self._document.axioms += groups.shortcuts(self._document.axioms)
        self._document.annotations += descriptions.read(
            self._files, self._concepts, self._rows.descriptions
        )
        Members(self._document, self._rows, self._names, self._concepts).read(self._files)
        self._note_unlisted(relationships.unlisted if self._rows.relationships else set())
        return self._document

    def _read_concepts(self) -> None:
        versions = latest(self._files.concepts, Id("id"), _STATUS, stamped=True)
        for _, _, _, active, (time, module, code, status) in versions:
            self._rows.concepts.append((code, time, active, module, status))
            iri = self._concepts[code] = self._names[":" + code]
            if not active:
                self._concepts.retired.add(code)
                self._document.annotations.append((iri, v.DEPRECATED, "true", v.BOOLEAN))
            elif status == snomed.DEFINED:
                self._defined.add(code)

    def _read_owl(self) -> set[str]:
        """Read the OWL reference sets, and return the concepts that they describe."""
        document, names = self._document, self._names
        rows = []
        for table, line, _, active, (code, text) in latest(
            self._files.axioms, COMPONENT, Column("owlExpression", nullable=True)
        ):
            if not active or self._concepts.is_retired(code, table, line):
                continue
            if not (header := _HEADER.fullmatch(text)):
                rows.append((table, line, code, text))
                self._stating.add(table)
            elif header[3]:
                document.iri = header[3]
            elif names.prefixes.get(header[1]) != header[2]:
                document.prefixes[header[1]] = header[2]
                names.declare(header[1], header[2])
        names[":roleGroup"] = names[":" + snomed.ROLE_GROUP]
        definitions = Definitions(names)
        for table, line, _, text in rows:
            if definition := definitions.read(text):
                document.axioms.append(definition)
                continue
            try:
                axiom, end = functional.parse_construct(text, 0, names)
                if text[end:].strip():
                    raise MalformedError("there is more after the axiom")
                statements.add(document, axiom)
                if axiom[0] == "SubAnnotationPropertyOf" and axiom[-1].startswith(NAMESPACE):
                    # Such attributes are concepts too, and this is all that places them.
                    document.axioms.append(("SubClassOf", *axiom[-2:]))
            except TooDeepError as error:
                raise table.source.too_much(str(error), line) from None
            except MalformedError as error:
                raise table.source.error(str(error), line) from None
        self._expect_concepts(rows)
        return {code for _, _, code, _ in rows}

    def _expect_concepts(self, rows: list[tuple[Table, int, str, str]]) -> None:
        used = {name[1:] for name in self._names if name[0] == ":" and name[1:].isdigit()}
        if missing := used - self._concepts.keys() - {snomed.ROLE_GROUP}:
            for table, line, _, text in rows:
                for code in filter(missing.__contains__, re.findall(r":(\d+)", text)):
                    self._concepts.expect(code, table, line)

    def _declare(self) -> None:
        """Declare attributes as properties, and every other concept as a class."""
        declared = self._document.declared
        for axiom in self._document.axioms:
            if axiom[0] in _PROPERTY_AXIOMS and isinstance(axiom[1], str):
                declared[_PROPERTY_AXIOMS[axiom[0]]].update(dict.fromkeys(axiom[1:]))
        properties = declared["ObjectProperty"].keys() | declared["DataProperty"].keys()
        declared["Class"].update(
            {iri: None for iri in self._concepts.values() if iri not in properties}
        )

    def _note_unlisted(self, in_relationships: set[str]) -> None:
        """Note the ids that are used but are in no concept file, and make each a term."""
        declared = self._document.declared
        properties = declared["ObjectProperty"].keys() | declared["DataProperty"].keys()
        for code in sorted(in_relationships):
            if (iri := self._names[":" + code]) not in properties:
                declared["Class"].setdefault(iri)
        if self._concepts:
            used = {name[1:] for name in self._names if name[0] == ":" and name[1:].isdigit()}
            self._rows.unlisted = sorted(used - self._concepts.keys())


def _package(table: Table) -> str:
    """Return the maker and the date, which the files of one release or extension share."""
    found = _PACKAGE.search(table.source.name.rpartition("/")[2])
    return found[0].lower() if found else ""
