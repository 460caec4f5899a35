"""Reading the OMOP vocabulary tables. Each concept is a class, named by its `concept_id`."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from urllib.parse import quote

from pgont.formats.source import Source
from pgont.formats.tables import Table
from pgont.model import vocabulary as v
from pgont.model.document import IRI_TAG, Document
from pgont.model.errors import DocumentError

CONCEPTS = "https://athena.ohdsi.org/search-terms/terms/"
#: OMOP gives its columns and relationships no IRIs.
FIELDS = "http://ont.invalid/omop#"

_DESCRIBING = ("domain_id", "vocabulary_id", "concept_class_id", "standard_concept", "concept_code")
_NULLS = frozenset(("", "NULL", "null", "NA", "\\N"))


def read(sources: list[Source]) -> Document:
    """Read the tables of one download."""
    tables = [Table(source) for source in sources]
    reader = _Reader()
    ends = ("concept_id_1", "concept_id_2")
    # The columns that each table needs, and any that show a damaged one to be that table.
    steps = (
        (("concept_id", "concept_name"), ("concept_id", "concept_code"), reader.concepts),
        ((*ends, "relationship_id"), ends[:1], reader.relationships),
        (("concept_id", "concept_synonym_name"), (), reader.synonyms),
        (("vocabulary_id", "vocabulary_version"), (), reader.version),
    )
    for columns, telling, step in steps:
        for table in tables:
            if table.has(*columns):
                step(table)
            elif telling and table.has(*telling):
                raise table.error(f"the header needs the columns {', '.join(columns)}")
    reader.ancestors([t for t in tables if t.has("ancestor_concept_id", "descendant_concept_id")])
    if not reader.iris:
        raise DocumentError(
            f"{sources[0].name} holds no OMOP concepts",
            hint="Load the folder or zip with CONCEPT, CONCEPT_RELATIONSHIP and CONCEPT_ANCESTOR.",
        )
    return reader.finish()


class _Reader:
    def __init__(self) -> None:
        self._document = Document(prefixes={"": CONCEPTS, "omop": FIELDS})
        self.iris: dict[int, str] = {}
        self._parents: dict[int, dict[int, None]] = {}
        self._roles: dict[str, str] = {}

    def _concept(self, table: Table, text: str) -> int:
        code = int(table.code(text))
        if code not in self.iris:
            self.iris[code] = f"{CONCEPTS}{code}"
        return code

    def concepts(self, table: Table) -> None:
        annotate = self._document.annotations.append
        keys = [FIELDS + name for name in _DESCRIBING]
        shared: dict[str, str] = {}
        for code, name, invalid, *facts in table.rows(
            "concept_id", "concept_name", "invalid_reason", *_DESCRIBING
        ):
            iri = self.iris[self._concept(table, code)]
            if name:
                annotate((iri, v.LABEL, name, ""))
            if invalid not in _NULLS:
                annotate((iri, v.DEPRECATED, "true", v.BOOLEAN))
            for key, fact in zip(keys, facts, strict=True):
                if fact:
                    annotate((iri, key, shared.setdefault(fact, fact), ""))
            if facts[1] and facts[-1]:
                annotate((iri, v.ALTERNATIVE_ID, f"{facts[1]}:{facts[-1]}", ""))

    def synonyms(self, table: Table) -> None:
        for code, name in table.rows("concept_id", "concept_synonym_name"):
            if name and (iri := self.iris.get(int(table.code(code)))):
                self._document.annotations.append((iri, v.EXACT_SYNONYMS[0], name, ""))

    def version(self, table: Table) -> None:
        for vocabulary, version in table.rows("vocabulary_id", "vocabulary_version"):
            if vocabulary == "None":
                self._document.version = version

    def relationships(self, table: Table) -> None:
        iris, document = self.iris, self._document
        for first, second, name, invalid in table.rows(
            "concept_id_1", "concept_id_2", "relationship_id", "invalid_reason"
        ):
            if invalid not in _NULLS:
                continue
            subject, target = self._concept(table, first), self._concept(table, second)
            if name == "Is a":
                self._parents.setdefault(subject, {})[target] = None
            elif name == "Subsumes":
                self._parents.setdefault(target, {})[subject] = None
            elif name == "Concept replaced by":
                document.annotations.append((iris[subject], v.REPLACED_BY, iris[target], IRI_TAG))
            elif name:
                some = ("ObjectSomeValuesFrom", self._role(name), iris[target])
                document.axioms.append(("SubClassOf", iris[subject], some))
            else:
                raise table.error("the relationship_id is empty")

    def _role(self, name: str) -> str:
        if name not in self._roles:
            iri = self._roles[name] = FIELDS + quote(name.replace(" ", "_"), safe="")
            self._document.declared["ObjectProperty"][iri] = None
            self._document.annotations += ((iri, v.LABEL, name, ""), (iri, v.ID, name, ""))
        return self._roles[name]

    def _pairs(self, tables: list[Table], *, direct: bool) -> Iterator[tuple[int, int]]:
        for table in tables:
            for ancestor, descendant, levels in table.rows(
                "ancestor_concept_id", "descendant_concept_id", "min_levels_of_separation"
            ):
                if (levels in ("0", "1")) == direct:
                    pair = self._concept(table, descendant), self._concept(table, ancestor)
                    if pair[0] != pair[1]:
                        yield pair

    def ancestors(self, tables: list[Table]) -> None:
        """Add the fewest edges that make every row of CONCEPT_ANCESTOR hold."""
        for child, parent in self._pairs(tables, direct=True):
            self._parents.setdefault(child, {})[parent] = None
        # An extract may lack the concepts between a pair.
        reach = _Reach(self._parents)
        gaps: dict[int, set[int]] = {}
        for descendant, ancestor in self._pairs(tables, direct=False):
            if not reach.holds(descendant, ancestor):
                gaps.setdefault(descendant, set()).add(ancestor)
        sizes = {code: len(reach[code]) + len(missing) for code, missing in gaps.items()}
        # Higher concepts first, and for each its nearest ancestors first.
        for descendant in sorted(gaps, key=sizes.__getitem__):
            parents = self._parents.setdefault(descendant, {})
            reached = _above(parents, self._parents)
            for code in sorted(gaps[descendant], key=lambda c: -sizes.get(c, len(reach[c]))):
                if code not in reached:
                    parents[code] = None
                    reached |= _above([code], self._parents)

    def finish(self) -> Document:
        iris, document = self.iris, self._document
        document.declared["Class"] = dict.fromkeys(iris.values())
        for child, parents in self._parents.items():
            document.axioms += [("SubClassOf", iris[child], iris[parent]) for parent in parents]
        return document


class _Reach(dict[int, "array[int]"]):
    """Each concept's ancestors, sorted and packed: a full download has tens of millions."""

    def __init__(self, parents: dict[int, dict[int, None]]) -> None:
        self._parents = parents

    def __missing__(self, code: int) -> "array[int]":
        above = self[code] = array("q", sorted(_above(self._parents.get(code, ()), self._parents)))
        return above

    def holds(self, descendant: int, ancestor: int) -> bool:
        above = self[descendant]
        place = bisect_left(above, ancestor)
        return place < len(above) and above[place] == ancestor


def _above(codes: Iterable[int], parents: dict[int, dict[int, None]]) -> set[int]:
    reached = set(codes)
    pending = list(reached)
    while pending:
        for parent in parents.get(pending.pop(), ()):
            if parent not in reached:
                reached.add(parent)
                pending.append(parent)
    return reached
