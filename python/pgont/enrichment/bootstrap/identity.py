"""Which individual a row stands for, and the sources of mappings that need to say so."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pgont.enrichment.bootstrap.schema import ForeignKey, Table
from pgont.formats.rules.targets import write_term
from pgont.mapping.row_hashes import row_hash
from pgont.model.logic import Template
from pgont.relational.quoting import identifier

_WITHOUT_SLASH = ("int2", "int4", "int8", "numeric", "uuid", "date", "timestamp", "timestamptz")


class Identity(NamedTuple):
    """Rows are `<name/{key}…>`. A table with no key has a hash of the row in its place."""

    name: str
    key: tuple[str, ...]
    #: Whether values must be escaped, lest ("a/b", "c") and ("a", "b/c") give one individual.
    escaped: bool = False

    def template(self, columns: Sequence[str]) -> str:
        """Write the individual, given the source's columns that hold its key."""
        parts = (f"{self.name}/", *"/" * (len(columns) - 1), "")
        return write_term(Template("iri" if self.escaped else "individual", parts, tuple(columns)))


def own_identity(table: Table, name: str) -> Identity:
    """Return the identity of a table that is no subclass of another."""
    types = {column.name: column.type for column in table.columns}
    return Identity(name, table.key, sum(types[c] not in _WITHOUT_SLASH for c in table.key) > 1)


def through(key: ForeignKey, identity: Identity) -> tuple[str, ...] | None:
    """Return the foreign key's columns that hold the referenced row's key, if it has them all."""
    holders = dict(zip(key.referenced, key.columns, strict=True))
    if identity.key and holders.keys() >= set(identity.key):
        return tuple(holders[column] for column in identity.key)
    return None


def key_expressions(table: Table, identity: Identity, alias: str) -> list[str]:
    """Write what tells the table's rows apart."""
    if identity.key:
        return [f"{alias}.{identifier(column)}" for column in identity.key]
    return [row_hash({column.name: column.type for column in table.columns}, alias)]


def aliased(expressions: Sequence[str], stem: str) -> dict[str, str]:
    """Give each expression a name, for the list of a SELECT."""
    return {f"{stem}{number}": each for number, each in enumerate(expressions, 1)}


def select(outputs: Mapping[str, str], tables: str) -> str:
    """Write a query with named outputs."""
    items = (f"{expression} AS {identifier(name)}" for name, expression in outputs.items())
    return f"SELECT {', '.join(items)} FROM {tables}"
