"""Undeclaring the predicates that nothing produces any more, which a new database would lack."""

from collections.abc import Collection

from pgont.mapping import declaring, rules
from pgont.mapping.names import Names
from pgont.model.errors import DependencyError
from pgont.model.logic import Name
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_MAPPED = """SELECT DISTINCT value FROM ont._mapping, jsonb_each_text(names)
    WHERE ontology = $1::int4"""


def produced(db: Database, ontology: Ontology) -> set[str]:
    """Return the IRIs that targets and the heads of rules name."""
    heads = {
        each.names.get(atom.predicate.key)
        for each in rules.of_ontology(db, ontology)
        for atom in each.rule.head
        if isinstance(atom.predicate, Name)
    }
    return {*db.column(_MAPPED, ontology.id), *filter(None, heads)}


def forget(db: Database, ontology: Ontology, iris: Collection[str]) -> None:
    """Undeclare some predicates. Raise if the body of a rule needs one."""
    sql = """DELETE FROM ont._predicate WHERE ontology = $1::int4 AND iri = ANY ($2::text[])
        RETURNING iri"""
    if not (gone := set(db.column(sql, ontology.id, list(iris)))):
        return
    declaring.revise(db, ontology.id)
    names = Names(db, ontology)
    for each in rules.of_ontology(db, ontology):
        for atom in each.rule.asked:
            name, arity = atom.predicate, len(atom.arguments)
            if not isinstance(name, Name) or each.names.get(name.key) not in gone:
                continue
            # The ontology itself may have the term by now.
            if not names.find(name, arity, each.names):
                raise DependencyError(
                    f'a rule needs predicate "{name.text}", which nothing would produce any more',
                    detail=each.rule.text,
                )
