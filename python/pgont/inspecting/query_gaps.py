"""What may keep answers from one query: those of the ontology's gaps that can bear on it.

A gap bears on a query if it speaks of a class or a property that the query needs, through any
number of rules, definitions and other gaps. One that may make individuals the same always does.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from pgont.answering import (
    Compiled,
    Needs,
    Program,
    Request,
    Translator,
    Unfolder,
    parse,
)
from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import Atom, Edge, Member, Query, Typed, property_of
from pgont.answering.logic.leaves import leaves
from pgont.answering.logic.resolving import Parameters
from pgont.answering.logic.rules import Rule, X, Y
from pgont.cache import state
from pgont.chase import running
from pgont.chase.plan import can_store
from pgont.inspecting import completeness, conflicts
from pgont.model import graph
from pgont.model.errors import LimitError, OntError
from pgont.model.graph import THING_NODE, inverse
from pgont.model.logic import Individual
from pgont.store.checks import Finding
from pgont.store.reader import coverage

_EQUATING = re.compile(
    r"(Functional\w+|Cardinality|OneOf|HasKey|SameIndividual\w*)\(|top(Object|Data)Property"
)
#: Nothing that such an axiom leaves out gives its subclass a member.
_SUBCLASS = re.compile(r"^SubClassOf\([^\s(]+ ")
_ANYTHING = Typed((X, Y))
_WARNING = "answers may be wrong, as negation or an aggregate reads facts that may be incomplete"
_MAX_QUOTED = 300
#: How many classes that only might matter are followed, before every gap is taken to.
_MAX_FOLLOWED = 200


class _Gap(NamedTuple):
    finding: Finding
    #: The node and the kind of each term that it speaks of. With None, it bears on any query.
    terms: list[tuple[int, str]] | None
    #: Or else the rule that it is about.
    rule: Rule | None = None


def findings(program: Program, request: Request) -> Iterator[Finding]:
    """Yield all that may keep answers from a query, whatever the values of its parameters."""
    parameters = Parameters(program.names, program.comparer, None)
    parameters.stand_in = Individual("$")
    question = parse(program, request, parameters)
    whole = program
    if question.helpers:
        whole = program.with_helpers(question.helpers, question.select)
    whole.strata.require()
    found = _Search(whole, _gaps_of(program, whole))
    found.follow(query for query, _ in _queries(whole, question.select))
    yield from found.findings()
    is_fresh, action, _ = state.freshness(program.db, program.ontology.id)
    if action == "warn" and not is_fresh and can_store(program):
        message = "the stored inferences are out of date, and ont.on_stale is warn"
        yield Finding("warning", "stale", message)


def warning(program: Program, compiled: Compiled) -> str | None:
    """Say why a query's negations and aggregates, or those of its rules, may be wrong."""
    whole = compiled.program or program
    gaps = _gaps_of(program, whole)
    if not gaps and not any(rule.id and rule.existentials for rule in whole.rules):
        return None
    queries = list(_queries(whole, compiled.asked)) if compiled.asked else []
    every, inside = _Search(whole, []), _Search(whole, gaps)
    every.follow((query for query, _ in queries), is_wary=False)
    bodies = (*(query for query, _ in queries), *(rule.body for rule in every.rules))
    nested = (inner for body in bodies for test in body.tests for inner in test.within)
    if not (read := [*nested, *(query for query, is_inside in queries if is_inside)]):
        return None
    inside.follow(read)
    first, *others = [finding.message for finding in inside.findings()] or [""]
    cause = first if len(first) <= _MAX_QUOTED else first[:_MAX_QUOTED] + "..."
    more = f" (and {len(others):,} more: see ont_gaps)" if others else ""
    return f"{_WARNING}: {cause}{more}" if first else None


def _queries(program: Program, asked: p.Select) -> Iterator[tuple[Query, bool]]:
    """A triple that is about no one class or property may need anything."""
    translator = Translator(Unfolder(program))

    def atom_of(triple: p.Triple) -> Atom:
        with suppress(OntError):
            if isinstance(triple.predicate, p.Node):
                return translator.matcher.plain(triple) or _ANYTHING
        return _ANYTHING

    for leaf, is_inside in leaves(asked):
        if isinstance(leaf, p.Match):
            yield leaf.query, is_inside
        else:
            yield Query((), tuple(map(atom_of, leaf.triples))), is_inside


def _gaps_of(program: Program, whole: Program) -> list[_Gap]:
    """Those of the axioms are the same for any helpers, and take longer to find."""
    if _Gap not in program.compiled:
        program.compiled[_Gap] = list(_of_ontology(program))
    if _gaps_of not in whole.compiled:
        whole.compiled[_gaps_of] = [
            _Gap(completeness.finding(text, reason), None, rule)
            for rule, text, reason in completeness.open_rules(whole)
        ]
    return [*program.compiled[_Gap], *whole.compiled[_gaps_of]]


def _of_ontology(program: Program) -> Iterator[_Gap]:
    db, ontology, hierarchy = program.db, program.ontology, program.hierarchy
    if not coverage.is_consistent(db, ontology):
        yield _Gap(Finding("error", "inconsistent", "the ontology is inconsistent"), None)
    for iri in coverage.missing_imports(db, ontology):
        yield _Gap(Finding("warning", "missing import", f"the import <{iri}> is missing"), None)
    found = completeness.of_axioms(program)
    named = coverage.mentions(db, ontology, (_SUBCLASS.sub("", text) for text in found))
    hierarchy.fetch_above(node for terms in named for node, kind in terms if kind != "p")
    for (text, finding), terms in zip(found.items(), named, strict=True):
        yield _Gap(finding, None if _EQUATING.search(text) else terms)


class _Search:
    """Gathers what some queries need."""

    def __init__(self, program: Program, gaps: list[_Gap]) -> None:
        self._program = program
        self._hierarchy = program.hierarchy
        self._gaps = gaps
        self._needs = Needs()
        self._followed: set[int] = set()
        #: The rules that can add to it.
        self.rules: dict[Rule, None] = {}

    def follow(self, queries: Iterable[Query], *, is_wary: bool = True) -> None:
        """One that `is_wary` also follows what could matter if the gaps were closed."""
        program, reliance, needs = self._program, self._program.reliance, self._needs
        pending = list(queries)
        pending += (rule.body for rule in program.rules if rule.equations and is_wary)
        seen: set[Query] = set()
        while pending:
            for query in pending:
                needs.add(reliance.needs(query))
                needs.add(reliance.needs_within(query))
            seen.update(pending)
            self.rules |= dict.fromkeys(program.rules[n] for n in reliance.feeding(needs))
            more = (*(rule.body for rule in self.rules), *(self._hidden() if is_wary else ()))
            pending = [query for query in dict.fromkeys(more) if query not in seen]

    def _hidden(self) -> Iterator[Query]:
        """Yield the terms of the gaps so far, and the classes whose existentials may matter."""
        hierarchy, needs = self._hierarchy, self._needs
        if not self._gaps or needs.is_open or THING_NODE in needs.classes:
            return
        terms = {term for gap in filter(self._bears, self._gaps) for term in gap.terms or ()}
        roles = [graph.role(node) for node, kind in terms if kind == "p"]
        yield from (Query((X, Y), (Edge(role, (X, Y)),)) for role in roles)
        classes = [frozenset([node]) for node, kind in terms if kind == "c" and node > 1]
        if hierarchy.has_existentials:
            used = [r for r in hierarchy.roles if property_of(r) in needs.predicates]
            classes.append(hierarchy.sources(used, []))
            if needs.classes:
                classes.append(hierarchy.sources(hierarchy.roles, [frozenset(needs.classes)]))
        new = frozenset[int]().union(*classes) - self._followed
        self._followed |= new
        if len(self._followed) > _MAX_FOLLOWED:
            needs.is_open = True
        else:
            yield from (Query((X,), (Member(frozenset([node]), (X,)),)) for node in new)

    def _bears(self, gap: _Gap) -> bool:
        if gap.rule:
            return gap.rule in self.rules or bool(gap.rule.equations)
        return gap.terms is None or self._needs.is_open or any(map(self._is_needed, gap.terms))

    def _is_needed(self, term: tuple[int, str]) -> bool:
        (node, kind), hierarchy, needs = term, self._hierarchy, self._needs
        if kind != "p":
            return not needs.classes.isdisjoint(hierarchy.above(node))
        ways = {graph.role(node), inverse(graph.role(node))} & hierarchy.roles.keys()
        return any(
            property_of(way) in needs.predicates or needs.classes & hierarchy.domains(way)
            for way in ways
        )

    def findings(self) -> Iterator[Finding]:
        """Yield the gaps that bear on it."""
        yield from dict.fromkeys(gap.finding for gap in self._gaps if self._bears(gap))
        if any(rule.existentials for rule in self.rules):
            yield from self._of_the_chase()

    def _of_the_chase(self) -> Iterator[Finding]:
        program = self._program
        try:
            last = state.find(program.db, program.ontology.id)
            plan = running.plan_of(program, last, automatic=True)
        except LimitError as error:
            yield Finding("error", "termination", error.message)
            return
        if conflicts.may_stop_short(program.db, plan):
            bound = plan.bound
            message = f"ont.max_null_depth stops the chase at unknown individuals of depth {bound}"
            yield Finding("warning", "incomplete", message)
