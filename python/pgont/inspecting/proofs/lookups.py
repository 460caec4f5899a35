"""The questions that a proof puts to the data.

Each takes `before`: only the stored facts of earlier batches count. None stands for all of them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple, TypeAlias

from pgont.answering import encoding
from pgont.answering.atoms import Argument, Query, Test, substitute
from pgont.answering.branches import Branch, Select, Table, alias, join, over, with_tables
from pgont.answering.producers import ALIASES, FIRST, SECOND, TYPES, Producer, position, store_table
from pgont.answering.program import Program
from pgont.answering.unfold import Unfolder
from pgont.chase.steps import among, text_array
from pgont.inspecting.proofs.things import Things
from pgont.inspecting.reading import Reader
from pgont.inspecting.wording import source_name
from pgont.mapping.names import SAME_AS, Predicate
from pgont.mapping.sources import ROW
from pgont.model.errors import LimitError
from pgont.model.logic import Variable
from pgont.store.quoting import integers, literal

Before: TypeAlias = int | None
#: Arguments, each with the encoded term that it must be.
Given: TypeAlias = Sequence[tuple[Argument, str]]
#: Makes a condition from the SQL for the encodings of a query's head.
Having: TypeAlias = Callable[[Sequence[str]], str]

MAX_LOOKUPS = 100_000
#: How many rows of one branch are tried, where one may turn out to be circular.
_TRIES = 50
_COLUMNS = 50


class Found(NamedTuple):
    """A fact, and its source row or its batch. One with neither is the ontology's own."""

    predicate: Predicate
    things: tuple[str, ...]
    row: str | None = None
    batch: int | None = None


class Lookups:
    """Runs them as the caller. What the caller may not read is passed over."""

    def __init__(self, program: Program, reader: Reader, things: Things, *, stores: bool) -> None:
        self._program = program
        self._reader = reader
        self._things = things
        self._stores = stores
        self._count = 0
        self.unfolder = unfolder = Unfolder(program, stores=stores)
        self._steps = cache(lambda label: unfolder.steps(label, (FIRST, SECOND)))
        self._told = cache(lambda: [told.branch for told in unfolder.told_classes()])

    def matches(
        self, query: Query, given: Given, before: Before, having: Having | None = None
    ) -> Iterator[dict[Argument, str]]:
        """Yield terms for a query's head."""
        # Rewriting tells constants apart by their spelling, so keep to the query's own.
        arguments = (argument for atom in query.atoms for argument in atom.arguments)
        own = {self._things.encode(a): a for a in arguments if not isinstance(a, Variable)}
        images: dict[Argument, Argument] = {
            argument: constant
            for argument, term in given
            if isinstance(argument, Variable)
            and (constant := own.get(term) or self._things.constant(term))
        }

        def replaced(arguments: Iterable[Argument]) -> tuple[Argument, ...]:
            return tuple(images.get(argument, argument) for argument in arguments)

        fixed = Query(
            replaced((*query.head, *(argument for argument, _ in given))),
            tuple(substitute(atom, images) for atom in query.atoms),
            tuple(Test(test.operator, replaced(test.arguments)) for test in query.tests),
        )
        terms = dict(enumerate((term for _, term in given), len(query.head)))
        for row in self.rows(self.unfolder.query(fixed), len(query.head), terms, before, having):
            yield dict(zip(query.head, row, strict=True))

    def rows(
        self,
        branches: Iterable[Branch],
        width: int,
        given: Mapping[int, str],
        before: Before,
        having: Having | None = None,
    ) -> Iterator[list[str]]:
        """Yield the first positions of branches. Those that read no stored fact come first."""
        for branch in sorted(branches, key=lambda b: any(o.kind == "store" for o in b.origins)):
            if narrowed := self._narrowed(branch, given):
                outputs = self._encoded(narrowed, width)
                narrowed = narrowed.where([having(outputs)] if having else [])
                # Most proofs take the first row, and the next may be a whole table away.
                first = self._read(narrowed, outputs, before, 1)
                yield from first or ()
                others = self._read(narrowed, outputs, before, _TRIES) if first else None
                yield from (row for row in others or () if [row] != first)

    def facts(
        self, predicate: Predicate, given: Mapping[int, str], before: Before
    ) -> Iterator[Found]:
        """Yield facts with the given terms at some positions, rows first and stored ones last."""
        flow, width = self._program.flow, predicate.arity
        for producer in flow.mapped(predicate):
            if branch := self._narrowed(producer.branch.fresh(), given):
                for row, *things in self._with_row(branch, self._encoded(branch, width)):
                    yield Found(predicate, tuple(things), row=row)
        for things in self.rows(
            (p.branch.fresh() for p in flow.asserted(predicate)), width, given, 0
        ):
            yield Found(predicate, tuple(things))
        if predicate in flow.stores:
            yield from self._stored(
                predicate, flow.store(predicate, flow.stores[predicate]), given, before
            )
        if predicate in (ALIASES, SAME_AS) and flow.mergeable:
            yield from self._stored(
                ALIASES, flow.store(ALIASES, [flow.mergeable] * 2), given, before
            )

    def named_classes(self, thing: str, roots: frozenset[int]) -> Iterator[Found]:
        """Yield the classes under the roots that a column names for a thing."""
        db, name = self._program.db, self._program.ontology.name
        for producer in self._program.targets.by_column:
            if branch := self._narrowed(producer.branch.fresh(), {0: thing}):
                value = encoding.spell(branch.term(SECOND))
                under = f"ont._named_under({value}, {integers(roots)}, {literal(name)})"
                for row, text in self._with_row(branch.where([under]) or branch, [value]):
                    sql = """SELECT node FROM ont._nodes_of($1, $2, 'c') node
                        WHERE ont._is_under(node, $3::int4[], $2)"""
                    node = db.value(sql, text, name, list(roots))
                    yield Found(Predicate("", 1, node), (thing,), row=row)

    def stored_classes(self, thing: str, roots: frozenset[int], before: Before) -> Iterator[Found]:
        """Yield the classes under the roots that the chase has stored for a thing."""
        flow = self._program.flow
        if not self._stores or not (within := flow.derivable(roots)):
            return
        if branch := self._narrowed(flow.store(TYPES, [within]).branch.fresh(), {0: thing}):
            outputs = (*branch.term(SECOND).slots, f"{alias(*branch.tables)}.batch")
            rows = self._read(branch, outputs, before) or ()
            for batch, node in sorted((int(batch), int(node)) for node, batch in rows):
                if self._program.hierarchy.is_under(node, roots):
                    yield Found(TYPES._replace(node=node), (thing,), batch=batch)

    def edges(self, label: int, subjects: Collection[str], before: Before) -> list[list[str]]:
        """Return the single edges with exactly this label that leave the subjects."""
        branches = (self._among(branch, subjects) for branch in self._steps(label))
        reads = (self._read(b, self._encoded(b, 2), before) for b in branches if b)
        return sorted(row for rows in reads for row in rows or ())

    def classes(self, things: Collection[str], before: Before) -> dict[str, set[int]]:
        """Return each thing's most specific classes."""
        found: dict[str, set[int]] = {thing: set() for thing in things}
        for branch in filter(None, (self._among(branch, things) for branch in self._told())):
            outputs = (*self._encoded(branch, 1), *branch.term(SECOND).slots)
            for thing, node in self._read(branch, outputs, before) or ():
                found.setdefault(thing, set()).add(int(node))
        return found

    def _stored(
        self, predicate: Predicate, store: Producer, given: Mapping[int, str], before: Before
    ) -> Iterator[Found]:
        branch = self._narrowed(store.branch.fresh(), given) if self._stores else None
        if branch:
            outputs = (f"{alias(*branch.tables)}.batch", *self._encoded(branch, predicate.arity))
            rows = self._read(branch, outputs, before, _TRIES) or ()
            for batch, *things in sorted(rows, key=lambda row: int(row[0])):
                yield Found(predicate, tuple(things), batch=int(batch))

    def _with_row(self, branch: Branch, outputs: Sequence[str]) -> Iterator[list[str]]:
        """Yield one source row, then the outputs. It has as many columns as the caller may read."""
        targets, ((_, mapping),) = self._program.targets, branch.origins
        source, (number,) = targets.source(mapping), branch.tables
        columns = dict(list(source.columns.items())[:_COLUMNS])
        key = min(source.keys, key=len, default=())
        keyed = {c.removeprefix(f"{ROW}.").strip('"'): c for c in key if c not in columns.values()}
        used = {n: c for n, c in columns.items() if over(number, [c])[0] in " ".join(outputs)}
        for shown in ({**keyed, **columns}, columns, used, {}):
            cells = [f"{literal(n)}, {over(number, [c])[0]}" for n, c in shown.items()]
            row = f"jsonb_build_object({', '.join(cells[:_COLUMNS])})"
            if (rows := self._read(branch, (row, *outputs), None, 1)) is not None:
                name = source_name(targets.mappings[mapping].source)
                yield from ([f"row of {name}: {row}", *rest] for row, *rest in rows)
                return

    def _narrowed(self, branch: Branch, given: Mapping[int, str]) -> Branch | None:
        narrowed: Branch | None = branch
        for index, thing in given.items():
            term = branch.term(position(index))
            equal = self._program.comparer.equal(term, self._things.term(thing))
            narrowed = narrowed and narrowed.where(equal)
        return narrowed

    def _among(self, branch: Branch, things: Collection[str]) -> Branch | None:
        if len(things) <= 1:
            return self._narrowed(branch, {0: min(things)}) if things else None
        listed = f'(SELECT unnest({text_array(things)}) COLLATE "C" AS c1)'
        wanted = among(listed, {FIRST: [branch.term(FIRST).shape]})
        return join(wanted, branch, self._program.comparer)

    def _encoded(self, branch: Branch, width: int) -> tuple[str, ...]:
        terms = (branch.term(position(index)) for index in range(width))
        return tuple(encoding.encode(term, self._program.ontology) for term in terms)

    def _read(
        self,
        branch: Branch | None,
        outputs: Sequence[str],
        before: Before,
        limit: int | None = None,
    ) -> list[list[str]] | None:
        def earlier(table: Table) -> Table:
            if table.store is None or before is None:
                return table
            return replace(table, sql=store_table(table.store, f"batch < {before}").sql)

        self._count += 1
        if self._count > MAX_LOOKUPS:
            raise LimitError(f"the proof takes more than {MAX_LOOKUPS:,} lookups")
        select = branch and Select(with_tables(branch, earlier), tuple(outputs))
        rows = self._reader.select(select, limit) if select else []
        return None if rows is None else [list(map(str, row)) for row in rows]
