"""What the matcher is told of a schema, beside the ontology that was made from it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Element:
    """A table, a column, or a link table, which is a property from one table to another."""

    iri: str
    #: As in SQL. That of a column lacks its table's.
    name: str
    #: The class of its table, unless it is one.
    table: str | None = None
    #: The class of the table that it points at.
    referenced: str | None = None
    is_link: bool = False
    #: Whether a column alone is the key, or a table of several columns has nothing but its key.
    is_key: bool = False
    #: A built-in type's name, `enum` or `other`.
    type: str | None = None
    #: The kinds in `contents` that most of its values are of.
    contents: frozenset[str] = frozenset()
    #: The external classes of the individuals that its values name.
    members_of: frozenset[str] = frozenset()
