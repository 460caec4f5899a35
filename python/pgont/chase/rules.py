"""The step for a rule that concludes facts: the restricted chase, a set at a time.

A head falls into *pieces*, the groups of atoms that share unknowns. Each holds or fails by itself.
Testing them together would join facts that have nothing to do with each other.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pgont.answering import encoding, rewrite
from pgont.answering.atoms import Argument, Fact, Query, atom_of, variables_of
from pgont.answering.branches import Branch, Origin, Select, Table, join, origins_of, with_tables
from pgont.answering.inferences import Inference
from pgont.answering.producers import fact_columns, position, store_table
from pgont.answering.unfold import Unfolder
from pgont.chase.deltas import Delta, tables_of
from pgont.chase.steps import Step, among, encoded, rows
from pgont.chase.workspace import FACT_COLUMNS, Workspace
from pgont.mapping.names import Predicate
from pgont.model.logic import Variable
from pgont.store.quoting import literal


class _Piece(NamedTuple):
    """Atoms of a head that unknowns tie together."""

    facts: list[Fact]
    #: The variables that it has from the body.
    frontier: tuple[Variable, ...]


def _pieces(rule: Inference) -> Iterator[_Piece]:
    """Yield the pieces that have unknowns."""
    unknowns = set(rule.existentials)
    for group in rewrite.components(rule.facts, unknowns):
        if not unknowns.isdisjoint(variables_of(group)):
            facts = [fact for fact in rule.facts if fact in group]
            yield _Piece(facts, tuple(v for v in variables_of(facts) if v not in unknowns))


class RuleStep(Step):
    """Stores the head of each match. A piece with unknowns is only stored where it fails."""

    def __init__(self, unfolder: Unfolder, rule: Inference, max_depth: int, bounded: bool) -> None:
        flow = unfolder.program.flow
        self._heads: dict[Predicate, list[Fact]] = {}
        for fact in rule.facts:
            self._heads.setdefault(fact.predicate, []).append(fact)
        self._stores = {predicate: flow.store_id(predicate) for predicate in self._heads}
        super().__init__(unfolder.program, unfolder.query(rule.body), self._stores.values())
        self._rule = rule
        self._pieces = list(_pieces(rule))
        self._piece_of = {fact: n for n, piece in enumerate(self._pieces) for fact in piece.facts}
        #: For each piece, the terms of its frontier for which it holds already.
        self._satisfied = [
            unfolder.query(
                Query(frontier, tuple(atom_of([f.predicate], f.arguments)[0] for f in facts))
            )
            for facts, frontier in self._pieces
        ]
        self._max_depth = max_depth
        #: Whether to stop at that depth, rather than fail.
        self._bounded = bounded
        self.urgency = 2 if self._pieces else 0

    @cached_property
    def origins(self) -> frozenset[Origin]:
        return origins_of(self.branches).union(*map(origins_of, self._satisfied))

    def apply(self, space: Workspace, delta: Delta | None) -> None:
        self._fire(space, delta.of(self.branches) if delta else self.branches, few=bool(delta))

    def _fire(self, space: Workspace, branches: Sequence[Branch], *, few: bool) -> None:
        if not (branches := space.possible(branches)):
            return
        unmet = [self._unmet(space, branches, number) for number in range(len(self._pieces))]
        is_first = space.afresh and not few
        news = (self._conclusions(p) + self._unless_stored(space, p, is_first) for p in self._heads)
        sql = self._firings(branches, unmet, few=few) + "\nUNION ALL ".join(news)
        space.store(space.records(sql, FACT_COLUMNS), self.writes)

    def _firings(self, branches: Sequence[Branch], conditions: Sequence[str], *, few: bool) -> str:
        """Name the `matches`, and those that each piece is concluded for: `fired0`, `fired1`, …"""
        head = self._rule.body.head
        selects = encoded(branches, [position(n) for n in range(len(head))], self.program)
        named = [
            f"matches AS (SELECT * FROM {rows(selects, few=few)} m{'' if head else ' LIMIT 1'})"
        ]
        for number, (_, frontier) in enumerate(self._pieces):
            columns = ", ".join(f"c{head.index(v) + 1} AS c{n}" for n, v in enumerate(frontier, 1))
            distinct = "DISTINCT " if 0 < len(frontier) < len(head) else ""
            part = f"SELECT {distinct}{columns} FROM matches{'' if frontier else ' LIMIT 1'}"
            named.append(f"fired{number} AS (SELECT * FROM ({part}) part{conditions[number]})")
        return f"WITH {', '.join(named)}\n"

    def _unmet(self, space: Workspace, branches: Sequence[Branch], piece: int) -> str:
        """Return the WHERE clause that keeps the terms for which a piece has yet to be stored."""
        head, frontier = self._rule.body.head, self._pieces[piece].frontier
        within = {
            position(n): [branch.term(position(head.index(v))).shape for branch in branches]
            for n, v in enumerate(frontier)
        }
        match = among("part", dict(within))
        (number,) = match.tables
        conditions = []
        for branch in space.possible(self._satisfied[piece]):
            if both := join(match, branch, self.program.comparer):
                inner = {n: table for n, table in both.tables.items() if n != number}
                holds = Branch(inner, {}, both.conditions, both.present)
                sql = rows([Select(holds, ())], few=False, distinct=False)
                conditions.append("NOT EXISTS " + sql.replace(f"\0{number}\0", "part"))
        if self._bounded:
            columns = "".join(f", {column}" for column in _at_most_90(_columns(frontier)))
            conditions.append(f"ont._null_depth(''::text{columns}) < {self._max_depth}")
        return " WHERE " + " AND ".join(conditions) if conditions else ""

    def _unless_stored(self, space: Workspace, predicate: Predicate, is_first: bool) -> str:
        """No fact can have one of the rule's unknowns before it has run for the first time."""
        store = self._stores[predicate]
        all_new = all(fact in self._piece_of for fact in self._heads[predicate])
        if (is_first and all_new) or space.is_empty(store):
            return ""
        stored = f"SELECT FROM {store_table(store).sql} old WHERE {_same_fact(predicate)}"
        return f" WHERE NOT EXISTS ({stored})"

    def _conclusions(self, predicate: Predicate) -> str:
        """Return a query for the facts about a predicate that the firings give."""
        selects = []
        for fact in self._heads[predicate]:
            piece = self._piece_of.get(fact)
            source = "matches" if piece is None else f"fired{piece}"
            frontier = self._rule.body.head if piece is None else self._pieces[piece].frontier
            terms = [self._term(argument, frontier) for argument in fact.arguments]
            a, b = (*terms, "NULL", "NULL")[:2]
            rest = f"ARRAY[{', '.join(terms[2:])}]" if terms[2:] else "NULL"
            selects.append(
                f'SELECT {a}::text COLLATE "C" AS a, {b}::text COLLATE "C" AS b,'
                f' {rest}::text[] COLLATE "C" AS rest FROM {source}'
            )
        # An unknown stands for all that it was made from.
        first = self._heads[predicate][0]
        whole = first in self._piece_of or set(self._rule.body.head) <= set(first.arguments)
        distinct = "" if len(selects) > 1 or whole else "DISTINCT "
        return (
            f"SELECT {distinct}{self._stores[predicate]} AS store, NULL::int4 AS class, new.*"
            f" FROM ({' UNION '.join(selects)}) new"
        )

    def _term(self, argument: Argument, frontier: Sequence[Argument]) -> str:
        if not isinstance(argument, Variable):
            return encoding.encode(self.program.comparer.term(argument), self.program.ontology)
        if argument in frontier:
            return f"c{frontier.index(argument) + 1}"
        return _null(self._rule, argument, _columns(frontier), self._max_depth)

    def doubt(self, space: Workspace, delta: Delta) -> None:
        if not (branches := delta.of(self.branches)):
            return
        firings = self._firings(branches, [""] * len(self._pieces), few=True)
        for predicate, store in self._stores.items():
            facts = space.records(firings + self._conclusions(predicate), FACT_COLUMNS)
            space.doubt(store, f"FROM (SELECT * FROM {facts}) new", _same_fact(predicate))

    def restore(self, space: Workspace, buried: set[int], lost: Delta) -> None:
        if self._pieces:
            # A match may have lost the facts that made a piece hold.
            tables = tables_of(branch for branches in self._satisfied for branch in branches)
            if buried & self.writes or any(
                table.store in buried or table.relation in lost.rows for table in tables
            ):
                self._fire(space, self.branches, few=False)
            return
        for fact in self._rule.facts:
            if (store := self._stores[fact.predicate]) in buried:
                self._fire(space, list(self._matching(fact, store)), few=True)

    def _matching(self, fact: Fact, store: int) -> Iterable[Branch]:
        """Yield the matches that give one of a store's buried facts."""
        program, head = self.program, self._rule.body.head
        arguments = [position(head.index(a)) if a in head else a for a in fact.arguments]
        producer = program.flow.store(fact.predicate, program.flow.stores[fact.predicate])
        if wanted := producer.bind(arguments, program.comparer):
            wanted = with_tables(wanted, lambda _: Table(store_table(-store).sql, leads=True))
            yield from filter(None, (join(wanted, b, program.comparer) for b in self.branches))


def _same_fact(predicate: Predicate) -> str:
    columns = dict.fromkeys(name.partition("[")[0] for name in fact_columns(predicate.arity))
    return " AND ".join(f"old.{column} = new.{column}" for column in columns) or "true"


def null_of(rule: Inference, variable: Variable, match: Sequence[str], max_depth: int) -> str:
    """Return SQL for the unknown individual that a rule makes for a match of its frontier."""
    piece = next(piece for piece in _pieces(rule) if variable in variables_of(piece.facts))
    terms = [match[rule.body.head.index(each)] for each in piece.frontier]
    return _null(rule, variable, terms, max_depth)


def _null(rule: Inference, variable: Variable, terms: list[str], max_depth: int) -> str:
    origin = literal(f"{rule.id} {variable.name}")
    return f"ont._null({', '.join((str(max_depth), origin + '::text', *_at_most_90(terms)))})"


def _columns(frontier: Sequence[Argument]) -> list[str]:
    return [f"c{number + 1}" for number in range(len(frontier))]


def _at_most_90(columns: list[str]) -> list[str]:
    """A function takes at most 100 arguments."""
    return [*columns[:90], f"ROW({', '.join(columns[90:])})::text"] if columns[90:] else columns
