"""Bare keys of different things that collide.

With `Doctor({id})` and `Patient({id})`, doctor 7 and patient 7 are one individual. That is meant if
one column refers to the other, or if the classes say that both rows describe the same thing.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

from pgont.answering import encoding, shapes
from pgont.answering.branches import Branch, Select, Table, origins_of
from pgont.answering.producers import position
from pgont.answering.program import Program
from pgont.formats.rules import parse_target
from pgont.inspecting.reading import Reader, all_rows, unreadable
from pgont.inspecting.wording import counted, source_name
from pgont.model import graph
from pgont.model.logic import Column
from pgont.store.checks import Finding
from pgont.store.database import DatabaseError

FIRST = position(0)


@dataclass(eq=False)
class _Key:
    """A column whose values are put in classes."""

    source: str
    column: str
    branch: Branch
    #: The ontology's classes by node, and those that mappings declare by IRI.
    classes: set[int | str] = field(default_factory=set)
    named_by_column: bool = False

    @property
    def table(self) -> Table:
        (table,) = self.branch.tables.values()
        assert isinstance(table, Table)
        return table

    @property
    def slots(self) -> tuple[str, ...]:
        return self.branch.term(FIRST).slots

    @property
    def is_unique(self) -> bool:
        return self.slots in self.table.keys

    @property
    def is_reference(self) -> bool:
        return any(key.columns == self.slots for key in self.table.foreign_keys)

    def is_named_after(self, other: "_Key") -> bool:
        """Tell whether the name is like `patient_id`, for another table `patients`."""
        table = other.table.sql.rpartition(".")[2].strip('"').lower()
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
        branch = key.branch.fresh()
        encoded = encoding.encode(branch.term(FIRST), program.ontology)
        select = Select(branch, (encoded, str(keys.index(key))))
        if reader.select(select, 0) is None:
            message = f"column {key.column} of {key.source} was not compared with other keys"
            yield Finding("notice", "unchecked", f"{message}: you may not read it")
        else:
            selects[key] = select
    if len(selects) < 2:
        return
    sql = f"""SELECT holders, count(*), min(c1) FROM (
            SELECT c1, string_agg(DISTINCT c2::text, ' ') AS holders
            FROM {all_rows(list(selects.values()))} t GROUP BY 1 HAVING min(c2) < max(c2)) shared
        GROUP BY 1 ORDER BY 3"""
    counts, examples = Counter[tuple[_Key, _Key]](), dict[tuple[_Key, _Key], str]()
    for holders, count, first in reader.read(sql, origins_of(k.branch for k in selects)) or ():
        for pair in combinations((keys[n] for n in sorted(map(int, str(holders).split()))), 2):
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


def _keys(program: Program) -> list[_Key]:
    targets, hierarchy = program.targets, program.hierarchy
    produced = {id(p): predicate for predicate, ps in targets.by_predicate.items() for p in ps}
    keys: dict[object, _Key] = {}
    for mapping in targets.mappings.values():
        atoms = parse_target(mapping.target)
        for atom, producer in zip(atoms, targets.by_mapping[mapping.id], strict=True):
            subject = atom.arguments[0] if atom.arguments else None
            if not isinstance(subject, Column) or len(atom.arguments) > 2:
                continue
            branch = producer.branch.keeping([FIRST])
            branch = replace(branch, present=frozenset(branch.term(FIRST).slots))
            key = _Key(source_name(mapping.source), subject.name, branch)
            key = keys.setdefault((key.table, key.slots, branch.conditions), key)
            predicate = produced.get(id(producer))
            if predicate is None:
                key.named_by_column = True
            elif predicate.arity == 1:
                key.classes.add(predicate.iri if predicate.node is None else predicate.node)
            elif predicate.node is not None and key.is_unique:
                key.classes.update(hierarchy.roles[graph.role(predicate.node)].domains)
    return [key for key in keys.values() if key.classes or (key.named_by_column and key.is_unique)]


def _look_different(program: Program, one: _Key, other: _Key) -> bool:
    if one.table == other.table or one.is_named_after(other) or other.is_named_after(one):
        return False
    if not shapes.overlap(one.branch.term(FIRST).shape, other.branch.term(FIRST).shape):
        return False

    def is_under(below: _Key, above: _Key) -> bool:
        nodes = (node for node in below.classes if isinstance(node, int))
        return not above.classes.isdisjoint(
            below.classes.union(*map(program.hierarchy.above, nodes))
        )

    if is_under(one, other) or is_under(other, one):
        # Two sequences hand out the same numbers to different things of one class.
        return _is_generated(program, one) and _is_generated(program, other)
    return True


def _is_generated(program: Program, key: _Key) -> bool:
    sql = """SELECT 1 FROM pg_attribute WHERE attrelid = $1::oid AND attname IN ($2, lower($2))
        AND pg_get_serial_sequence(attrelid::regclass::text, attname) IS NOT NULL"""
    return bool(program.db.value(sql, key.table.relation, key.column))
