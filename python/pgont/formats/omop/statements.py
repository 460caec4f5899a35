"""What the rows of OMOP's tables state, whether they come from files or from a database."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import quote

from pgont.formats.omop import layout
from pgont.model import vocabulary as v
from pgont.model.document import IRI_TAG, Document
from pgont.model.omop import ANCESTOR, CONCEPTS, FIELDS, UNCOVERED

IS_A, SUBSUMES, REPLACED_BY, MAPS_TO = "Is a", "Subsumes", "Concept replaced by", "Maps to"
_KEYS = [FIELDS + column.name for column in layout.DESCRIBING]
#: The relationships that map one code to another, as OHDSI names them: `Maps to value`,
#: `Concept poss_eq to`, `RxNorm - ATC`, `VA Class to ATC eq`, `LOINC replaces`.
_MAPS_CODES = re.compile(
    r"\bmap(s|ped)?\b|^concept \w+ (to|from)$| - | eq$|\breplace(s|d by)$", re.IGNORECASE
).search
_GIVES_SUCCESSOR = re.compile(r"^concept same_as to$| replaced by$", re.IGNORECASE).search


class _Relationship(NamedTuple):
    iri: str
    maps_codes: bool
    gives_successor: bool


class Statements:
    """Adds statements to a document. Each concept is a class, named by its `concept_id`."""

    def __init__(self) -> None:
        self.document = Document(prefixes={"": CONCEPTS, "omop": FIELDS})
        self._relationships: dict[str, _Relationship] = {}

    def take(self) -> Document:
        """Return the document, and go on with an empty one."""
        taken, self.document = self.document, Document()
        return taken

    def describe(self, iri: str, name: str | None, invalid: object, facts: Sequence[str]) -> None:
        """Add a row of CONCEPT. The facts are the columns of `layout.DESCRIBING`."""
        notes = self.document.annotations
        if name:
            notes.append((iri, v.LABEL, name, ""))
        if invalid:
            notes.append((iri, v.DEPRECATED, "true", v.BOOLEAN))
        notes += [(iri, key, fact, "") for key, fact in zip(_KEYS, facts, strict=True) if fact]
        if facts[1] and facts[-1]:
            notes.append((iri, v.ALTERNATIVE_ID, f"{facts[1]}:{facts[-1]}", ""))

    def add_synonym(self, iri: str, name: str) -> None:
        """Add a row of CONCEPT_SYNONYM."""
        self.document.annotations.append((iri, v.EXACT_SYNONYMS[0], name, ""))

    def place(
        self, iri: str, parents: Iterable[str], alone: Iterable[str], is_uncovered: bool
    ) -> None:
        """Add a concept's edges in the hierarchy."""
        if is_uncovered:
            self.document.annotations.append((iri, UNCOVERED, "true", v.BOOLEAN))
        self.document.axioms += [("SubClassOf", iri, parent) for parent in parents]
        self.document.annotations += [(iri, ANCESTOR, ancestor, IRI_TAG) for ancestor in alone]

    def relate(self, subject: str, name: str, target: str) -> None:
        """Add a valid row of CONCEPT_RELATIONSHIP, other than `Is a` and `Subsumes`."""
        document = self.document
        if name == REPLACED_BY:
            document.annotations.append((subject, v.REPLACED_BY, target, IRI_TAG))
            return
        iri, maps_codes, gives_successor = self._relationships.get(name) or self._meet(name)
        if gives_successor:
            document.annotations.append((subject, v.REPLACED_BY, target, IRI_TAG))
        if maps_codes:
            document.annotations.append((subject, iri, target, IRI_TAG))
        else:
            document.axioms.append(("SubClassOf", subject, ("ObjectSomeValuesFrom", iri, target)))

    def _meet(self, name: str) -> _Relationship:
        iri = FIELDS + quote(name.replace(" ", "_"), safe="")
        met = _Relationship(iri, bool(_MAPS_CODES(name)), bool(_GIVES_SUCCESSOR(name)))
        self._relationships[name] = met
        kind = "AnnotationProperty" if met.maps_codes else "ObjectProperty"
        self.document.declared[kind][iri] = None
        self.document.annotations += ((iri, v.LABEL, name, ""), (iri, v.ID, name, ""))
        return met
