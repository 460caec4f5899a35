"""Mappings and rules: `ont_map`, `ont_map_load`, `ont_unmap`, `ont_rule` and `ont_drop_rule`."""

from collections.abc import Sequence

from pgont.cache import locking, state, tracking
from pgont.mapping import registry, rules
from pgont.model.errors import ArgumentError, DependencyError
from pgont.server.entry import entry
from pgont.store import catalog, postponing, views
from pgont.store.catalog import Ontology
from pgont.store.database import Database


@entry
def add_mapping(
    db: Database, home: str | None, source: str | None, target: str | None, name: str | None = None
) -> int:
    """`ont_map`."""
    ontology = catalog.get_for_change(db, home)
    if source is None or target is None:
        raise ArgumentError("the source and the target of a mapping must not be null")
    is_in_a_run = _is_changed_since_chase(db, ontology)
    earlier = registry.named(db, ontology, _valid_name(name))
    mapping_id = registry.add(db, ontology, source, target, name=name)
    if earlier is None:
        changed(db, ontology, mappings=[mapping_id] if is_in_a_run else ())
    elif earlier != mapping_id:
        after_removal(db, ontology)
    return mapping_id


@entry
def load_mappings(db: Database, name: str | None, document: str | bytes | None) -> int:
    """`ont_map_load`."""
    ontology = catalog.get_for_change(db, name)
    if document is None:
        raise ArgumentError("the document must not be null")
    from pgont.mapping import documents

    count = documents.load(db, ontology, document)
    changed(db, ontology)
    return count


@entry
def remove_mapping(db: Database, mapping_id: int | None) -> None:
    """`ont_unmap`."""
    if mapping_id is None:
        raise ArgumentError("the id of a mapping must not be null")
    ontology = catalog.get_for_change(db, registry.ontology_of(db, mapping_id))
    registry.remove(db, mapping_id)
    after_removal(db, ontology)


@entry
def add_rules(
    db: Database, home: str | None, text: str | None, name: str | None = None
) -> list[int]:
    """`ont_rule`."""
    ontology = catalog.get_for_change(db, home)
    if text is None:
        raise ArgumentError("the rules must not be null")
    is_in_a_run = _is_changed_since_chase(db, ontology)
    earlier = set(rules.named(db, ontology, _valid_name(name)))
    ids = rules.add(db, ontology, text, name)
    for rule_id in (replaced := earlier.difference(ids)):
        rules.remove(db, rule_id)
    if rules.may_negate(db, ontology):
        from pgont import answering

        answering.load(db, ontology.name).strata.require()
    if replaced:
        after_removal(db, ontology)
    elif earlier != set(ids):
        changed(db, ontology, rules=ids if is_in_a_run else ())
    return ids


@entry
def remove_rule(db: Database, rule_id: int | None) -> None:
    """`ont_drop_rule`."""
    if rule_id is None:
        raise ArgumentError("the id of a rule must not be null")
    ontology = catalog.get_for_change(db, rules.ontology_of(db, rule_id))
    rules.remove(db, rule_id)
    after_removal(db, ontology)


def _valid_name(name: str | None) -> str | None:
    if name is not None and not (name.strip() and len(name) <= catalog.MAX_NAME_LENGTH):
        limit = catalog.MAX_NAME_LENGTH
        raise ArgumentError(f"the name of a mapping or a rule has 1 to {limit} characters")
    return name


def _is_changed_since_chase(db: Database, ontology: Ontology) -> bool:
    sql = """SELECT 1 FROM ont._ontology o JOIN ont._state s ON s.ontology = o.id
        WHERE o.id = $1::int4 AND s.revision = o.revision"""
    return not db.value(sql, ontology.id)


def after_removal(db: Database, ontology: Ontology) -> None:
    """The same as `changed`, where some tables may need no more tracking."""
    changed(db, ontology)
    if tracking.has_any(db, ontology.id) and not postponing.is_postponed(db, ontology):
        from pgont import answering
        from pgont.chase import running

        running.release(db, answering.load(db, ontology.name))


@entry
def track_sources(db: Database, ontology_id: int, mappings: list[int], rules: list[int]) -> None:
    """The part of `changed` that needs a snapshot which shows the change."""
    from pgont.chase import watching

    watching.follow(db, catalog.by_id(db, ontology_id), mappings, rules)


@entry
def follow_definitions(db: Database, ontology_ids: list[int], touched: list[int] | None) -> None:
    """A statement has changed the definitions of relations that some ontologies track."""
    for ontology_id in sorted(ontology_ids):
        tracking.follow_definitions(db, ontology_id, touched)


def changed(
    db: Database, ontology: Ontology, *, mappings: Sequence[int] = (), rules: Sequence[int] = ()
) -> None:
    """Call this once an ontology's axioms, mappings or rules have changed."""
    locking.provide(db, ontology.id)
    if postponing.is_postponed(db, ontology):
        return
    if db.value("SELECT 1 FROM ont._mapping WHERE ontology = $1::int4 LIMIT 1", ontology.id):
        sql = "SELECT ont._track_sources($1::int4, $2::int4[], $3::int4[])"
        db.execute(sql, ontology.id, list(mappings), list(rules))
    if db.value("SELECT 1 FROM ont._view WHERE ontology = $1::int4", ontology.id):
        from pgont.server.views import rebuild

        rebuild(db, ontology)


def dropping(db: Database, ontology: Ontology, cascade: bool) -> None:
    """Remove an ontology's views, mappings, rules and stored facts."""
    dependents = views.of_ontology(db, ontology)
    if dependents and not cascade:
        raise DependencyError(
            f'cannot drop ontology "{ontology.name}" because other objects depend on it',
            detail="\n".join(f"view {view['name']} depends on it" for view in dependents),
            hint="Use cascade => true to drop them too.",
        )
    for view in dependents:
        views.remove(db, view["id"])
    state.forget(db, ontology.id)
    for mapping in registry.of_origin(db, ontology, None):
        registry.remove(db, mapping.id)
    db.execute("DELETE FROM ont._user_rule WHERE ontology = $1::int4", ontology.id)
