"""Creating closure tables."""

from pgont.model.errors import ArgumentError
from pgont.server.entry import entry
from pgont.store import catalog, closures
from pgont.store.database import Database


@entry
def create(
    db: Database, name: str | None, ontology: str | None, relation: str | None, type: str | None
) -> str:
    """`ont_create_closure`."""
    if name is None or relation is None or type is None:
        raise ArgumentError("the name, the relation and the type of a closure must not be null")
    # The type was spelt under our own search path.
    type_oid = db.value("SELECT $1::text::regtype::oid::int8", type)
    return closures.create(db, name, catalog.valid_name(ontology), relation, type_oid)
