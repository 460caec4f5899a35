"""Bare keys of different things that collide.

With `Doctor({id})` and `Patient({id})`, doctor 7 and patient 7 are one individual. That is meant if
one column refers to the other, or if the classes say that both rows describe the same thing.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

from pgont.answering import Branch, Program, encoding, shapes
from pgont.answering.logic.atoms import FIRST
from pgont.inspecting.reading import Reader, unreadable
from pgont.inspecting.wording import counted, source_name
from pgont.mapping.relations import is_generated
from pgont.mapping.sources import Source
from pgont.model import graph
from pgont.model.logic import Column
from pgont.relational import functions as f
from pgont.relational.expressions import Expression, integer
from pgont.relational.relations import Select, select_from, union
from pgont.store.checks import Finding
from pgont.store.database import DatabaseError


@dataclass(eq=False)
class _Key:
    """A column whose values are put in classes."""

    source: str
    column: str
    branch: Branch
    described: Source
    #: The ontology's classes by node, and those that mappings declare by IRI.
    classes: set[int | str] = field(default_factory=set)
    named_by_column: bool = False

    @property
    def slots(self) -> tuple[Expression, ...]:
        return self.branch.terms[FIRST].slots

    @property
    def is_unique(self) -> bool:
        return self.slots in self.described.table.keys

    @property
    def is_reference(self) -> bool:
        return any(key.columns == self.slots for key in self.described.table.foreign_keys)

    def is_named_after(self, other: "_Key") -> bool:
        """Tell whether the name is like `patient_id`, for another table `patients`."""
        table = other.described.name.lower()
        return table.removesuffix("s") in self.column.lower() and len(table) > 2


def findings(reader: Reader, program: Program) -> Iterator[Finding]:
    """Yield a warning for each two columns that look like different things, and share values."""
    try:
        yield from _shared(reader, program)
    except DatabaseError as error:
        yield unreadable("one of the columns of keys", error)


def _shared(reader: Reader, program: Program) -> Iterator[Finding]:
    keys = [key for key in _keys(program) if not key.is_reference]
    suspects = [pair for pair in combinations(keys, 2) if _look_different(program, *pair)]
    selects = {}
    for key in dict.fromkeys(key for pair in suspects for key in pair):
        select = key.branch.select(
            (key.branch.encoded(FIRST, program.ontology), integer(keys.index(key)))
        )
        if reader.select(select, 0) is None:
            message = f"column {key.column} of {key.source} was not compared with other keys"
            yield Finding("notice", "unchecked", f"{message}: you may not read it")
        else:
            selects[key] = select
    if len(selects) < 2:
        return
    counts, examples = Counter[tuple[_Key, _Key]](), dict[tuple[_Key, _Key], str]()
    for holders, count, first in reader.read(_collisions(list(selects.values()))) or ():
        for pair in combinations(
            (keys[n] for n in sorted(map(int, str(holders).strip("{}").split(",")))), 2
        ):
            counts[pair] += int(count or 0)
            examples.setdefault(pair, str(first))
    for one, other in filter(counts.__contains__, suspects):
        yield Finding(
            "warning",
            "shared key",
            f"column {one.column} of {one.source} and column {other.column} of {other.source} share"
            f" {counted(counts[one, other], 'value')}, such as"
            f" {encoding.readable(examples[one, other])}, and equal values are one thing: if these"
            f" are different things, map them with templates such as <name/{{{one.column}}}>",
        )


def _collisions(selects: list[Select]) -> Select:
    """Return each set of keys that share values, with how many those are, and the first."""
    every = select_from(union(selects))
    value, key = every.outputs
    several = f.COMPARISONS["<"](f.MIN(key), f.MAX(key))
    shared = select_from(
        every._replace(
            outputs=(value, f.ARRAY_AGG(f.DISTINCT(key))),
            groups=(value,),
            having=(several,),
        )
    )
    value, holders = shared.outputs
    return shared._replace(
        outputs=(holders, f.COUNT_ROWS(), f.MIN(value)), groups=(holders,), order=(f.MIN(value),)
    )


def _keys(program: Program) -> list[_Key]:
    mappings, hierarchy = program.mappings, program.hierarchy
    produced = {id(p): predicate for predicate, ps in mappings.by_predicate.items() for p in ps}
    keys: dict[object, _Key] = {}
    for mapping, atoms in mappings.by_mapping.items():
        for atom, producer in atoms:
            subject = atom.arguments[0] if atom.arguments else None
            if not isinstance(subject, Column) or len(atom.arguments) > 2:
                continue
            term, described = producer.branch.terms[FIRST], program.sources.source(mapping)
            rows = Select((), producer.branch.rows.sources, described.conditions)
            branch = Branch(rows, {FIRST: term}).filtered(*map(f.IS_NOT_NULL, term.slots))
            key = _Key(
                source_name(program.sources.mappings[mapping].source),
                subject.name,
                branch,
                described,
            )
            key = keys.setdefault((described.table.sql, branch.rows.conditions), key)
            predicate = produced.get(id(producer))
            if predicate is None:
                key.named_by_column = True
            elif predicate.arity == 1:
                key.classes.add(predicate.iri if predicate.node is None else predicate.node)
            elif predicate.node is not None and key.is_unique:
                key.classes.update(hierarchy.roles[graph.role(predicate.node)].domains)
    return [key for key in keys.values() if key.classes or (key.named_by_column and key.is_unique)]


def _look_different(program: Program, one: _Key, other: _Key) -> bool:
    if (
        one.described.table.sql == other.described.table.sql
        or one.is_named_after(other)
        or other.is_named_after(one)
    ):
        return False
    if not shapes.overlap(one.branch.terms[FIRST].shape, other.branch.terms[FIRST].shape):
        return False

    def is_under(below: _Key, above: _Key) -> bool:
        nodes = (node for node in below.classes if isinstance(node, int))
        return not above.classes.isdisjoint(
            below.classes.union(*map(program.hierarchy.above, nodes))
        )

    if is_under(one, other) or is_under(other, one):
        # Two sequences hand out the same numbers to different things of one class.
        return all(
            is_generated(program.db, k.described.table.relation, k.column) for k in (one, other)
        )
    return True
