"""Reading SSSOM/TSV, the Simple Standard for Sharing Ontological Mappings."""

import re
from collections.abc import Iterator
from functools import cache

from pgont.enrichment.alignments.correspondence import Correspondence, unbracketed
from pgont.enrichment.alignments.metadata import Metadata
from pgont.enrichment.proposal import ACCEPTED, PROPOSED, REJECTED, predicate_named
from pgont.formats.source import Source
from pgont.formats.tables import Table, header
from pgont.formats.tables.columns import (
    AnyDate,
    Choice,
    Column,
    Decimal,
    Keyword,
    Name,
    Need,
    Typed,
    is_empty,
    shown,
)
from pgont.model import vocabulary as v

SEMAPV = "https://w3id.org/semapv/vocab/"
#: These need no entry in the `curie_map`, and may have no other meaning.
BUILT_IN = {
    **{prefix: v.STANDARD_PREFIXES[prefix] for prefix in ("owl", "rdf", "rdfs")},
    "skos": v.SKOS,
    "semapv": SEMAPV,
    "sssom": "https://w3id.org/sssom/",
}
CURATED = "semapv:ManualMappingCuration"
#: Text that a spreadsheet would run as a formula. An export puts an apostrophe before it.
FORMULA = re.compile("'*[=+@-]")

_NO_TERM = ("sssom:NoTermFound", BUILT_IN["sssom"] + "NoTermFound")
_JUSTIFICATIONS = re.compile(
    "(?i)Mapping(?:Review|Chaining|Inversion)|LogicalReasoning|(?:Lexical|Logical|Composite"
    "|Unspecified|Structural|(?:Lexical|Semantic)SimilarityThreshold"
    "|(?:Instance|BackgroundKnowledge)Based)Matching"
    # The values of match_type, which came before mapping_justification.
    "|Lexical|Logical|Complex|Unspecified|SemanticSimilarity"
)
_CURATION = ("manualmappingcuration", "humancurated")
#: The types of a mapped thing that is no named term.
_UNNAMED = ("rdfsliteral", "composedentityexpression")
_TYPES = (
    *("owl class", "owl object property", "owl data property", "owl annotation property"),
    *("owl named individual", "skos concept", "rdfs resource", "rdfs class", "rdfs datatype"),
    *("rdf property", "rdfs literal", "composed entity expression"),
)
_SIDES = ("subject", "object")

_COLUMNS = (
    *(Name(f"{side}_id", Need.OPTIONAL, nullable=True) for side in _SIDES),
    *(Typed(f"{side}_type", Need.OPTIONAL, nullable=True) for side in _SIDES),
    Keyword("predicate_id"),
    Choice("predicate_modifier", ["Not"], Need.OPTIONAL, nullable=True),
    Decimal("confidence", Need.OPTIONAL, nullable=True),
    Column("comment", Need.OPTIONAL, nullable=True),
)
_JUSTIFICATION = Typed("mapping_justification", Need.EXPECTED, nullable=True)
_MATCH_TYPE = Typed("match_type", nullable=True)
_CHECKED = (AnyDate("mapping_date", Need.OPTIONAL, nullable=True),)
_KNOWN = {column.key for column in (*_COLUMNS, _JUSTIFICATION)} | {"subjectlabel", "objectlabel"}


def table_in(source: Source) -> Table:
    """Return a file as a table, whatever it holds."""
    return Table(source, header.find(source, _KNOWN), by_hand=True)


def is_sssom(table: Table) -> bool:
    """Tell whether a table has any of SSSOM's ids."""
    return any(map(table.has, ("subject_id", "predicate_id", "object_id")))


def read(table: Table) -> Iterator[Correspondence]:
    """Yield a match for each row."""
    if not table.header.names:
        raise table.error("it is empty")
    return _Reader(table).read()


class _Reader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._doubt = table.source.doubt
        metadata = Metadata(table)
        self._prefixes = BUILT_IN | metadata.prefixes
        # A type in the metadata is that of every row that has none of its own.
        self._types = {side: metadata.slots.get(f"{side}_type", "") for side in _SIDES}

    def read(self) -> Iterator[Correspondence]:
        table = self._table
        self._require_ids()
        is_old = table.has(_MATCH_TYPE.name) and not table.has(_JUSTIFICATION.name)
        grounds = _MATCH_TYPE if is_old else _JUSTIFICATION
        has_grounds = table.has(grounds.name)
        # A file has few predicates and justifications, and many rows.
        named = cache(lambda predicate: predicate_named(unbracketed(predicate)))
        curation = cache(_curation)
        for row in table.rows(*_COLUMNS, grounds, checked=_CHECKED):
            line, subject, target, subject_type, object_type = row[:5]
            predicate, modifier, number, comment, justification = row[5:]
            # A row without a confidence has 1, whatever `mapping_set_confidence` says.
            confidence = float(number) if number else 1.0
            if not 0 <= confidence <= 1:
                cause = f"the confidence {shown(number)} is not a number from 0 to 1"
                raise table.error(cause, line)
            is_curated = has_grounds and curation(justification)
            if is_curated is None:
                cause = f"the justification {shown(justification)} is none of SSSOM's"
                self._doubt(line, f"{cause}, so is taken for no curation", "justification")
            yield Correspondence(
                line,
                self._spellings("subject", subject, subject_type, line),
                named(predicate),
                self._spellings("object", target, object_type, line),
                abs(confidence),
                REJECTED if modifier else ACCEPTED if is_curated else PROPOSED,
                _comment(comment) if comment else f"loaded from SSSOM {justification}".strip(),
                bool(is_curated),
            )

    def _require_ids(self) -> None:
        for slot in ("subject", "predicate", "object"):
            is_literal = header.fold(self._types.get(slot, "")) in _UNNAMED
            may_lack = slot in _SIDES and (is_literal or self._table.has(f"{slot}_type"))
            if not self._table.has(f"{slot}_id") and not may_lack:
                hint = "Give SSSOM as TSV, an RDF/XML alignment, or LogMap's lines."
                raise self._table.error(f"the column {slot}_id is missing", hint=hint)

    def _spellings(self, side: str, name: str, kind: str, line: int) -> tuple[str, ...]:
        if kind := kind or self._types[side]:
            if header.fold(kind.replace(":", "")) in _UNNAMED:
                return ()
            if kind.lower() not in _TYPES and not is_empty(kind):
                self._doubt(line, f"the {side}_type {shown(kind)} is none of SSSOM's", "type")
        if not name:
            raise self._table.error(f"{side}_id is empty", line)
        name = unbracketed(name)
        prefix, colon, local = name.partition(":")
        is_curie = colon and prefix in self._prefixes and not local.startswith("//")
        spellings = (self._prefixes[prefix] + local, name) if is_curie else (name,)
        return () if spellings[0] in _NO_TERM else spellings


def _curation(justification: str) -> bool | None:
    """Tell whether a justification is manual curation, or return None if SSSOM has no such one."""
    names = [re.sub(".*[:/#]", "", part).strip() for part in justification[:500].split("|")]
    if any(name.lower() in _CURATION for name in names):
        return True
    return False if all(map(_JUSTIFICATIONS.fullmatch, names)) else None


def _comment(text: str) -> str:
    return text.removeprefix("'") if FORMULA.match(text) else text
