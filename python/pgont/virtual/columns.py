"""One virtual column: its type, and the expression that computes it."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from pgont.answering import (
    Compiled,
    Origins,
    Program,
    Request,
    Term,
    compile_pattern,
    encoding,
    has_scanning_recursion,
    shapes,
    statements,
    unfolder_for,
)
from pgont.answering.logic import patterns
from pgont.answering.logic.atoms import FIRST, PRESENT, SECOND, Query, Test, atom_of, by_node
from pgont.cache import derived
from pgont.mapping.indexes import indexed_columns
from pgont.mapping.names import Predicate
from pgont.model import graph
from pgont.model.errors import ArgumentError
from pgont.model.logic import Name
from pgont.relational import functions as f
from pgont.relational import passes
from pgont.relational.expressions import TRUE, Column, Constant, Expression, null
from pgont.relational.quoting import array
from pgont.relational.relations import (
    ROW,
    Duplicates,
    Select,
    Table,
    new_alias,
    select_from,
    subquery,
    union,
)
from pgont.virtual import terms
from pgont.virtual.conditions import Arrival, Input, NotLocalError, Way, Within, present
from pgont.virtual.decisions import Decision, Space, members, store
from pgont.virtual.formulas import Formulas
from pgont.virtual.probing import probing

#: The types that the ontology's own values can have.
_OWN_TYPES = ("text", "numeric", "bool")


class Subject(NamedTuple):
    """What each row of a table stands for."""

    table: str
    term: Term
    is_key: bool
    is_nullable: bool


class VirtualColumn:
    """A property's values for the subject, or whether the subject is in a class."""

    def __init__(self, program: Program, subject: Subject, written: str) -> None:
        self._program = program
        self._subject = subject
        backwards = written.startswith("^")
        self._predicate = predicate = _find(program, written.removeprefix("^"), backwards)
        self._role = None
        if predicate.arity == 2 and predicate.node is not None:
            self._role = graph.role(predicate.node) + backwards
        self._query = _compile(program, subject.term, predicate, backwards)
        self.is_array = predicate.arity == 2 and not self._is_functional()
        #: The type of a value. With no values, any would do.
        self.element = self._query.types[0] if predicate.arity == 2 else "bool"
        self.has_values = predicate.arity == 1 or self._query.tree is not None
        #: Why it is a subquery, if it is.
        self.obstacle: str | None = None
        #: The mappings whose SQL a decision table's inputs have taken in.
        self.borrowed: set[int] = set()

    @property
    def type(self) -> str:
        """The column's SQL type."""
        return self.element + "[]" * self.is_array

    @property
    def derives(self) -> bool:
        """Whether its expression may have to derive facts."""
        return bool(self.obstacle and self._query.origins.stores)

    @property
    def _nothing(self) -> Constant:
        nothing = "{}" if self.is_array else None if self._predicate.arity == 2 else "false"
        return Constant(nothing, self.type)

    @property
    def _key(self) -> Expression:
        return encoding.encode(self._subject.term, self._program.ontology)

    def expression(self, view_id: int, name: str) -> Expression:
        """Return it over the table's `ROW`. A decision table that it needs is stored."""
        if self._query.tree is None:
            return self._nothing
        try:
            return self._decided(view_id)
        except NotLocalError as error:
            self.obstacle = str(error)
        program, origins = self._program, self._query.origins
        found = self._looked_up(statements.guard_of(program, origins))
        if not origins.stores:
            return found
        source = {(alias := new_alias()): derived.column(program.ontology.name, view_id, name)}
        guard = statements.guard_of(program, Origins())
        cells = subquery(Select((Column(alias, "c1", "jsonb"),), source, (guard,)))
        own = f.COALESCE(f.cast_to(self.type)(f.JSON_FIELD(cells, self._key)), self._nothing)
        must_derive = subquery(Select((statements.must_derive(program, origins),)))
        return f.CASE(f.WHEN(own, must_derive), f.ELSE(found))

    def cells(self, table: Table) -> Select:
        """Return a query for one JSON object, with the column's text for each subject."""
        pairs = (self._key, f.OUTPUT_TEXT(self._looked_up(TRUE)))
        rows = select_from(
            Select(pairs, {ROW: table}, (f.IS_NOT_NULL(self._key),), Duplicates.DROP)
        )
        tests = [f.IS_NOT_NULL(rows.outputs[1])]
        if self._nothing.text:
            tests = [f.DIFFERS(rows.outputs[1], f.OUTPUT_TEXT(self._nothing))]
        return rows._replace(outputs=(f.JSON_OBJECT_AGG(*rows.outputs),), conditions=tuple(tests))

    def _looked_up(self, guard: Expression) -> Expression:
        assert self._query.tree
        if every := self._every_member():
            outputs = (f.JSON_OBJECT_AGG(*every.outputs, TRUE),)
            keys = subquery(every._replace(outputs=outputs, conditions=(guard,)))
            return f.IS_NOT_NULL(f.JSON_FIELD(keys, self._key))
        tree = probing(self._query.tree, indexed_columns(self._program.db))
        rows = select_from(tree)._replace(conditions=(guard,))
        if self._predicate.arity == 1:
            return f.EXISTS(subquery(rows))
        values = (f.cast_to(self.element)(*rows.outputs),)
        found = subquery(
            rows._replace(outputs=values, order=values, limit=None if self.is_array else 1)
        )
        return f.array_of_query(self.element)(found) if self.is_array else found

    def _every_member(self) -> Select | None:
        """Return a class's members as encodings, if a recursion would scan a table for each row."""
        program, tree, shape = self._program, self._query.tree, self._subject.term.shape
        if self._predicate.arity != 1 or not (tree and has_scanning_recursion(program.db, tree)):
            return None
        whole = Query((FIRST,), tuple(atom_of([self._predicate], (FIRST,))))
        parts = [
            branch.select([branch.encoded(FIRST, program.ontology)])
            for branch in unfolder_for(program, Request("")).query(whole)
            if shapes.overlap(branch.terms[FIRST].shape, shape)
        ]
        # The guard has to cover all that is read.
        if not parts or Origins.of(parts) | self._query.origins != self._query.origins:
            return None
        return select_from(passes.finish(union(parts), lasting=True), Duplicates.KEEP)

    def _is_functional(self) -> bool:
        roles = self._program.hierarchy.roles
        return self._role is not None and any(
            rule.functional in roles[self._role].supers and len(rule.edges) == len(rule.body.atoms)
            for rule in self._program.rules
        )

    def _decided(self, view_id: int) -> Expression:
        subject, node = self._subject, self._predicate.node
        if not subject.is_key:
            raise NotLocalError(
                "no primary key or unique index shows that each subject has one row"
            )
        if node is None:
            raise NotLocalError("only mappings and rules speak of it")
        row = Formulas(self._program, subject.table, subject.term)
        given = present(subject.term) if subject.is_nullable else frozenset()
        if self._role is None:
            table = self._of_class(row, given | row.membership(frozenset([node])))
        else:
            table = self._of_role(row, given, self._role)
        self.borrowed = row.atoms.borrowed
        if not table.inputs:
            return Constant(table.cells[0], self.type)
        number = Constant(str(store(self._program.db, view_id, table)), "int8")
        return f.decide(self.type)(
            number, null(self.type), *(each.expression for each in table.inputs)
        )

    def _of_class(self, row: Formulas, condition: Way) -> Decision:
        space = Space(self._program, row.ways, [condition], {})
        inside = set(members(space.where(condition, space.solutions()[1])))
        return space.table(["t" if cell in inside else "f" for cell in range(space.size)])

    def _of_role(self, row: Formulas, given: Way, role: int) -> Decision:
        hierarchy = self._program.hierarchy
        if hierarchy.loops(role) or self.element not in _OWN_TYPES:
            raise NotLocalError("its values are not all terms of one kind")
        automaton = hierarchy.automaton(role)
        reach = terms.Paths(self._program, automaton)
        arrivals = [a._replace(condition=a.condition | given) for a in row.arrivals(automaton)]
        states = range(1 + max(state for _, _, state in automaton.moves))

        def is_value(node: int) -> bool:
            return any(reach.values(node, state) for state in states)

        valued = {a.term: is_value for a in arrivals if isinstance(a.term, Input)}
        space = Space(self._program, row.ways, [a.condition for a in arrivals], valued)
        told, solution = space.solutions()
        reached = _reached(space, arrivals, solution)
        if not self.is_array:
            # Where the data contradicts itself, what the row says outright comes first.
            reached |= _reached(space, arrivals, told)
        ends = {end for each in reached.values() for end in each}
        names = self._program.terms.spellings({v for end in ends for v in reach.values(*end)})
        order = {node: (reach.rank(node), name) for node, name in names.items()}

        @cache
        def result(ends: frozenset[tuple[int, int]]) -> str | None:
            nodes = {node for end in ends for node in reach.values(*end) if node in names}
            values = list(dict.fromkeys(name for _, name in sorted(map(order.__getitem__, nodes))))
            return array(values) if self.is_array else next(iter(values), None)

        return space.table([result(frozenset(reached.get(n, ()))) for n in range(space.size)])


def _compile(program: Program, subject: Term, predicate: Predicate, backwards: bool) -> Compiled:
    """Return the query for the values of a row's subject. For a class, it asks yes or no."""
    (atom,) = atom_of(
        [predicate], ((SECOND, subject) if backwards else (subject, SECOND))[: predicate.arity]
    )
    head = (SECOND,) * (predicate.arity - 1)
    match = patterns.Match(Query(head, (atom,), (Test(PRESENT, (subject,)),)), head)
    request = Request("", lasting=True)
    unfolder = unfolder_for(program, request)
    return compile_pattern(unfolder, patterns.Select(match, head), request, few_rows=True)


def _reached(
    space: Space, arrivals: list[Arrival], solution: dict[Within, int]
) -> dict[int, set[tuple[int, int]]]:
    """Return, for each cell, the nodes and states in which paths enter the ontology."""
    reached = defaultdict(set)
    for condition, term, state in arrivals:
        for cell in members(space.where(condition, solution)):
            node = term if isinstance(term, int) else space.node_at(cell, term)
            if node is not None:
                reached[cell].add((node, state))
    return reached


def _find(program: Program, text: str, backwards: bool) -> Predicate:
    is_iri = text.startswith("<") and text.endswith(">")
    name = Name(text[1:-1] if is_iri else text, is_iri)
    classes = [] if backwards or program.names.find(name, 2) else program.names.find(name, 1)
    first, *others = classes or program.names.get(name, 2)
    if others:
        raise ArgumentError(f'"{text}" names several terms', hint="Give the id of one of them.")
    return by_node(first)
