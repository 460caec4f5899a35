"""What adding a mapping and adding a rule have in common."""

from collections.abc import Callable, Iterable

from pgont.mapping.names import Names, local_name
from pgont.model.errors import ParseError
from pgont.model.logic import Argument, Atom, Name
from pgont.relational.quoting import json_text
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_NAMES_IN_A_NOTICE = 10


def declare(db: Database, ontology: Ontology, names: Names, produced: Iterable[Atom]) -> None:
    """Declare the predicates that the ontology lacks, and say so."""
    announce(db, ontology, declare_quietly(db, ontology, names, produced))


def declare_quietly(
    db: Database,
    ontology: Ontology,
    names: Names,
    produced: Iterable[Atom],
    allow: Callable[[ParseError], None] | None = None,
) -> list[str]:
    """Declare them, and return each as `name/arity`.

    A name that has another arity already is an error, unless there is an `allow` to be told of it.
    """
    new = []
    for atom in produced:
        name, arity = atom.predicate, len(atom.arguments)
        if not isinstance(name, Name) or names.find(name, arity):
            continue
        try:
            names.refuse_other_arity(name, arity)
        except ParseError as clash:
            if allow is None:
                raise
            allow(clash)
        iri = names.invent(name, arity).iri
        spelling = local_name(iri) if name.is_iri else name.text.removeprefix(":")
        sql = "INSERT INTO ont._predicate VALUES ($1::int4, $2, $3, $4::int4)"
        db.execute(sql, ontology.id, spelling, iri, arity)
        new.append(f"{spelling}/{arity}")
    return new


def announce(db: Database, ontology: Ontology, new: list[str]) -> None:
    """Tell of the predicates that were declared."""
    if new:
        listed = ", ".join(new[:_NAMES_IN_A_NOTICE])
        if len(new) > _NAMES_IN_A_NOTICE:
            listed += f" and {len(new) - _NAMES_IN_A_NOTICE} more"
        db.notice(f'declared {listed}, which ontology "{ontology.name}" did not have')


def meanings(names: Names, atoms: Iterable[Atom], others: Iterable[Argument] = ()) -> str:
    """Return, as JSON, the IRI of each name that has just one. Raise for an unknown predicate."""
    meant, arguments = {}, list(others)
    for atom in atoms:
        arguments += atom.arguments
        if isinstance(atom.predicate, Name):
            first, *more = names.get(atom.predicate, len(atom.arguments))
            if not more:
                meant[atom.predicate.key] = first.iri
    for argument in arguments:
        if isinstance(argument, Name) and (found := names.individual(argument)).node is not None:
            meant.setdefault(argument.key, found.iri)
    return json_text(meant)


def digest(parsed: object) -> str:
    """Return a short value that two spellings of the same text share."""
    import hashlib  # Queries import this module, and never need it.

    return hashlib.sha256(repr(parsed).encode()).hexdigest()[:32]


def revise(db: Database, ontology_id: int) -> None:
    """Record that an ontology's mappings or rules have changed."""
    sql = "UPDATE ont._ontology SET revision = ont._new_token() WHERE id = $1::int4"
    db.execute(sql, ontology_id)
