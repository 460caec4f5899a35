"""Equations that say one thing has one value: `y = z :- r(x, y), r(x, z)`.

Matching such a body joins the facts with themselves, and n values of one subject give n² pairs. So
the facts are grouped by their *key*, x, and each value is paired with the least of its group.
"""

from collections import Counter
from collections.abc import Sequence

from pgont.answering import rewrite
from pgont.answering.atoms import Argument, Query, variables_among
from pgont.answering.branches import Branch, Select, join
from pgont.answering.inferences import Inference
from pgont.answering.producers import position
from pgont.answering.unfold import Unfolder
from pgont.chase.deltas import Delta
from pgont.chase.steps import among, encoded, rows
from pgont.chase.workspace import Workspace
from pgont.model.logic import Variable


class Groups:
    """The facts that a functional dependency is about."""

    def __init__(self, unfolder: Unfolder, rule: Inference, half: Query) -> None:
        self._program = unfolder.program
        self._branches = unfolder.query(half)
        self._columns = [position(number) for number in range(len(half.head))]
        self._keys = self._columns[: -len(rule.equations)]
        self._is_axiom = rule.kind != "rule"

    def pairs(self, space: Workspace, delta: Delta | None) -> list[str]:
        """Return, for each equation, a query for two different values and what they are of."""
        branches, named = space.possible(self._branches), ""
        if delta:
            changed = space.possible(delta.of(branches))
            branches = self._with_keys_of(changed, branches)
            if branches:
                keys = rows(encoded(changed, self._keys, self._program), few=True)
                named = f"changed AS MATERIALIZED {keys}, "
        if not branches:
            return []
        # The reasoner has done what involves no data.
        selects = [
            Select(b, (*outputs, str(bool(b.origins) or not self._is_axiom)))
            for b, outputs in encoded(branches, self._columns, self._program)
        ]
        facts = rows(selects, few=bool(delta), distinct=False)
        key = ", ".join(f"c{number + 1}" for number in range(len(self._keys)))
        values = (f'c{n + 1} COLLATE "C"' for n in range(len(self._keys), len(self._columns)))
        return [
            f"""WITH {named}facts AS NOT MATERIALIZED {facts}
            SELECT first, {value}, c1 FROM facts JOIN (
                SELECT {key}, min({value}) AS first FROM facts GROUP BY {key}
                HAVING min({value}) <> max({value}) AND bool_or(c{len(self._columns) + 1})
            ) groups USING ({key})
            WHERE {value} <> first"""
            for value in values
        ]

    def _with_keys_of(self, changed: Sequence[Branch], branches: Sequence[Branch]) -> list[Branch]:
        if not changed:
            return []
        keys = among(
            "changed", {v: [branch.term(v).shape for branch in changed] for v in self._keys}
        )
        return list(filter(None, (join(keys, b, self._program.comparer) for b in branches)))


def groups_of(unfolder: Unfolder, rule: Inference) -> Groups | None:
    """Return a rule's groups, if it is a functional dependency."""
    half = _half_of_axiom(rule) if rule.kind == "functional" else _half_of_rule(rule)
    if half is None:
        return None
    # A key that only an existential makes is in no table, and so in no group.
    unknown = rewrite.maybe_unknown(
        rule.body.atoms, variables_among(rule.body.head), unfolder.program.hierarchy
    )
    return Groups(unfolder, rule, half) if unknown.isdisjoint(half.head) else None


def _half_of_axiom(rule: Inference) -> Query:
    subject, one, other = rule.body.head
    return Query((subject, one), tuple(a for a in rule.body.atoms if other not in a.arguments))


def _half_of_rule(rule: Inference) -> Query | None:
    """Return a query for the key and the values, if the body is two copies of one atom."""
    if len(rule.body.atoms) != 2 or rule.body.tests:
        return None
    one, other = rule.body.atoms
    if vars(one) | {"arguments": None} != vars(other) | {"arguments": None}:
        return None
    places = list(zip(one.arguments, other.arguments, strict=True))
    keys = variables_among(left for left, right in places if left == right)
    uses = Counter((*one.arguments, *other.arguments))
    apart: dict[frozenset[Argument], Argument] = {
        frozenset(p): p[0] for p in places if p[0] != p[1]
    }
    is_free = all(isinstance(side, Variable) and uses[side] == 1 for p in apart for side in p)
    if not keys or not is_free or not all(frozenset(e) in apart for e in rule.equations):
        return None
    return Query((*keys, *(apart[frozenset(e)] for e in rule.equations)), (one,))
