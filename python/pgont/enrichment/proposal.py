"""A match between two IRIs, and what it means as axioms."""

from typing import NamedTuple

from pgont.model.axioms import Axiom
from pgont.model.vocabulary import BROADER

EXACT = "skos:exactMatch"
#: The object is broader than the subject.
BROAD = "skos:broadMatch"
NARROW = "skos:narrowMatch"
#: These two are kept and exported, and give no axiom.
CLOSE = "skos:closeMatch"
RELATED = "skos:relatedMatch"
PREDICATES = (EXACT, BROAD, NARROW, CLOSE, RELATED)
CONVERSE = {BROAD: NARROW, NARROW: BROAD}
_SPELLINGS = {
    **{predicate.partition(":")[2].lower(): predicate for predicate in PREDICATES},
    **dict.fromkeys(("equivalentclass", "equivalentproperty", "sameas"), EXACT),
    **dict.fromkeys(("subclassof", "subpropertyof"), BROAD),
    "superclassof": NARROW,
    "hasdbxref": RELATED,
    "crossspeciesexactmatch": CLOSE,
}

PROPOSED, ACCEPTED, REJECTED = "proposed", "accepted", "rejected"

CLASS = "Class"
OBJECT_PROPERTY = "ObjectProperty"
DATA_PROPERTY = "DataProperty"
INDIVIDUAL = "NamedIndividual"
#: One value of a column, and all its values, present and future. The subject is the column.
VALUE, EVERY_VALUE = "Value", "EveryValue"

_AXIOMS = {
    CLASS: ("EquivalentClasses", "SubClassOf"),
    OBJECT_PROPERTY: ("EquivalentObjectProperties", "SubObjectPropertyOf"),
    DATA_PROPERTY: ("EquivalentDataProperties", "SubDataPropertyOf"),
}


class Proposal(NamedTuple):
    """A match with its grounds. `kind` is the subject's."""

    kind: str
    subject: str
    predicate: str
    object: str
    confidence: float
    reason: str
    value: str | None = None


def predicate_named(name: str) -> str | None:
    """Return the predicate for a SKOS, OWL or RDFS name, however it is prefixed."""
    return _SPELLINGS.get(name[max(name.rfind(":"), name.rfind("#")) + 1 :].lower())


def bridge(kind: str, subject: str, predicate: str, target: str) -> Axiom | None:
    """Return the axiom that a match stands for, if any."""
    if predicate in (CLOSE, RELATED) or kind in (VALUE, EVERY_VALUE):
        return None
    pair = (target, subject) if predicate == NARROW else (subject, target)
    if kind == INDIVIDUAL:
        if predicate == EXACT:
            return ("SameIndividual", *pair)
        return ("ObjectPropertyAssertion", BROADER, *pair)
    return (_AXIOMS[kind][predicate != EXACT], *pair)
