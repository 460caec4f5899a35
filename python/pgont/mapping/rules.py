"""Adding, listing and removing users' rules. The caller checks who may change the ontology."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pgont.formats.rules import parse_rules
from pgont.mapping import declaring
from pgont.mapping.names import Names, names_in
from pgont.model import safety
from pgont.model.document import RUNS
from pgont.model.errors import ParseError, UndefinedError
from pgont.model.logic import (
    Aggregation,
    Argument,
    Atom,
    Body,
    Name,
    Parameter,
    WrittenRule,
)
from pgont.store.catalog import Ontology
from pgont.store.database import Database

#: The id of every SWRL rule. None makes an unknown, so they need not be told apart.
_SWRL_ID = -2


@dataclass(frozen=True)
class StoredRule:
    """A row of `ont._user_rule`."""

    id: int
    rule: WrittenRule
    names: dict[str, str]


class _Digested(NamedTuple):
    """Spells a rule for its digest. Stored rules have theirs, so this must never change."""

    rule: WrittenRule

    def __repr__(self) -> str:
        parts = ("head", "equalities", "body", "comparisons")
        spelt = "".join(f"{part}={getattr(self.rule, part)!r}, " for part in parts)
        return f"Rule({spelt}text=''){self.rule.conditions or ''}"


def add(db: Database, ontology: Ontology, text: str, name: str | None = None) -> list[int]:
    """Add the rules that the ontology does not have yet under a name, and return the id of each."""
    names = Names(db, ontology)
    rules = declare(db, ontology, names, text, name)
    ids, is_changed = [], False
    for rule in rules:
        _check(rule)
        for warning in doubts(rule):
            db.warning(warning)
        digest = declaring.digest(_Digested(rule))
        find = """SELECT id FROM ont._user_rule
            WHERE ontology = $1::int4 AND digest = $2::uuid AND name IS NOT DISTINCT FROM $3"""
        insert = """INSERT INTO ont._user_rule (ontology, digest, rule, names, name)
            VALUES ($1::int4, $2::uuid, $3, $4::jsonb, $5) RETURNING id"""
        rule_id = db.value(find, ontology.id, digest, name)
        if rule_id is None:
            atoms = [atom for atom in (*rule.head, *rule.asked) if not _is_set(names, atom)]
            meant = declaring.meanings(names, atoms, rule.arguments)
            (rule_id,) = db.column(insert, ontology.id, digest, rule.text, meant, name)
            is_changed = True
        ids.append(rule_id)
    if is_changed:
        declaring.revise(db, ontology.id)
    return ids


def declare(
    db: Database, ontology: Ontology, names: Names, text: str, name: str | None
) -> Sequence[WrittenRule]:
    """Read rules, and declare what they produce. Those that are there already keep their terms."""
    rules = parse_rules(text, names.is_individual)
    names.fetch(each.text for rule in rules for each in names_in((*rule.head, *rule.asked)))
    sql = """SELECT coalesce(jsonb_object_agg(key, value), '{}')
        FROM ont._user_rule, jsonb_each(names)
        WHERE ontology = $1::int4 AND digest = ANY ($2::uuid[]) AND name IS NOT DISTINCT FROM $3"""
    digests = [declaring.digest(_Digested(rule)) for rule in rules]
    with names.keeping(json.loads(db.value(sql, ontology.id, digests, name))):
        declaring.declare(db, ontology, names, (atom for rule in rules for atom in rule.head))
    return rules


def named(db: Database, ontology: Ontology, name: str | None) -> list[int]:
    """Return the ids of the rules that have a name."""
    sql = "SELECT id FROM ont._user_rule WHERE ontology = $1::int4 AND name = $2"
    return [] if name is None else db.column(sql, ontology.id, name)


def remove(db: Database, rule_id: int) -> None:
    """Remove a rule."""
    sql = "DELETE FROM ont._user_rule WHERE id = $1::int4 RETURNING ontology"
    for ontology_id in db.column(sql, rule_id):
        declaring.revise(db, ontology_id)


def of_ontology(db: Database, ontology: Ontology) -> list[StoredRule]:
    """Return an ontology's rules, oldest first, and then its SWRL rules."""
    sql = "SELECT id, rule, names FROM ont._user_rule WHERE ontology = $1::int4 ORDER BY id"
    own = (
        StoredRule(row["id"], parse_rules(row["rule"])[0], json.loads(row["names"]))
        for row in db.rows(sql, ontology.id)
    )
    return [*own, *_of_swrl(db, ontology)]


def _of_swrl(db: Database, ontology: Ontology) -> Iterator[StoredRule]:
    sql = """SELECT DISTINCT axiom FROM ont._ignored WHERE edition = $1::int4 AND reason = $2
        ORDER BY axiom"""
    for spelt in db.column(sql, ontology.edition, RUNS):
        from pgont.formats import swrl

        yield StoredRule(_SWRL_ID, swrl.stored_rule(spelt, ontology.prefixes), {})


def may_negate(db: Database, ontology: Ontology) -> bool:
    """Tell, without parsing them, whether any rule might have negation or an aggregate."""
    sql = r"SELECT 1 FROM ont._user_rule WHERE ontology = $1::int4 AND rule ~* $2 LIMIT 1"
    return bool(db.value(sql, ontology.id, r"\mnot\M|[{]"))


def ontology_of(db: Database, rule_id: int) -> str:
    """Return the name of a rule's ontology."""
    name = db.value("SELECT ontology FROM ont.rules WHERE id = $1::int4", rule_id)
    if name is None:
        raise UndefinedError(
            f"rule {rule_id} does not exist", hint="The view ont.rules lists them."
        )
    return str(name)


def require_bound(rule: WrittenRule, needed: Iterable[Argument]) -> None:
    """Raise unless the body gives a value to each of the variables."""
    if variable := safety.most_to_blame(needed, safety.bound_by(rule.whole_body)):
        raise ParseError(
            f'variable "{variable.name}" occurs in no atom of the body',
            detail=rule.text,
            hint=safety.hint_for(variable.name),
        )


def doubts(rule: WrittenRule) -> Iterator[str]:
    """Yield a warning for each total in which equal values would count once."""
    for part in (part for body in rule.whole_body.bodies() for part in body.conditions):
        if isinstance(part, Aggregation) and part.function in ("sum", "avg") and not part.terms[1:]:
            spelt = "".join(each if isinstance(each, str) else each.name for each in part.wording)
            yield (
                f"equal values count once in {spelt}: to count each, list what it belongs to"
                f" after it, as in {part.function} {{ price, item : ... }}"
            )


def _is_set(names: Names, atom: Atom) -> bool:
    name, arity = atom.predicate, len(atom.arguments)
    assert isinstance(name, Name)
    return not names.find(name, arity, {}) and bool(names.asked(name, arity))


def _check(rule: WrittenRule) -> None:
    require_bound(rule, Body((), (*rule.comparisons, *rule.equalities), ()).arguments)
    if any(isinstance(argument, Parameter) for argument in rule.arguments):
        raise ParseError("only a query takes parameters", detail=rule.text)
