"""The questions that a proof puts to the data.

Each takes `before`: only the stored facts of earlier batches count. None stands for all of them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from pgont.answering import Branch, Program, Unfolder, encoding, naming
from pgont.answering.logic.atoms import (
    ALIASES,
    FIRST,
    SECOND,
    TYPES,
    Argument,
    Query,
    class_of,
    position,
    positions,
    substitute_in,
)
from pgont.cache import facts
from pgont.chase.evidence import as_object
from pgont.chase.steps import among, listed
from pgont.inspecting.proofs.elements import Elements
from pgont.inspecting.reading import Reader
from pgont.inspecting.wording import source_name
from pgont.mapping.names import SAME_AS, Predicate
from pgont.model.errors import LimitError
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.expressions import TRUE, Expression, integers
from pgont.relational.relations import Select, Table, with_tables
from pgont.relational.substitution import columns_in, over

Before: TypeAlias = int | None
#: Arguments, each with the encoded term that it must be.
Given: TypeAlias = Sequence[tuple[Argument, str]]
#: Makes a condition from the encodings of a query's head.
Having: TypeAlias = Callable[[Sequence[Expression]], Expression]

MAX_LOOKUPS = 100_000
#: How many rows of one branch are tried, where one may turn out to be circular.
_TRIES = 50


class Found(NamedTuple):
    """A fact, and its source row or its batch. One with neither is the ontology's own."""

    predicate: Predicate
    elements: tuple[str, ...]
    row: str | None = None
    batch: int | None = None


class Lookups:
    """Runs them as the caller. What the caller may not read is passed over."""

    def __init__(
        self, program: Program, reader: Reader, elements: Elements, *, stores: bool
    ) -> None:
        self._program = program
        self._reader = reader
        self._elements = elements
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
        own = {self._elements.encode(a): a for a in arguments if not isinstance(a, Variable)}
        images: dict[Argument, Argument] = {
            argument: constant
            for argument, term in given
            if isinstance(argument, Variable)
            and (constant := own.get(term) or self._elements.argument(term))
        }
        head = (*query.head, *(argument for argument, _ in given))
        fixed = substitute_in(query._replace(head=head), images)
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
        for branch in sorted(branches, key=lambda b: bool(b.origins.stores)):
            if narrowed := self._narrowed(branch, given):
                outputs = self._encoded(narrowed, width)
                narrowed = narrowed.where(having(outputs) if having else TRUE)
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
            if branch := self._narrowed(producer.fresh(), given):
                for row, *elements in self._with_row(branch, self._encoded(branch, width)):
                    yield Found(predicate, tuple(elements), row=row)
        for elements in self.rows((p.fresh() for p in flow.asserted(predicate)), width, given, 0):
            yield Found(predicate, tuple(elements))
        if predicate in flow.stores:
            yield from self._stored(
                predicate, flow.store(predicate, flow.stores[predicate]).fresh(), given, before
            )
        if predicate in (ALIASES, SAME_AS) and flow.mergeable:
            yield from self._stored(
                ALIASES, flow.store(ALIASES, [flow.mergeable] * 2).fresh(), given, before
            )

    def named_classes(self, element: str, roots: frozenset[int]) -> Iterator[Found]:
        """Yield the classes under the roots that a column names for an element."""
        program = self._program
        for producer in program.mappings.by_column:
            if branch := self._narrowed(producer.fresh(), {0: element}):
                name = branch.terms[SECOND]
                under = f.NAMED_UNDER(*name.slots, integers(roots), program.name)
                for row, spelt in self._with_row(branch.filtered(under), [encoding.spell(name)]):
                    nodes = program.terms.classes_named(spelt, roots, naming.has_several(name))
                    yield Found(class_of(nodes[0]), (element,), row=row)

    def stored_classes(
        self, element: str, roots: frozenset[int], before: Before
    ) -> Iterator[Found]:
        """Yield the classes under the roots that the chase has stored for an element."""
        stores = self._program.flow.stored_classes(roots) if self._stores else ()
        for branch in filter(
            None, (self._narrowed(store.fresh(), {0: element}) for store in stores)
        ):
            outputs = (*branch.terms[SECOND].slots, *over(min(branch.rows.sources), [facts.BATCH]))
            rows = self._read(branch, outputs, before) or ()
            for batch, node in sorted((int(batch), int(node)) for node, batch in rows):
                if self._program.hierarchy.is_under(node, roots):
                    yield Found(TYPES._replace(node=node), (element,), batch=batch)

    def edges(self, label: int, subjects: Collection[str], before: Before) -> list[list[str]]:
        """Return the single edges with exactly this label that leave the subjects."""
        branches = (self._among(branch, subjects) for branch in self._steps(label))
        reads = (self._read(b, self._encoded(b, 2), before) for b in branches if b)
        return sorted(row for rows in reads for row in rows or ())

    def classes(self, elements: Collection[str], before: Before) -> dict[str, set[int]]:
        """Return each element's most specific classes."""
        found: dict[str, set[int]] = {element: set() for element in elements}
        for branch in filter(None, (self._among(branch, elements) for branch in self._told())):
            outputs = (*self._encoded(branch, 1), *branch.terms[SECOND].slots)
            for element, node in self._read(branch, outputs, before) or ():
                found.setdefault(element, set()).add(int(node))
        return found

    def _stored(
        self, predicate: Predicate, store: Branch, given: Mapping[int, str], before: Before
    ) -> Iterator[Found]:
        branch = self._narrowed(store, given) if self._stores else None
        if branch:
            outputs = (
                *over(min(branch.rows.sources), [facts.BATCH]),
                *self._encoded(branch, predicate.arity),
            )
            rows = self._read(branch, outputs, before, _TRIES) or ()
            for batch, *elements in sorted(rows, key=lambda row: int(row[0])):
                yield Found(predicate, tuple(elements), batch=int(batch))

    def _with_row(self, branch: Branch, outputs: Sequence[Expression]) -> Iterator[list[str]]:
        """Yield one source row, then the outputs. It has as many columns as the caller may read."""
        sources, (mapping,), (alias,) = (
            self._program.sources,
            branch.origins.mappings,
            branch.rows.sources,
        )
        source = sources.source(mapping)
        key = (
            column
            for part in min(source.table.keys, key=len, default=())
            for column in columns_in(part)
        )
        keyed = {column.name: column for column in key if column not in source.columns.values()}
        read = {column.name for output in outputs for column in columns_in(output)}
        used = {
            n: each
            for n, each in source.columns.items()
            if read.issuperset(c.name for c in columns_in(each))
        }
        for shown in ({**keyed, **source.columns}, source.columns, used, {}):
            if (
                rows := self._read(branch, (as_object(alias, shown), *outputs), None, 1)
            ) is not None:
                name = source_name(sources.mappings[mapping].source)
                yield from ([f"row of {name}: {row}", *rest] for row, *rest in rows)
                return

    def _narrowed(self, branch: Branch, given: Mapping[int, str]) -> Branch | None:
        narrowed: Branch | None = branch
        for index, element in given.items():
            term = branch.terms[position(index)]
            equal = self._program.comparer.equal(term, self._elements.term(element))
            narrowed = narrowed and narrowed.where(equal)
        return narrowed

    def _among(self, branch: Branch, elements: Collection[str]) -> Branch | None:
        if len(elements) <= 1:
            return self._narrowed(branch, {0: min(elements)}) if elements else None
        wanted = among(listed(elements), {FIRST: [branch.terms[FIRST].shape]})
        return self._program.join(wanted, branch)

    def _encoded(self, branch: Branch, width: int) -> tuple[Expression, ...]:
        terms = map(branch.terms.__getitem__, positions(width))
        return tuple(encoding.encode(term, self._program.ontology) for term in terms)

    def _read(
        self,
        branch: Branch | None,
        outputs: Sequence[Expression],
        before: Before,
        limit: int | None = None,
    ) -> list[list[str]] | None:
        def earlier(table: Table) -> Table:
            if table.store is None or before is None:
                return table
            return table._replace(sql=facts.table(table.store, facts.before(before)).sql)

        self._count += 1
        if self._count > MAX_LOOKUPS:
            raise LimitError(f"the proof takes more than {MAX_LOOKUPS:,} lookups")
        select = branch and with_tables(branch.select(outputs), earlier)
        rows = self._reader.select(select, limit) if isinstance(select, Select) else []
        return None if rows is None else [list(map(str, row)) for row in rows]
