"""The source rows behind conflicts."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from pgont.answering import encoding, shapes
from pgont.answering.logic.atoms import position
from pgont.chase.steps import among, listed
from pgont.chase.workspace import Workspace
from pgont.relational import functions as f
from pgont.relational.expressions import Expression, integer, text
from pgont.relational.relations import Duplicates, Select, Shared, select_from, union
from pgont.relational.substitution import over

#: How many rows of one source are shown for one term.
_ROWS_EACH = 3
_COLUMNS_EACH = 50


def rows_about(
    space: Workspace, terms: Iterable[str], mappings: Iterable[int]
) -> dict[str, dict[int, list[dict[str, object]]]]:
    """Return, for each encoded term and each of the mappings, some rows that give the term."""
    found: dict[str, dict[int, list[dict[str, object]]]] = defaultdict(lambda: defaultdict(list))
    wanted = Shared(listed(set(terms)), leads=True)
    for mapping in mappings:
        if not (parts := list(_rows(space, mapping, wanted))):
            continue
        every = select_from(union(parts, Duplicates.DROP))
        place = f.PLACE_WITHIN(*every.outputs)
        ranked = select_from(every._replace(outputs=(*every.outputs, place)))
        first = f.COMPARISONS["<="](ranked.outputs[2], integer(_ROWS_EACH))
        for term, row, _ in space.read(ranked._replace(conditions=(first,)), few=True):
            source = space.program.sources.mappings[mapping].source
            found[str(term)][mapping].append({"source": source, "row": json.loads(row or "{}")})
    return found


def as_object(alias: int, columns: Mapping[str, Expression]) -> Expression:
    """Return the first few of a source's columns as JSON."""
    pairs = zip(
        map(text, list(columns)[:_COLUMNS_EACH]), over(alias, columns.values()), strict=False
    )
    return f.JSON_OBJECT(*(part for pair in pairs for part in pair))


def _rows(space: Workspace, mapping: int, wanted: Shared) -> Iterator[Select]:
    program, seen = space.program, set()
    for _, producer in program.mappings.by_mapping[mapping]:
        for index, shape in enumerate(producer.shapes):
            variable = position(index)
            reading = producer.branch.terms[variable], frozenset(producer.branch.rows.conditions)
            if reading in seen or (index and shape.kind == shapes.VALUE):
                continue
            seen.add(reading)
            branch = producer.fresh().keeping([variable])
            if both := program.join(among(wanted, {variable: [shape]}), branch):
                row = as_object(min(branch.rows.sources), program.sources.source(mapping).columns)
                yield both.select((encoding.encode(both.terms[variable], program.ontology), row))
