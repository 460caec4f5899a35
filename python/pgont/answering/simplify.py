"""Dropping the joins and the branches that an expert would not write.

With `patient.id` a key and `diagnosis.patient_id` a foreign key to it:

    patient a, patient b WHERE a.id = b.id                     is   patient a
    diagnosis d, patient p WHERE d.patient_id = p.id           is   diagnosis d, if p adds nothing
    SELECT id FROM patient UNION SELECT patient_id FROM diagnosis   is its first half
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pgont.answering import shapes
from pgont.answering.branches import ALIAS, Branch, Table, aliases_in, over, tables_read
from pgont.answering.comparing import Condition, Equal
from pgont.answering.shapes import Term

#: How often a table of one branch is laid over a table of another, before giving up.
_MAX_TRIES = 200


def merge_rows(branch: Branch) -> Branch:
    """Read only once the rows that a key, or one of their own unknowns, shows to be the same."""
    while pair := _same_row(branch):
        branch = branch.renamed({pair[1]: pair[0]})
    return _without_trivial(branch)


def _without_trivial(branch: Branch) -> Branch:
    trivial = {c for c in branch.conditions if isinstance(c, Equal) and c.left == c.right}
    return replace(branch, conditions=branch.conditions - trivial) if trivial else branch


def _same_row(branch: Branch) -> tuple[int, int] | None:
    for (i, one), (j, other) in itertools.combinations(branch.tables.items(), 2):
        if isinstance(one, Table) and one == other:
            is_hashed = isinstance(other, Table) and one.row_hash == other.row_hash
            for key in [(one.row_hash,)] if one.row_hash and is_hashed else one.keys:
                if all(map(branch.are_equal, over(i, key), over(j, key))):
                    return i, j
    for terms in branch.terms.values():
        tables: dict[tuple[shapes.Shape, str], int] = {}
        for term in terms:
            if term.shape.kind == shapes.UNKNOWN and term.slots[0].startswith("ROW("):
                for number in aliases_in(term.slots[0]):
                    first = tables.setdefault((term.shape, ALIAS.sub("", term.slots[0])), number)
                    if first != number:
                        return first, number
    return None


def without_repeats(branch: Branch, outputs: Iterable[str]) -> Branch:
    """Drop each table that gives no output, if the row of another always meets its conditions."""
    tables = {n: table for n, table in branch.tables.items() if isinstance(table, Table)}
    needed = tables_read((*outputs, *(table.sql for table in tables.values())))
    for number, table in tables.items():
        twins = [n for n, other in branch.tables.items() if other == table and n != number]
        if number in needed or not twins:
            continue
        conditions = frozenset(c for c in branch.conditions if number in tables_read(c))
        # An equation with itself is dropped, though it fails for NULL.
        compared = (side for c in conditions if isinstance(c, Equal) for side in c)
        present = frozenset(e for e in (*branch.present, *compared) if number in aliases_in(e))
        asked = Branch({}, {}, conditions, present)
        for twin in twins:
            if _entails(branch, laid := asked.renamed({number: twin})):
                branch = _without_trivial(branch.renamed({number: twin}))
                branch = replace(branch, present=branch.present | laid.present)
                break
    return branch


def implies(specific: Branch, general: Branch) -> bool:
    """Tell whether each row of one branch gives a row of another, with the same terms."""
    for variable in general.terms:
        shape = general.term(variable).shape
        if all(term.shape != shape for term in specific.terms.get(variable, ())):
            return False
    specific = _with_parents(specific, general)
    targets = [
        [number for number, item in specific.tables.items() if item == table]
        for table in general.tables.values()
    ]
    if not targets:
        return _entails(specific, general)
    pending: list[tuple[int, ...]] = [(first,) for first in targets[0] if all(targets)]
    for _ in range(_MAX_TRIES):
        if not pending:
            break
        images = pending.pop()
        laid = general.layers[len(images) - 1].renamed(
            dict(zip(general.tables, images, strict=False))
        )
        if _entails(specific, laid):
            if len(images) == len(targets):
                return True
            pending += [(*images, number) for number in targets[len(images)]]
    return False


def contains(general: Branch, specific: Branch) -> bool:
    """Tell the same the other way round, after a quick test that rules most pairs out."""
    return _may_imply(specific, general) and implies(specific, general)


def without_contained(branches: Sequence[Branch]) -> list[Branch]:
    """Drop the branches whose rows another one gives."""
    kept: list[Branch] = []
    for branch in branches:
        if not any(contains(other, branch) for other in kept):
            kept = [o for o in kept if not contains(branch, o)]
            kept.append(branch)
    return kept


def extra_conditions(base: Branch, extended: Branch) -> list[Condition]:
    """Return what a branch asks beyond another over the same tables."""
    extra: list[Condition] = [c for c in extended.conditions if not _holds(base, c)]
    extra += [f"{e} IS NOT NULL" for e in extended.present if not _is_present(base, e)]
    return sorted(extra, key=str)


def is_unique(branch: Branch, outputs: Iterable[str], tables: Iterable[int]) -> bool:
    """Tell whether no two combinations of the tables' rows give the same outputs."""
    fixed, remaining = set(outputs), set(tables)
    settled: set[int] = set()

    def is_fixed(column: str) -> bool:
        equals = branch.classes.get(column, (column,))
        return any(other in fixed or aliases_in(other) <= settled for other in equals)

    while remaining:
        found = {
            number
            for number in remaining
            if isinstance(table := branch.tables[number], Table)
            and any(all(map(is_fixed, over(number, key))) for key in table.keys)
        }
        if not found:
            return False
        settled |= found
        remaining -= found
    return True


def _may_imply(specific: Branch, general: Branch) -> bool:
    """A quick test: the first has each filter and table of the second, or refers to the table."""
    return general.filters <= specific.filters and all(
        any(
            item == table
            or (isinstance(item, Table) and isinstance(table, Table) and item.foreign_keys)
            for item in specific.tables.values()
        )
        for table in general.tables.values()
    )


def _with_parents(branch: Branch, wanted: Branch) -> Branch:
    """Add the rows of the wanted branch's tables that foreign keys promise."""
    parents = {table.sql: table for table in wanted.tables.values() if isinstance(table, Table)}
    tables, conditions = dict(branch.tables), set(branch.conditions)
    numbers = itertools.count(1 + max((*branch.tables, *wanted.tables), default=0))
    for number, table in branch.tables.items():
        for key in table.foreign_keys if isinstance(table, Table) else ():
            columns = over(number, key.columns)
            if key.parent in parents and all(_is_present(branch, column) for column in columns):
                parent = next(numbers)
                tables[parent] = parents[key.parent]
                conditions.update(map(Equal, columns, over(parent, key.parent_columns)))
    if len(tables) == len(branch.tables):
        return branch
    return replace(branch, tables=tables, conditions=frozenset(conditions))


def _entails(branch: Branch, other: Branch) -> bool:
    return (
        all(_holds(branch, condition) for condition in other.conditions)
        and all(_is_present(branch, expression) for expression in other.present)
        and all(any(_same_terms(branch, branch.terms[v], other.term(v))) for v in other.terms)
    )


def _same_terms(branch: Branch, ours: Iterable[Term], theirs: Term) -> Iterator[bool]:
    for term in ours:
        yield term.shape == theirs.shape and all(map(branch.are_equal, term.slots, theirs.slots))


def _holds(branch: Branch, condition: Condition) -> bool:
    if isinstance(condition, Equal):
        return branch.are_equal(*condition)
    return condition in branch.conditions


def _is_present(branch: Branch, expression: str) -> bool:
    return (
        expression in branch.present
        or expression in branch.classes
        or any(expression in term.slots for terms in branch.terms.values() for term in terms)
    )
