"""Looking among all the rules on classes, where there are too many to read."""

from collections.abc import Iterable

from pgont.store.catalog import Ontology
from pgont.store.database import Database


def premises_among(db: Database, ontology: Ontology, nodes: Iterable[int]) -> list[int]:
    """Return those of some classes from which a rule draws another class."""
    sql = """SELECT DISTINCT premise FROM ont._rule, unnest(premises) premise
        WHERE edition = $1::int4 AND head > 1 AND premises && $2::int4[] AND premise = ANY ($2)"""
    return db.column(sql, ontology.edition, list(nodes))
