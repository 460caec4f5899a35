"""GROUP BY and the aggregates. Like SQL's, they pass over unbound values."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from pgont.answering import encoding, shapes
from pgont.answering.shapes import BLANK, VALUE, Term
from pgont.answering.sparql import values
from pgont.answering.sparql.algebra import Aggregate
from pgont.answering.sparql.blocks import Assembler, Block, select_list, subquery_block
from pgont.answering.sparql.values import DECIMAL, INTEGER, Value, literal_term
from pgont.model.logic import Variable
from pgont.store.catalog import Ontology
from pgont.store.quoting import literal

_WITH_MIN = ("int2", "int4", "int8", "numeric", "float4", "float8", "date", "time", "interval")
_PICKING = ("MIN", "MAX", "SAMPLE")
_ZERO = Value((literal_term("0", "int4"),), certain=True)


def counts_duplicates(aggregate: Aggregate) -> bool:
    """Tell whether an aggregate's result depends on how often a solution occurs."""
    return not aggregate.distinct and aggregate.name not in _PICKING


def of_single_rows(
    blocks: Sequence[Block],
    keys: Sequence[Variable],
    aggregates: Mapping[Variable, tuple[Aggregate, Sequence[Variable]]],
    ontology: Ontology,
) -> list[Block]:
    """Return the groups with no GROUP BY, if each is one row that the aggregates only pick from."""
    if not keys or any(aggregate.name not in _PICKING for aggregate, _ in aggregates.values()):
        return []
    if not all(set(keys) <= b.branch.terms.keys() and b.is_unique(keys) for b in blocks):
        return []
    signatures = ([block.branch.term(key).shape for key in keys] for block in blocks)
    if any(all(map(shapes.overlap, *pair)) for pair in combinations(signatures, 2)):
        return []
    return [
        block.binding(
            {v: values.known(block.value(used[0]), ontology) for v, (_, used) in aggregates.items()}
        ).keeping((*keys, *aggregates))
        for block in blocks
    ]


def grouped(
    assembler: Assembler,
    rows: Block,
    keys: Sequence[Variable],
    aggregates: Mapping[Variable, tuple[Aggregate, Sequence[Variable]]],
) -> Block:
    """Group a sealed block. Each aggregate comes with the variables that hold its argument."""
    columns = {key: rows.value(key) for key in keys}
    for variable, (aggregate, arguments) in aggregates.items():
        if aggregate.name == "COUNT":
            columns[variable] = _count(aggregate, rows, arguments)
        else:
            argument = values.known(rows.value(arguments[0]), assembler.ontology)
            columns[variable] = _aggregate(aggregate, argument, assembler.ontology)
    # With keys, no rows give no group, even if the keys are never bound.
    clause = ", ".join(rows.slots(keys)) or ("1 + 1" if keys else "()")
    sql = f"SELECT {select_list(columns)}\nFROM {assembler.source(rows)}\nGROUP BY {clause}"
    return subquery_block(sql, columns, [keys])


def _count(aggregate: Aggregate, rows: Block, arguments: Sequence[Variable]) -> Value:
    slots = rows.slots(arguments)
    bound = "true" if aggregate.argument is None else rows.value(arguments[0]).bound
    if not aggregate.distinct:
        sql = "count(*)"
    elif len(slots) == 1 and aggregate.argument is not None:
        sql = f"count(DISTINCT {slots[0]})"
    else:
        sql = f"count(DISTINCT ({', '.join(slots or ['0'])}, 0))"
    sql += "" if bound == "true" else f" FILTER (WHERE {bound})"
    return Value((literal_term(sql, "int8"),), certain=True)


def _aggregate(aggregate: Aggregate, value: Value, ontology: Ontology) -> Value:
    distinct = "DISTINCT " if aggregate.distinct else ""
    if aggregate.name in _PICKING:
        return _extreme(value, ontology, highest=aggregate.name == "MAX")
    if aggregate.name == "GROUPCONCAT":
        fitting = [case for case in value.cases if case.shape.kind != BLANK]
        text = values.first_of(map(encoding.spell, fitting), "NULL::text") + ' COLLATE "C"'
        joined = f"string_agg({distinct}{text}, {literal(aggregate.separator)} ORDER BY {text})"
        result = Value((literal_term(f"""(coalesce({joined}, '') COLLATE "default")"""),), True)
    else:
        fitting = list(filter(values.is_number, value.cases))
        result = _total(aggregate.name, distinct, fitting) if fitting else _ZERO
    misfit = Value(tuple(case for case in value.cases if case not in fitting)).bound
    return result if misfit == "false" else values.only_if(f"bool_or({misfit}) IS NOT TRUE", result)


def _total(name: str, distinct: str, numbers: Sequence[Term]) -> Value:
    datatype = values.promoted(numbers)
    number = values.as_one(numbers, datatype)
    (slot,), (sort,) = number.slots, number.shape.sorts
    if sort.startswith("float"):
        sql, sort = f"{name.lower()}({distinct}{values.as_sort(number, 'float8')})", "float8"
    elif name == "AVG":
        sql, sort = f"trim_scale(avg({distinct}{slot}))", "numeric"
        datatype = DECIMAL if datatype == INTEGER else datatype
    else:
        sql, sort = f"sum({distinct}{slot})", "int8" if sort in ("int2", "int4") else "numeric"
    return Value((literal_term(f"coalesce({sql}, 0)", sort, datatype),), certain=True)


def _extreme(value: Value, ontology: Ontology, *, highest: bool) -> Value:
    """Return the lowest or the highest value, in the order of ORDER BY."""
    ranks = values.ranked(value, ontology)
    found = Value()
    for key, cases in reversed(ranks) if highest else ranks:
        best = values.of_cases(_best(key, cases, highest=highest))
        found = values.coalesced(found, best)
    return found


def _best(key: str, cases: Sequence[Term], *, highest: bool) -> Iterator[Term]:
    function, (case, *others) = "max" if highest else "min", cases
    sort = case.shape.sorts[0]
    if case.shape.kind != VALUE:
        shape = values.WHOLE_BLANK if case.shape.kind == BLANK else values.WHOLE_IRI
        yield Term(shape, (f'({function}({key}) COLLATE "default")',))
    elif not others and (sort in _WITH_MIN or sort.startswith("timestamp")):
        yield Term(case.shape, (f"{function}({case.slots[0]})",))
    elif not others and values.is_string(case):
        yield Term(case.shape, (f'({function}({key}) COLLATE "default")',))
    else:
        # Ties are broken, so that all the cases take the same row.
        direction = " DESC NULLS LAST" if highest else ""
        order = ", ".join([key + direction, *(f"{c.slots[0]} IS NULL" for c in cases)])
        for case in cases:
            yield Term(case.shape, (f"(array_agg({case.slots[0]} ORDER BY {order}))[1]",))
