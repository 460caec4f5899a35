"""Values in mapped columns that name no term, or a retired one."""

from collections.abc import Iterator
from typing import NamedTuple

from pgont.answering import Branch, Program, Term, encoding, naming
from pgont.answering.logic.atoms import position
from pgont.inspecting.reading import Reader, unreadable
from pgont.inspecting.wording import counted, listed, source_name
from pgont.model.logic import Name, NamedTerm, columns_of
from pgont.relational import functions as f
from pgont.relational.expressions import TRUE, integer, text
from pgont.relational.quoting import literal
from pgont.relational.relations import Duplicates, Select, Shared, new_alias, select_from, subquery
from pgont.relational.substitution import over
from pgont.store.checks import Finding
from pgont.store.database import DatabaseError
from pgont.store.hints import nearest_terms
from pgont.store.reader import terms

_EXAMPLES = 5
_EXAMPLE_LENGTH = 60
_WANTED = {"c": "class", "icp": "term"}


class _Coded(NamedTuple):
    """A column of names, and the kinds of term that they may name."""

    place: str
    kinds: str
    branch: Branch
    name: Term


class _Value(NamedTuple):
    text: str
    rows: int
    node: int | None


def findings(reader: Reader, program: Program) -> Iterator[Finding]:
    """Yield one finding for each column and each kind of fault."""
    for column in {(c.place, c.kinds): c for c in _columns(program)}.values():
        try:
            found = reader.read(_faults(program, column))
        except DatabaseError as error:
            yield unreadable(column.place, error)
            continue
        if found is None:
            message = f"the codes in {column.place} were not checked: you may not read them"
            yield Finding("notice", "unchecked", message)
            continue
        for retired in (False, True):
            rows = [[str(cell) for cell in row] for row in found if (row[2] != "-1") == retired]
            if rows:
                values = [_Value(r[0], int(r[1]), int(r[2]) if retired else None) for r in rows]
                yield _finding(program, column, values, int(rows[0][3]), int(rows[0][4]))


def _columns(program: Program) -> Iterator[_Coded]:
    for mapping, atoms in program.mappings.by_mapping.items():
        source = program.sources.mappings[mapping].source
        for atom, producer in atoms:
            for index, part in enumerate((*atom.arguments, atom.predicate)):
                names_class = index == len(atom.arguments) and not isinstance(part, Name)
                if names_class or isinstance(part, NamedTerm):
                    term = producer.branch.terms[position(index)]
                    kinds, described = (
                        "c" if names_class else "icp",
                        program.sources.source(mapping),
                    )
                    name = naming.as_one_name(term.name or term, program.name, kinds)
                    rows = Select((), producer.branch.rows.sources, described.conditions)
                    branch = Branch(rows).filtered(*map(f.IS_NOT_NULL, name.slots))
                    place = f"column {', '.join(columns_of(part))} of {source_name(source)}"
                    yield _Coded(place, kinds, branch, name)


def _faults(program: Program, column: _Coded) -> Select:
    """Return the commonest faulty values, each with its rows, its node and its kind's totals."""
    name = f.COLLATE_C(encoding.spell(column.name))
    each = select_from(column.branch.select([name], Duplicates.KEEP))
    used = select_from(
        Shared(each._replace(outputs=(*each.outputs, f.COUNT_ROWS()), groups=each.outputs))
    )
    node = f.NODE_OF(used.outputs[0], program.name, text(column.kinds))
    own, obsolete = over(alias := new_alias(), (terms.NODE, terms.OBSOLETE))
    is_retired = subquery(
        Select((obsolete,), {alias: program.terms.table()}, (f.EQUALS(own, node),))
    )
    outputs = (*used.outputs, f.COALESCE(node, integer(-1)))
    faulty = select_from(used._replace(outputs=outputs, conditions=(f.COALESCE(is_retired, TRUE),)))
    value, rows, found = faulty.outputs
    kind = f.EQUALS(found, integer(-1))
    totals = f.OVER(f.COUNT_ROWS(), kind), f.OVER(f.SUM(rows), kind)
    place = f.PLACE_WITHIN(kind, f.DESCENDING(rows), value)
    ranked = select_from(faulty._replace(outputs=(*faulty.outputs, *totals, place)))
    is_first = f.COMPARISONS["<="](ranked.outputs[-1], integer(_EXAMPLES))
    return ranked._replace(conditions=(is_first,), order=ranked.outputs[-1:])


def _finding(
    program: Program, column: _Coded, values: list[_Value], count: int, rows: int
) -> Finding:
    retired = values[0].node is not None
    examples = [_example(program, column, value) for value in values]
    what = f"{'a retired' if retired else 'no'} {_WANTED[column.kinds]}"
    message = (
        f"{column.place} has {counted(count, 'value')}, in {counted(rows, 'row')}, that"
        f" {'names' if count == 1 else 'name'} {what}: {listed(examples, count)}"
    )
    return Finding("warning", "retired code" if retired else "unknown code", message)


def _example(program: Program, column: _Coded, value: _Value) -> str:
    db, ontology = program.db, program.ontology
    spelt = value.text[:_EXAMPLE_LENGTH] + "..." * (len(value.text) > _EXAMPLE_LENGTH)
    if value.node is None:
        nearest = nearest_terms(db, ontology.name, spelt, column.kinds)
        advice = f"; did you mean {nearest[0]}?" if nearest else ""
    else:
        successors = program.terms.successors(value.node)
        advice = f"; replaced by {' or '.join(successors)}" * bool(successors)
    return f"{literal(spelt)} ({counted(value.rows, 'row')}{advice})"
