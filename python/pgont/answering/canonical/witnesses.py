"""Letting users' rules see the individuals that existentials make.

With `Doctor ⊑ ∃treats.Patient`, the rule `Ill(y) :- treats(x, y)` says something of an individual
that is in no table. So the axiom becomes a rule too, and the chase stores a null as its *witness*.
That is done only for the existentials that some rule's conclusion is about, and those above them.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from pgont.answering.canonical.model import CanonicalModel
from pgont.answering.canonical.scope import TooLargeError
from pgont.answering.logic.atoms import (
    HELPER,
    Argument,
    Atom,
    Edge,
    Fact,
    Member,
    Query,
    class_of,
    property_of,
    variables_of,
)
from pgont.answering.logic.rules import WITNESS, Rule, X
from pgont.mapping.names import SET
from pgont.model.graph import THING_NODE
from pgont.model.logic import Variable
from pgont.model.searches import components, reachable
from pgont.store.reader.normal_form import Link

if TYPE_CHECKING:
    from pgont.answering.canonical.summary import Summary

#: Each is a step of the chase.
MAX_WITNESSES = 100


class Witnesses(NamedTuple):
    """The axioms that become rules."""

    rules: Sequence[Rule] = ()
    #: The users' rules that match their nulls.
    seeing: frozenset[Rule] = frozenset()
    #: The users' rules that are sure to be applied to all that they match.
    complete: frozenset[Rule] = frozenset()
    summary: "Summary | None" = None

    def can_match(
        self, atoms: Sequence[Atom], variables: Sequence[Variable], known: Sequence[Variable]
    ) -> bool:
        """Tell whether one of some variables may match a witness, while others are known."""
        with suppress(TooLargeError):
            plain = [*filter(_is_summarised, atoms)]
            if self.summary and {*variables} <= {*variables_of(plain)}:
                return self.summary.can_be_unknown(plain, variables, known)
        return True


def _is_summarised(atom: Atom) -> bool:
    if isinstance(atom, Fact):
        return atom.predicate.node is None and not atom.predicate.iri.startswith((HELPER, SET))
    return isinstance(atom, Edge)


def witnesses_for(rules: Sequence[Rule], model: CanonicalModel) -> Witnesses:
    """Return those that some rules need, but for any that might make nulls without end."""
    users = [rule for rule in rules if rule.id]
    if not model.hierarchy.has_existentials or not any(map(_open_variables, users)):
        return Witnesses(complete=frozenset(users))
    if model.scope is None:
        return Witnesses()
    from pgont.answering.canonical.summary import Summary

    try:
        applied = [rule for rule in rules if rule.facts or (rule.id and rule.equations)]
        summary = Summary(model.hierarchy, model.scope, applied)
        needed = {rule: _links_behind(summary, rule, _open_variables(rule)) for rule in users}
        seen = {rule: _links_behind(summary, rule, {*rule.body.head}) for rule in users}
    except TooLargeError:
        return Witnesses()
    kept = set[int]().union(*needed.values()) - _on_cycles(summary)
    if len(kept) > MAX_WITNESSES:
        return Witnesses()
    links = sorted(link for element in kept if isinstance(link := summary.makers[element], Link))
    return Witnesses(
        list(map(_as_rule, links)),
        frozenset(rule for rule in users if seen[rule] & kept),
        frozenset(rule for rule in users if needed[rule] <= kept),
        summary,
    )


def _open_variables(rule: Rule) -> set[Argument]:
    """Return the variables of the conclusion that nothing confines to tables and stores."""
    body = rule.body
    others = (atom for atom in body.atoms if not isinstance(atom, Edge | Member))
    confined = variables_of((*others, *body.tests))
    return {v for v in variables_of(body.atoms) if v in body.head and v not in confined}


def _links_behind(summary: "Summary", rule: Rule, variables: set[Argument]) -> set[int]:
    """Return the existentials' elements that some variables can match, with their ancestors."""
    from pgont.answering.canonical.summary import KNOWN

    def of_axioms(elements: Iterable[int]) -> list[int]:
        return [element for element in elements if isinstance(summary.makers[element], Link)]

    matches = summary.matches(rule.body.atoms) if variables else ()
    matched = of_axioms(match.get(variable, KNOWN) for match in matches for variable in variables)
    return reachable(matched, lambda element: of_axioms(summary.made_from[element]))


def _on_cycles(summary: "Summary") -> set[int]:
    made_from = summary.made_from
    groups = components(range(len(summary.makers)), lambda element: sorted(made_from[element]))
    return {e for group in groups for e in group if len(group) > 1 or e in made_from[e]}


def _as_rule(link: Link) -> Rule:
    source, role, filler = link
    # The name tells its nulls from those of other existentials.
    null = Variable(f"{source} {role} {filler}")
    facts = [Fact(property_of(role), (null, X) if role & 1 else (X, null))]
    facts += [Fact(class_of(filler), (null,))] if filler != THING_NODE else []
    return Rule(WITNESS, "", Query((X,), (Member(frozenset((source,)), (X,)),)), tuple(facts))
