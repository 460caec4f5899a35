"""A compiled query as the statement that each of the SQL functions needs."""

from collections import Counter
from collections.abc import Sequence

from pgont.answering import per_start
from pgont.answering.compiling import Compiled, Request
from pgont.answering.terms import literals
from pgont.answering.unfolding.branches import Origins
from pgont.answering.unfolding.program import Program
from pgont.cache import derived
from pgont.datatypes.numbers import FLOATS
from pgont.model.errors import ArgumentError
from pgont.relational import functions as f
from pgont.relational.conditions import negation
from pgont.relational.expressions import (
    FALSE,
    INTEGERS,
    TRUE,
    Column,
    Constant,
    Expression,
    integer,
    integers,
    null,
    text,
)
from pgont.relational.printer import WHOLE_ROW
from pgont.relational.relations import (
    Duplicates,
    Query,
    Select,
    Shared,
    Union,
    columns,
    new_alias,
    select_from,
    subquery,
)

_MAX_NAME_BYTES = 63
#: A function takes at most 100 arguments.
_MAX_PAIRS = 50


def as_objects(compiled: Compiled, *, strip_nulls: bool = False) -> Select:
    """Return each answer as one JSON object."""
    select = _answers(compiled)
    # JSON would have only as many digits of a float as extra_float_digits allows.
    exact = (f.NUMBER(each) if each.type in FLOATS else each for each in select.outputs)
    select = select._replace(outputs=tuple(exact))
    if all(len(name.encode()) <= _MAX_NAME_BYTES for name in compiled.names):
        # A whole row is converted faster than its keys and values one by one.
        named = {(alias := new_alias()): select._replace(names=compiled.names)}
        select, row = Select((), named), f.TO_JSONB(Column(alias, WHOLE_ROW, "record"))
    else:
        pairs = list(zip(map(text, compiled.names), select.outputs, strict=True))
        runs = (pairs[start : start + _MAX_PAIRS] for start in range(0, len(pairs), _MAX_PAIRS))
        row = f.CONCAT(*(f.JSON_OBJECT(*(part for pair in run for part in pair)) for run in runs))
    return select._replace(outputs=(f.JSON_STRIP_NULLS(row) if strip_nulls else row,))


def as_columns(compiled: Compiled, wanted: Sequence[str]) -> Select:
    """Return the answers in the SQL types that the caller listed, each as `pg_type` spells it."""
    if len(wanted) != len(compiled.names):
        raise ArgumentError(
            f"the query gives {len(compiled.names)} columns, but {len(wanted)} are listed",
            hint="List a name and a type for each of: " + ", ".join(compiled.names) + "."
            if compiled.names
            else "Use ont_answer for a query that asks yes or no.",
        )
    select = _answers(compiled)
    outputs = (
        map(literals.converted, select.outputs, wanted) if compiled.tree else map(null, wanted)
    )
    return select._replace(outputs=tuple(outputs))


def standing_alone(program: Program, request: Request, compiled: Compiled) -> Query:
    """Return a query with named columns that checks, each time it runs, that it is still right.

    Where it may not read the stored facts that it needs, it derives them.
    """
    guard = guard_of(program, compiled.origins)
    if request.lasting and compiled.tree:
        compiled = compiled._replace(tree=per_start.opened(program.db, compiled.tree))
    if not compiled.origins.stores:
        return with_names(compiled, guard)
    name, types = program.ontology.name, compiled.types
    rows = derived.answers(request.query, name, request.params, types, reasoning=request.reasoning)
    if compiled.derives_alone:
        whole = Select(columns(alias := new_alias(), map(null, types)), {alias: rows})
        return with_names(compiled._replace(tree=whole), guard_of(program, Origins()))
    verdict = Shared(Select((must_derive(program, compiled.origins),)))
    stored = with_names(compiled, f.CASE(f.WHEN(FALSE, _value(verdict)), f.ELSE(guard)))
    test = f.CASE(f.WHEN(guard_of(program, Origins()), _value(verdict)))
    own = Select(columns(alias := new_alias(), stored.outputs), {alias: rows}, (test,))
    return Union((stored, own), Duplicates.KEEP)


def _value(row: Shared) -> Expression:
    return subquery(select_from(row))


def must_derive(program: Program, origins: Origins) -> Expression:
    """Return whether the asker cannot use some stores as they are."""
    return f.MUST_DERIVE(integer(program.ontology.id), integers(origins.stores, "int8"))


def with_names(compiled: Compiled, guard: Expression = TRUE) -> Select:
    """Return the answers in a column for each variable."""
    select = _answers(compiled, guard)
    outputs = (f.cast_to(c.type)(c) if c.type in INTEGERS else c for c in select.outputs)
    return select._replace(outputs=tuple(outputs), names=tuple(column_names(compiled)))


def guard_of(program: Program, origins: Origins) -> Expression:
    """Return a condition that raises if kept SQL is out of date, or not the asker's to run."""
    state = (Constant(str(number), "int8") for number in program.state[:2])
    reads = integers(origins.mappings), integers(origins.stores, "int8")
    return subquery(Select((f.GUARD(integer(program.ontology.id), *state, *reads),)))


def column_names(compiled: Compiled) -> list[str]:
    """Return names that a table can have: short enough, and each different."""
    names, seen = [], Counter[str]()
    for name in compiled.names:
        short = name.encode()[: _MAX_NAME_BYTES - 4].decode(errors="ignore")
        seen[short] += 1
        names.append(name if seen[short] == 1 else f"{short}_{seen[short]}")
    return names


def _answers(compiled: Compiled, guard: Expression = TRUE) -> Select:
    """Return `SELECT *` of the answers, in their declared types."""
    select = select_from(compiled.tree or Select(tuple(map(null, compiled.types))), Duplicates.KEEP)
    (alias,), guard = select.sources, guard if compiled.tree else negation(guard)
    outputs = (Column(alias, f"c{number}", type) for number, type in enumerate(compiled.types, 1))
    return select._replace(outputs=tuple(outputs), conditions=() if guard == TRUE else (guard,))
