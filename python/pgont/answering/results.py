"""The last step: branches to the columns that users see.

Duplicates are dropped while terms are still keys in their own types. Only then is `patient/7`
spelt.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from pgont.answering import emit, encoding, shapes, simplify
from pgont.answering.branches import Branch, Select, alias, reading, union_of
from pgont.answering.comparing import Comparer
from pgont.answering.producers import position
from pgont.answering.shapes import ANY, INTEGERS, IRI, NODE, NUMBERS, VALUE, Shape, Term
from pgont.store.catalog import Ontology
from pgont.store.quoting import literal


class Rows(NamedTuple):
    """A query with the columns c1, c2, … and their SQL types. With no rows, it has no text."""

    sql: str | None
    types: tuple[str, ...]


class Shown(NamedTuple):
    """An expression that users see, and its SQL type."""

    sql: str
    type: str


def known_only(branches: Iterable[Branch], comparer: Comparer) -> list[Branch]:
    """Drop the rows that would show an unknown individual."""
    found = []
    for branch in branches:
        narrowed: Branch | None = branch
        for variable in branch.terms:
            narrowed = narrowed and narrowed.where(comparer.known(branch.term(variable)))
        found += [narrowed] if narrowed else []
    return found


def rows(branches: Sequence[Branch], width: int, ontology: Ontology, writer: emit.Writer) -> Rows:
    """Write the distinct answers of branches over `width` positions."""
    variables = [position(number) for number in range(width)]
    groups: dict[tuple[Shape, ...], list[Branch]] = {}
    for branch in simplify.without_contained(branches):
        groups.setdefault(tuple(branch.term(v).shape for v in variables), []).append(branch)
    if not groups:
        return Rows(None, ("text",) * width)
    if not width:
        selects = [Select(branch, ()) for branch in groups[()]]
        return Rows(
            f"SELECT WHERE EXISTS {emit.subquery(writer.rows(selects, distinct=False))}", ()
        )

    reads = {}
    for signature, group in groups.items():
        columns = dict(zip(variables, signature, strict=True))
        union = union_of(group, columns, ontology)
        reads[union] = reading(union, columns, ())
    views = [[show(outer.term(v), ontology) for v in variables] for outer in reads.values()]
    types = tuple(
        common_type({case.type for shown in views for case in shown[i]}) for i in range(width)
    )
    overlapping = any(len(cases) > 1 for shown in views for cases in shown) or not all(
        any(map(_look_different, one, other)) for one, other in combinations(groups, 2)
    )
    keyword = "SELECT DISTINCT" if overlapping and len(views) == 1 else "SELECT"
    texts = []
    for (union, outer), shown in zip(reads.items(), views, strict=True):
        outputs = [one_column(*column) for column in zip(shown, types, strict=True)]
        # Where nothing is spelt, dropping duplicates twice saves no work.
        is_bare = outputs == [slot for v in variables for slot in outer.term(v).slots]
        inner = writer.rows(union.selects, distinct=not (overlapping and is_bare))
        inner += "" if union.selects[0].outputs else "\nLIMIT 1"
        listed = ", ".join(f"{output} AS c{i}" for i, output in enumerate(outputs, 1))
        texts.append(f"{keyword} {listed}\nFROM {emit.subquery(inner)} {alias(*outer.tables)}")
    return Rows(("\nUNION\n" if overlapping else "\nUNION ALL\n").join(texts), types)


def show(term: Term, ontology: Ontology) -> list[Shown]:
    """Return the ways in which a term can appear. All but one are NULL in each row."""
    if term.shape.kind == NODE:
        return [Shown(f"ont._id_of({term.slots[0]}, {literal(ontology.name)})", "text")]
    shown = []
    for case in encoding.cases(term, ontology):
        if case.shape.kind == VALUE:
            shown.append(Shown(case.slots[0], case.shape.sorts[0]))
        elif case.shape.shared:
            text = encoding.spell(case)
            where = f'edition = {ontology.edition} AND iri = {text} COLLATE "C"'
            own = f'(SELECT id COLLATE "default" FROM ont._term WHERE {where} LIMIT 1)'
            shown.append(Shown(f'(coalesce({own}, {text}) COLLATE "default")', "text"))
        else:
            shown.append(Shown(encoding.spell(case), "text"))
    return shown


def common_type(types: set[str]) -> str:
    """Return the SQL type of a column that holds values of all the types."""
    if len(types) == 1 or types <= set(INTEGERS):
        return max(types, default="text")
    return "numeric" if types <= set(NUMBERS) else "jsonb"


def one_column(cases: Sequence[Shown], wanted: str) -> str:
    """Write the ways in which a term can appear as one expression of the wanted type."""

    def converted(case: Shown) -> str:
        if case.type == wanted:
            return case.sql
        if wanted == "jsonb":
            return f"to_jsonb({case.sql})"
        return f"ont._number({case.sql})" if "float" in case.type else f"{case.sql}::{wanted}"

    options = list(map(converted, cases))
    return options[0] if len(options) == 1 else f"coalesce({', '.join(options)})"


def _look_different(one: Shape, other: Shape) -> bool:
    """Tell whether terms of two shapes never appear as the same value."""
    kinds = {one.kind, other.kind}
    if kinds == {IRI}:
        return not shapes.overlap(one, other) and not (one.shared or other.shared)
    return ANY not in kinds and (one.family == shapes.NUMBER) != (other.family == shapes.NUMBER)
