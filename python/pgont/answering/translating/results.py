"""The last step: solutions to the columns that users see, as plain values or as RDF terms in JSON.

Duplicates are dropped while terms are still keys in their own types. Only then is `patient/7`
spelt.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pgont.answering.expressions import serializing
from pgont.answering.logic import patterns as p
from pgont.answering.terms import encoding, literals, shapes
from pgont.answering.terms.shapes import ANY, IRI, NODE, VALUE, Shape, Term, any_overlap
from pgont.answering.terms.values import Value
from pgont.answering.translating.operators import Translator
from pgont.answering.unfolding.branches import Branch, union_of
from pgont.answering.unfolding.joins import simplified
from pgont.answering.unfolding.program import Program
from pgont.answering.unfolding.subqueries import as_needed, over_query, slots_of, variables_of
from pgont.datatypes import NUMBER, NUMBERS
from pgont.datatypes.table import DAYS, DURATION
from pgont.model.logic import Variable
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, first_of
from pgont.relational.expressions import FALSE, INTEGERS, Constant, Expression, null
from pgont.relational.quoting import json_text
from pgont.relational.relations import (
    WORKING,
    Duplicates,
    Query,
    Recursion,
    Select,
    columns,
    new_alias,
    select_from,
    subquery,
    union,
)
from pgont.relational.substitution import over
from pgont.store.reader import terms

#: As a limit, it is only a fence that the planner moves nothing through.
NO_LIMIT = 2**63 - 1
_DURATIONS = (DURATION.iri, DAYS.iri)


class Rows(NamedTuple):
    """A query and the SQL types of its columns. If there can be no rows, there is no query."""

    query: Query | None
    types: tuple[str, ...]
    #: The places of the columns that hold only durations, perhaps as text.
    durations: frozenset[int] = frozenset()


class _Shown(NamedTuple):
    """An expression that users see. Of an integer, the type is the width that it is to have."""

    expression: Expression
    type: str
    literal: Term | None = None


def rows(
    translator: Translator,
    query: p.Select,
    *,
    as_terms: bool,
    declared: Mapping[str, str],
    counted: bool = False,
) -> Rows:
    """Return the answers, in order. They are distinct unless they are `counted`.

    A predicate that a mapping declares has no node, but is shown by the id that is `declared`.
    """
    program, variables = translator.program, query.variables
    shown = frozenset(variables)
    kept = shown | p.mentioned(key.expression for key in query.order)
    # Duplicates are then dropped once, after the filters, and a LIMIT can stop that early.
    is_set = counted and translator.counts_by_variables(query.pattern, shown)
    kept = kept.union(p.in_scope(query.pattern)) if is_set else kept
    branches = translator.solutions(query.pattern, kept, shown, counted=counted and not is_set)
    if as_terms:
        tests = (
            all_of(serializing.is_rdf(b.value(v), program.ontology) for v in variables)
            for b in branches
        )
        branches = list(filter(None, map(Branch.where, branches, tests)))
    if is_set:
        branches = _each_once(translator, query, branches)
    is_plain = not (as_terms and variables) and not query.order and not query.is_sliced
    is_plain = is_plain and not counted
    if declared:
        cases = (
            case for b in branches for variable in variables for case in b.value(variable).cases
        )
        is_plain = is_plain and not any(map(_can_be_any_iri, cases))
    if not branches or (is_plain and all(shown <= branch.terms.keys() for branch in branches)):
        return _plain_rows(program, [branch.keeping(variables) for branch in branches], variables)

    is_unique = len(branches) == 1 and branches[0].is_unique(variables)
    stops_early = query.limit is not None and not (query.order or is_unique or counted)
    duplicates = Duplicates.ANY if stops_early else Duplicates.DROP
    whole = translator.assembler.united(branches, Duplicates.KEEP if counted else duplicates)
    found = [whole.value(variable) for variable in variables]
    if as_terms:
        listed = [_Shown(serializing.as_json(value, program.ontology), "jsonb") for value in found]
    else:
        listed = [_as_value(program, value, declared) for value in found]
    outputs = [column.expression for column in listed]
    if stops_early and outputs:
        select = _as_found(whole.select(outputs))._replace(limit=query.limit, offset=query.offset)
    else:
        merge = not shown.issuperset(whole.variables) or not (as_terms or _look_distinct(found))
        select = translator.ordered(
            query, whole, outputs, merge=(merge or stops_early) and not counted
        )
    select = select if variables else select_from(select, as_needed(counted))._replace(outputs=())
    return Rows(select, tuple(column.type for column in listed), _durations([c] for c in listed))


def _each_once(translator: Translator, query: p.Select, branches: list[Branch]) -> list[Branch]:
    variables = variables_of(branches)
    is_unique = len(branches) == 1 and branches[0].is_unique(variables)
    if query.limit is None or query.order or is_unique or not variables:
        return translator.assembler.distinct(branches, variables)
    whole = translator.assembler.united(branches, Duplicates.ANY)
    own = {variable: whole.value(variable) for variable in variables}
    return [over_query(_as_found(whole.select(slots_of(own))), own)]


def _as_found(select: Select) -> Select:
    """Unlike DISTINCT, a recursive UNION hands on each new row as it finds it."""
    nothing = Select(columns(alias := new_alias(), select.outputs), {alias: WORKING}, (FALSE,))
    return select_from(Recursion(select, nothing), Duplicates.KEEP)


def _plain_rows(
    program: Program, branches: Sequence[Branch], variables: Sequence[Variable]
) -> Rows:
    """Return the distinct answers of branches that always bind each variable to one term."""
    groups: dict[tuple[Shape, ...], list[Branch]] = defaultdict(list)
    for branch in simplified(branches):
        groups[tuple(branch.terms[variable].shape for variable in variables)].append(branch)
    if not groups:
        return Rows(None, ("text",) * len(variables))
    if not variables:
        exists = f.EXISTS(subquery(union(branch.select() for branch in groups[()])))
        return Rows(Select(conditions=(exists,)), ())

    layouts = [dict(zip(variables, signature, strict=True)) for signature in groups]
    outers = [Branch.reading(WORKING, layout) for layout in layouts]
    views = [[_show(program, outer.terms[v]) for v in variables] for outer in outers]
    by_column = [[c for cases in column for c in cases] for column in zip(*views, strict=True)]
    types = [_common_type({case.type for case in column}) for column in by_column]
    natives = list(map(_native_sorts, by_column))
    overlapping = any(len(cases) > 1 for view in views for cases in view) or any_overlap(
        _looks(groups)
    )
    parts = []
    for group, layout, outer, view in zip(groups.values(), layouts, outers, views, strict=True):
        outputs = list(map(_one_column, view, types, natives))
        slots = [slot for term in outer.terms.values() for slot in term.slots]
        # Where nothing is spelt, dropping duplicates twice saves no work.
        is_idle = not slots or (overlapping and outputs == slots)
        inner = union_of(
            group, layout, program.ontology, Duplicates.ANY if is_idle else Duplicates.DROP
        )
        inner = inner if slots else select_from(inner)._replace(limit=1)
        parts.append(Select(tuple(outputs), dict.fromkeys(outer.rows.sources, inner)))
    whole = union(parts, Duplicates.DROP if overlapping else Duplicates.KEEP)
    return Rows(whole, tuple(types), _durations(by_column))


def _durations(by_column: Iterable[Sequence[_Shown]]) -> frozenset[int]:
    return frozenset(place for place, cases in enumerate(by_column) if _are_durations(cases))


def _are_durations(cases: Sequence[_Shown]) -> bool:
    """Those that `interval` columns and date arithmetic give."""
    return bool(cases) and all(c.literal and c.literal.shape.datatype in _DURATIONS for c in cases)


def _looks(signatures: Mapping[tuple[Shape, ...], object]) -> list[tuple[Shape, ...]]:
    """Return shapes that overlap wherever terms of the given ones can appear as the same value."""
    looks = []
    for column in zip(*signatures, strict=True):
        others = [shape for shape in column if shape.kind != VALUE or shape.family != NUMBER]
        are_templates = all(shape.kind == IRI and not shape.shared for shape in others)
        is_encoded = any(shape.kind == ANY for shape in others)
        looks.append(
            [
                shapes.value_shape("int8")
                if shape.family == NUMBER and not is_encoded
                else shape
                if are_templates
                else shapes.OTHER_IRI
                for shape in column
            ]
        )
    return list(zip(*looks, strict=True))


def _show(program: Program, term: Term) -> list[_Shown]:
    """Return the ways in which a term can appear. All but one are NULL in each row."""
    if term.shape.kind == NODE:
        return [_Shown(f.ID_OF(*term.slots, program.name), "text")]
    return [
        _Shown(case.slots[0], case.shape.sorts[0], case)
        if case.shape.kind == VALUE
        else _Shown(_id_or_iri(program, case), "text")
        for case in encoding.cases(term, program.ontology)
    ]


def _id_or_iri(program: Program, individual: Term) -> Expression:
    spelt = encoding.spell(individual)
    if not individual.shape.shared:
        return spelt
    own, iri = over(alias := new_alias(), (terms.TEXT, terms.IRI))
    test = f.EQUALS(iri, f.COLLATE_C(spelt))
    lookup = Select((f.COLLATE_DEFAULT(own),), {alias: program.terms.table()}, (test,), limit=1)
    return f.COLLATE_DEFAULT(f.COALESCE(subquery(lookup), spelt))


def _common_type(types: set[str]) -> str:
    """Return the SQL type of a column that holds values of all the types."""
    if len(types) == 1 or types <= set(INTEGERS):
        return max(types, default="text")
    return "numeric" if types <= set(NUMBERS) else "jsonb"


def _native_sorts(cases: Sequence[_Shown]) -> dict[str, list[str]]:
    """Return the sorts other than text in which a column has each family of literals."""
    found: dict[str, list[str]] = defaultdict(list)
    for _, type, literal in cases:
        if literal and type != "text" and type not in found[literal.shape.family]:
            found[literal.shape.family].append(type)
    return found


def _one_column(
    cases: Sequence[_Shown], wanted: str, natives: Mapping[str, Sequence[str]]
) -> Expression:
    """Return the ways in which a term can appear as one expression of the wanted type.

    A value is to look the same from an axiom, which holds it as text, as from a table.
    """

    def converted(expression: Expression, type: str, literal: Term | None) -> Expression:
        if literal and type == "text" and (sorts := natives.get(literal.shape.family)):
            forms = filter(None, (literals.shown_as(literal, sort) for sort in sorts))
            return first_of(map(f.TO_JSONB, (*forms, expression)))
        if type == wanted:
            return expression
        expression = f.NUMBER(expression) if "float" in type else expression
        return f.TO_JSONB(expression) if wanted == "jsonb" else f.cast_to(wanted)(expression)

    return first_of((converted(*case) for case in cases), null(wanted))


def _can_be_any_iri(term: Term) -> bool:
    return any(s.kind == IRI and not any(s.parts) for s in shapes.members(term.shape))


def _as_value(program: Program, value: Value, declared: Mapping[str, str]) -> _Shown:
    cases = []
    for term in value.cases:
        for case in encoding.cases(term, program.ontology) if term.shape.kind == ANY else (term,):
            for shown, type, literal in _show(program, case):
                if declared and case.shape.kind == IRI and _can_be_any_iri(term):
                    ids = Constant(json_text(declared), "jsonb")
                    shown = f.COALESCE(f.JSON_FIELD(ids, shown), shown)
                cases.append(_Shown(shown, type, literal))
    wanted = _common_type({case.type for case in cases})
    literal = cases[0].literal if _are_durations(cases) else None
    return _Shown(_one_column(cases, wanted, _native_sorts(cases)), wanted, literal)


def _look_distinct(found: Sequence[Value]) -> bool:
    """Tell whether different terms always appear as different values."""
    kinds = ([case.shape.kind for case in value.cases] for value in found)
    return all(own in ([VALUE], [NODE]) or set(own) <= {IRI} for own in kinds)
