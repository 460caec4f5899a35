"""Equations that say one thing has one value: `y = z :- r(x, y), r(x, z)`.

Matching such a body joins the facts with themselves, and n values of one subject give n² pairs. So
the facts are grouped by their *key*, x, and each value is paired with the least of its group.
"""

from collections import Counter
from collections.abc import Sequence

from pgont.answering import Branch, Unfolder
from pgont.answering.logic.atoms import Argument, Query, positions, variables_among
from pgont.answering.logic.rules import Rule
from pgont.chase.deltas import Delta
from pgont.chase.steps import among, encoded
from pgont.chase.workspace import Workspace
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational import relations
from pgont.relational.expressions import boolean, null
from pgont.relational.relations import Select, Shared, select_from, union


class Groups:
    """The facts that a functional dependency is about."""

    def __init__(self, unfolder: Unfolder, rule: Rule, half: Query) -> None:
        self._program = unfolder.program
        self._branches = unfolder.query(half)
        self._columns = positions(len(half.head))
        self._keys = self._columns[: -len(rule.equations)]
        self._rule = rule

    def pairs(self, space: Workspace, delta: Delta | None) -> list[Select]:
        """Return, for each equation, a query for two different values and what they are of."""
        branches = space.possible(self._branches)
        if delta:
            branches = self._with_keys_of(space.possible(delta.of(branches)), branches)
        if not branches:
            return []
        ontology = self._program.ontology
        # The reasoner has done what involves no data.
        facts = union(
            b.select(
                (
                    *(b.encoded(v, ontology) for v in self._columns),
                    boolean(bool(self._rule.id or from_data)),
                )
            )
            for b, from_data in ((b, b.origins) for b in branches)
        )
        return [self._pairs(facts, n) for n in range(len(self._keys), len(self._columns))]

    def _pairs(self, facts: relations.Query, column: int) -> Select:
        rows, each, width = select_from(facts), select_from(facts), len(self._keys)
        keys, value = each.outputs[:width], f.COLLATE_C(each.outputs[column])
        having = f.DIFFERS(f.MIN(value), f.MAX(value)), f.BOOL_OR(each.outputs[-1])
        groups = select_from(
            each._replace(outputs=(*keys, f.MIN(value)), groups=keys, having=having)
        )
        *keys_of_group, first = groups.outputs
        other = f.COLLATE_C(rows.outputs[column])
        about = null("text") if self._rule.id else rows.outputs[0]
        conditions = (*map(f.EQUALS, rows.outputs, keys_of_group), f.DIFFERS(other, first))
        return Select((first, other, about), {**rows.sources, **groups.sources}, conditions)

    def _with_keys_of(self, changed: Sequence[Branch], branches: Sequence[Branch]) -> list[Branch]:
        if not changed:
            return []
        rows = Shared(encoded(changed, self._keys, self._program), leads=True)
        keys = among(rows, {v: [branch.terms[v].shape for branch in changed] for v in self._keys})
        return list(filter(None, (self._program.join(keys, b) for b in branches)))


def groups_of(unfolder: Unfolder, rule: Rule) -> Groups | None:
    """Return a rule's groups, if it is a functional dependency."""
    half = _half_of_rule(rule) if rule.functional is None else _half_of_axiom(rule)
    if half is None:
        return None
    # A key that only an existential makes is in no table, and so in no group.
    unknown = unfolder.maybe_unknown(rule.body.atoms, variables_among(rule.body.head))
    return Groups(unfolder, rule, half) if unknown.isdisjoint(half.head) else None


def _half_of_axiom(rule: Rule) -> Query:
    subject, one, other = rule.body.head
    return Query((subject, one), tuple(a for a in rule.body.atoms if other not in a.arguments))


def _half_of_rule(rule: Rule) -> Query | None:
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
