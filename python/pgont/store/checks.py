"""What is wrong or doubtful in an ontology itself."""

from collections.abc import Iterator
from typing import NamedTuple

from pgont.model import vocabulary as v
from pgont.model.document import Document
from pgont.model.graph import NOTHING_NODE
from pgont.reasoner.classification import CONTRADICTION
from pgont.store import settings
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row
from pgont.store.justification import justify, spelled

#: Finding a reason takes many classifications, so only the first classes get one.
_EXPLAINED = 20
_NAMED = 10
#: How long Konclude may look for a reason that nobody has asked for.
_DL_SECONDS = 2

_UNSATISFIABLE = """
    WITH empty AS MATERIALIZED (
        SELECT edges[i + 1] AS node
        FROM (SELECT ins[:] FROM ont._node WHERE edition = $1::int4 AND node = $2::int4 OFFSET 0)
            n (edges), generate_series(1, cardinality(edges), 2) i
        WHERE edges[i] IN (0, 3)
    )
    SELECT empty.node, t.id, t.iri, t.kind,
        ARRAY(SELECT target FROM ont._edge e WHERE e.edition = $1 AND e.node = t.node) AS targets
    FROM empty LEFT JOIN ont._term t ON t.edition = $1 AND t.node = empty.node
    ORDER BY t.id
"""
_DATATYPES_AS_CLASSES = """
    SELECT iri FROM ont._term
    WHERE edition = $1::int4 AND kind = 'c'
        AND (iri > $2 AND iri < $2 || '~' OR iri = ANY ($3::text[]))
    ORDER BY iri LIMIT $4::int4
"""


class Finding(NamedTuple):
    """A row of `ont_check`."""

    severity: str
    kind: str
    message: str


def datatypes_of(document: Document) -> list[str]:
    """Return the datatypes beyond XML Schema's. RDFS lets a document declare one as a class."""
    known = (*v.OTHER_DATATYPES, *document.declared["Datatype"])
    return [iri for iri in known if iri not in document.declared["Class"]]


def warn_of_hidden_hierarchy(db: Database, document: Document) -> None:
    """A property wins over a built-in relation, which few who write is_a would expect."""
    for iri in document.declared["ObjectProperty"]:
        if iri.endswith(("#is_a", "/is_a")):
            db.warning(
                f"is_a will name the property <{iri}>, and not the hierarchy",
                hint="For the hierarchy, write subClassOf.",
            )


def warn_of_datatypes_as_classes(db: Database, ontology: Ontology, datatypes: list[str]) -> None:
    """Say which of these datatypes, or of XML Schema's, stood where only a class can."""
    if rows := db.rows(_DATATYPES_AS_CLASSES, ontology.edition, v.XSD, datatypes, _NAMED):
        names = ", ".join(f"<{row['iri']}>" for row in rows)
        db.warning(
            f"a datatype stands where a class must, and is read as a class: {names}",
            hint="A property that has literals as values is a data property.",
        )


def findings(db: Database, ontology: Ontology) -> Iterator[Finding]:
    """Yield contradictions with their reasons, and missing imports."""
    empty = _unsatisfiable(db, ontology)
    if not _is_consistent(db, ontology):
        reason = "; ".join(_why_inconsistent(db, ontology, empty))
        yield Finding("error", "inconsistent", f"the ontology is inconsistent, because: {reason}")
    else:
        for number, term in enumerate(empty):
            message = f'class "{term["id"]}" can have no members'
            if number < _EXPLAINED:
                message += ", because: " + "; ".join(_why_empty(db, ontology, term))
            yield Finding("error", "unsatisfiable", message)
    sql = "SELECT iri FROM ont._import WHERE ontology = $1::int4 AND imported IS NULL ORDER BY iri"
    for iri in db.column(sql, ontology.id):
        yield Finding("warning", "missing import", f"the import <{iri}> is missing")


def warn_of_contradictions(db: Database, ontology: Ontology) -> None:
    """Send one WARNING if an ontology is inconsistent or has unsatisfiable classes."""
    empty = _unsatisfiable(db, ontology)
    if not _is_consistent(db, ontology):
        db.warning(
            f'ontology "{ontology.name}" is inconsistent',
            detail="\n".join(
                ("These axioms cannot all hold:", *_why_inconsistent(db, ontology, empty))
            ),
            hint="ont_remove takes an axiom away.",
        )
    elif empty:
        names = ", ".join(term["id"] for term in empty[:_NAMED]) + ", ..." * (len(empty) > _NAMED)
        count = (
            "1 unsatisfiable class" if len(empty) == 1 else f"{len(empty):,} unsatisfiable classes"
        )
        because = f"{empty[0]['id']} can have no members, because:"
        db.warning(
            f'ontology "{ontology.name}" has {count}: {names}',
            detail="\n".join((because, *_why_empty(db, ontology, empty[0]))),
            hint="ont_why(class, 'is_a', 'owl:Nothing', ontology) gives the reason for each.",
        )


def may_be_incomplete(db: Database, ontology: Ontology) -> bool:
    """Tell whether Konclude, which has not been asked, might add to the hierarchy."""
    sql = """
        SELECT true FROM ont._ontology o WHERE id = $1::int4 AND consistent AND NOT complete
            AND EXISTS (SELECT FROM ont._ignored WHERE edition = o.edition AND origin IS NULL)
    """
    return bool(db.value(sql, ontology.id)) and not settings.is_dl(db, ontology)


def note_incompleteness(db: Database, ontology: Ontology) -> None:
    """Send one NOTICE if it might."""
    if may_be_incomplete(db, ontology):
        name = db.value("SELECT quote_literal($1)", ontology.name)
        db.notice(
            f'the hierarchy of ontology "{ontology.name}" may be incomplete',
            hint=f"""For all of OWL 2 DL, call ont_configure({name}, '{{"reasoner": "dl"}}').""",
        )


def contradiction(db: Database, ontology: Ontology) -> list[str] | None:
    """Return axioms that cannot all hold, whatever the data, or None if there are none."""
    if _is_consistent(db, ontology):
        return None
    return _why_inconsistent(db, ontology, _unsatisfiable(db, ontology))


def _unsatisfiable(db: Database, ontology: Ontology) -> list[Row]:
    """Return first the terms that lead to no other such node, since the rest follow from them."""
    rows = db.rows(_UNSATISFIABLE, ontology.edition, NOTHING_NODE)
    nodes = {row["node"] for row in rows}
    terms = (row for row in rows if row["iri"] is not None)
    return sorted(terms, key=lambda term: not nodes.isdisjoint(term["targets"]))


def _is_consistent(db: Database, ontology: Ontology) -> bool:
    return bool(db.value("SELECT consistent FROM ont._ontology WHERE id = $1::int4", ontology.id))


def _why_empty(db: Database, ontology: Ontology, term: Row) -> list[str]:
    goal = ("SubClassOf", term["iri"], v.NOTHING)
    return spelled(ontology, justify(db, ontology, [goal], [term["node"]], _DL_SECONDS))


def _why_inconsistent(db: Database, ontology: Ontology, empty: list[Row]) -> list[str]:
    things = [term["node"] for term in empty if term["kind"] == "i"]
    return spelled(ontology, justify(db, ontology, [CONTRADICTION], things[:1], _DL_SECONDS))
