"""A query in rule syntax: the rules of the head that is asked, and those of its helpers."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import positions
from pgont.answering.logic.resolving import Parameters, Resolver
from pgont.answering.logic.rules import Rule, resolved
from pgont.formats.rules import parse_rules
from pgont.mapping import rules
from pgont.mapping.names import Names, names_in
from pgont.model.errors import ParseError
from pgont.model.logic import Atom, Body, Name, Parameter, Variable, WrittenRule

#: The id of every helper's rule. None makes an unknown, so they need not be told apart.
_HELPER_ID = -1


class Question(NamedTuple):
    """What a query asks."""

    #: The names of its columns.
    names: tuple[str, ...]
    select: p.Select
    helpers: tuple[Rule, ...] = ()
    warnings: tuple[str, ...] = ()


def from_rules(text: str, names: Names, parameters: Parameters) -> Question:
    """Read a query. The last head is asked, and the others hide what else has their names."""
    parsed = parse_rules(text, names.is_individual)
    _check_heads(parsed)
    asked = _head(parsed[-1])
    used = {_predicate(atom) for rule in parsed for atom in rule.asked}
    helpers = {_head(rule) for rule in parsed} - {asked}
    names.fetch(name.text for rule in parsed for name in names_in(rule.asked))
    if asked in used and not names.asked(*asked):
        helpers.add(asked)
    _check_arities(parsed, helpers, names)
    resolver = Resolver(names, parameters=parameters, helpers=helpers)
    own = [rule for rule in parsed if _head(rule) == asked]
    columns = tuple(_column_names(own))
    matches = (
        p.Match(body, positions(len(columns)))
        for rule in own
        for body in resolver.bodies(rule, resolver.arguments(rule.head[0].arguments))
    )
    select = p.Select(p.Union(tuple(matches)), positions(len(columns)))
    helping = (rule for rule in parsed if _head(rule) in helpers)
    unused = dict.fromkeys(_head(rule)[0] for rule in parsed if _head(rule) in helpers - used)
    warnings = (
        *(warning for rule in parsed for warning in rules.doubts(rule)),
        *(f'"{name.text}" is not used: only the last head is asked' for name in unused),
        *_hidden(parsed, helpers, names),
    )
    found = (each for rule in helping for each in resolved(rule, resolver, _HELPER_ID))
    return Question(columns, select, tuple(found), tuple(dict.fromkeys(warnings)))


def _predicate(atom: Atom) -> tuple[Name, int]:
    assert isinstance(atom.predicate, Name)
    return atom.predicate, len(atom.arguments)


def _head(rule: WrittenRule) -> tuple[Name, int]:
    return _predicate(rule.head[0])


def _check_heads(parsed: Sequence[WrittenRule]) -> None:
    arities: dict[Name, int] = {}
    for rule in parsed:
        if len(rule.head) != 1 or rule.equalities:
            hint = "A query reads: q(x) :- body(x). One that asks yes or no has the head q()."
            raise ParseError("the head of a query is one atom", detail=rule.text, hint=hint)
        name, arity = _head(rule)
        if arities.setdefault(name, arity) != arity:
            message = f'the heads called "{name.text}" differ in their number of arguments'
            raise ParseError(message, detail=rule.text)
        rules.require_bound(rule, Body(rule.head, rule.comparisons, ()).arguments)


def _check_arities(
    parsed: Sequence[WrittenRule], helpers: set[tuple[Name, int]], names: Names
) -> None:
    arities = dict(helpers)
    for rule in parsed:
        for name, arity in map(_predicate, rule.asked):
            if (own := arities.get(name, arity)) != arity and not names.asked(name, arity):
                message = f'"{name.text}" takes {own} argument{"s" * (own != 1)}, not {arity}'
                raise ParseError(message, detail=rule.text)


def _hidden(
    parsed: Sequence[WrittenRule], helpers: set[tuple[Name, int]], names: Names
) -> Iterator[str]:
    """Warn of a helper that is defined by what it hides."""
    for rule in parsed:
        head = _head(rule)
        if head in helpers and head in map(_predicate, rule.asked) and names.find(*head, {}):
            yield f'"{head[0].text}" is a helper here, and hides the predicate of that name'


def _column_names(parsed: Sequence[WrittenRule]) -> Iterator[str]:
    """Name each column after the first variable that any rule has in its place."""
    for number, place in enumerate(zip(*(r.head[0].arguments for r in parsed), strict=True), 1):
        named = (a.name for a in place if isinstance(a, Variable | Parameter))
        yield next(named, f"column{number}")
