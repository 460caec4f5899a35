"""The mappings that put rows in classes, for the accepted matches on cell values.

An accepted column gives `{column}(row)`, which serves later values too. A value that does not
simply name its class, or that is rejected, is listed in `ont._typed_value`.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import cast

from pgont.enrichment import naming, row_individuals
from pgont.enrichment.bootstrap import terms
from pgont.enrichment.bootstrap.identity import select
from pgont.enrichment.bootstrap.terms import SchemaTerm
from pgont.enrichment.proposal import BROAD, EVERY_VALUE, EXACT, PROPOSED, REJECTED, VALUE
from pgont.enrichment.stored import Match
from pgont.mapping import registry
from pgont.model.errors import OntError
from pgont.relational.quoting import identifier
from pgont.store import catalog
from pgont.store.catalog import Ontology
from pgont.store.database import Database, DatabaseError, Role

_Exception = tuple[str, str | None]


def update(db: Database, ontology: Ontology, matches: Sequence[Match]) -> None:
    """Make the mappings agree with the matches. Those of an unchanged column are left alone."""
    decided = defaultdict(list)
    for each in matches:
        if each.status != PROPOSED:
            decided[each.subject].append(each)
    values = {each.value for column in decided.values() for each in column if each.kind == VALUE}
    found = naming.look_up(db, ontology, values)
    named = {value: {entity.iri for entity in entities} for value, entities in found.items()}
    columns = [term for term in terms.of_ontology(db, ontology) if term.column_now]
    if catalog.is_owner(db, ontology):
        for term in columns:
            _update_column(db, ontology, term, decided[term.iri], named)
        return
    # The caller changed the external ontology. They need no right to these tables, and no fault
    # here may stop them or tell them of one.
    for term in columns:
        try:
            with db.savepoint():
                owner = Role(catalog.owner_of(db, ontology), "pg_catalog", restricted=True)
                as_owner = cast(Database, _AsOwner(db, owner))
                _update_column(as_owner, ontology, term, decided[term.iri], named)
        except (DatabaseError, OntError):
            db.warning(
                f'the mappings for cell values in ontology "{ontology.name}" could not be updated',
                hint="Its owner should run ont_bootstrap again.",
            )


class _AsOwner:
    """The database, with another role as the caller."""

    def __init__(self, db: Database, role: Role) -> None:
        self._db, self.caller = db, role

    def __getattr__(self, name: str) -> object:
        return getattr(self._db, name)


def _update_column(
    db: Database,
    ontology: Ontology,
    term: SchemaTerm,
    matches: list[Match],
    named: dict[str, set[str]],
) -> None:
    if not matches and term.digest is None:
        return
    is_whole = any(each.kind == EVERY_VALUE and each.is_accepted for each in matches)
    on_classes = [each for each in matches if each.kind == VALUE and not each.names_individual]
    exceptions = _exceptions(on_classes, named if is_whole else {})
    pointing = list(row_individuals.mappings(term, matches))
    wanted = [*_mappings(term, is_whole, exceptions, is_mixed=bool(pointing)), *pointing]
    exceptions += row_individuals.listed(matches) if pointing else []
    inputs = (is_whole, exceptions, *(target for _, target in pointing))
    digest = hashlib.sha256(repr(inputs).encode()).hexdigest() if wanted else None
    if digest == term.digest:
        return
    clear(db, ontology, term)
    db.execute(
        "INSERT INTO ont._typed_value SELECT $1::int4, * FROM unnest($2::text[], $3::text[])",
        *(term.id, [value for value, _ in exceptions], [iri for _, iri in exceptions]),
    )
    for source, target in wanted:
        registry.add(db, ontology, source, target, term.origin)
    db.execute("UPDATE ont._schema_term SET digest = $2 WHERE id = $1::int4", term.id, digest)


def clear(db: Database, ontology: Ontology, term: SchemaTerm) -> None:
    """Remove the mappings of a column's values."""
    if term.digest is not None:
        for mapping in registry.of_origin(db, ontology, term.origin):
            registry.remove(db, mapping.id)
        db.execute("DELETE FROM ont._typed_value WHERE term = $1::int4", term.id)
        db.execute("UPDATE ont._schema_term SET digest = NULL WHERE id = $1::int4", term.id)


def _exceptions(matches: list[Match], named: dict[str, set[str]]) -> list[_Exception]:
    """Return where the matches depart from the classes that the values name by themselves."""
    barred = {
        m.value for m in matches if m.status == REJECTED and m.object in named.get(m.value, ())
    }
    added = {
        (each.value, each.object)
        for each in matches
        if each.is_accepted
        and each.predicate in (EXACT, BROAD)
        and (each.value in barred or each.object not in named.get(each.value, ()))
    }
    return [*((value, None) for value in sorted(barred)), *sorted(added)]


def _mappings(
    term: SchemaTerm, is_whole: bool, exceptions: list[_Exception], *, is_mixed: bool
) -> Iterator[tuple[str, str]]:
    if not is_whole and not exceptions:
        return
    outputs, row = term.row()
    column = f"t.{identifier(term.column_now or '')}"
    listed, target = f"ont._value_classes({term.id}) v", f"{{class}}({row})"
    is_listed = f"v.value OPERATOR(pg_catalog.=) {column}::pg_catalog.text"
    if is_whole:
        source = select({**outputs, "class": column}, f"{term.table_sql} t")
        if any(iri is None for _, iri in exceptions):
            source += (
                f" WHERE NOT EXISTS (SELECT FROM {listed} WHERE {is_listed} AND v.class IS NULL)"
            )
        yield source, target
    if any(iri is not None for _, iri in exceptions):
        tables = f"{term.table_sql} t JOIN {listed} ON {is_listed}"
        tables += f" AND NOT {row_individuals.IS_INDIVIDUAL}" if is_mixed else ""
        yield select({**outputs, "class": "v.class"}, tables), target
