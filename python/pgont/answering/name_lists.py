"""How portable SQL asks whether a value is among the names of some terms.

A term has about six names, of which a column mostly holds one: the id. PostgreSQL cannot know that.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from pgont.answering.terms.comparing import among_listed_names
from pgont.answering.terms.shapes import value_term
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, any_of
from pgont.relational.expressions import Expression, text, texts
from pgont.relational.relations import Duplicates, Select, columns, new_alias, subquery, union

#: Up to so many names, the list is left as plain as it can be.
FEW = 100
#: From so many on, the planner expects most rows to match, and a plain list takes longer to plan
#: and to send to workers than the table takes to read.
MANY = 100_000

_AROUND_LOCAL_PART = re.compile(r"(.*[:_/#|]|)(.*?)(>?)", re.DOTALL)

_Form = tuple[str, str]


def among(value: Expression, names: Sequence[str], ids: Callable[[], Iterable[str]]) -> Expression:
    """Return when a value is one of the names. The ids are those that it is most likely to be."""
    if value.type != "text" or len(names) <= FEW:
        return among_listed_names(value_term(value), names)
    if len(names) < MANY:
        # The planner takes each name to be as common as a code, and so gives up an index too soon.
        # It takes a bound that it cannot see to keep a third of the rows, and this one keeps all.
        bound = f.COMPARISONS[">="](value, _unseen(text("")))
        return all_of((among_listed_names(value_term(value), names), bound))
    likely = set(ids()).intersection(names)
    others = union(_spelt_out(sorted(set(names) - likely)), Duplicates.KEEP)
    # The other names are put together and hashed only once a row has none of the ids.
    return any_of(
        (among_listed_names(value_term(value), likely), f.IN_QUERY(value, subquery(others)))
    )


def _unseen(constant: Expression) -> Expression:
    return subquery(Select((constant,), duplicates=Duplicates.KEEP))


def _rows(*arrays: Iterable[str]) -> Select:
    """Return arrays side by side. Were their size seen, a large one would not be hashed."""
    outputs = tuple(f.unnest("text")(_unseen(texts(array))) for array in arrays)
    return Select(outputs, duplicates=Duplicates.KEEP)


def _spelt_out(names: Iterable[str]) -> Iterator[Select]:
    """Return the names, with each local part written once for all that go around it."""
    forms_of: dict[str, list[_Form]] = defaultdict(list)
    for name in names:
        before, local, after = _AROUND_LOCAL_PART.fullmatch(name).groups()  # type: ignore[union-attr]
        forms_of[local].append((before, after))
    locals_in: dict[tuple[_Form, ...], list[str]] = defaultdict(list)
    for local, found in forms_of.items():
        locals_in[tuple(found)].append(local)
    whole: list[str] = []
    for forms, parts in locals_in.items():
        if len(parts) > FEW and forms != (("", ""),):
            yield _product(forms, parts)
        else:
            whole += (before + part + after for before, after in forms for part in parts)
    yield _rows(whole)


def _product(forms: Sequence[_Form], parts: Sequence[str]) -> Select:
    around, within = new_alias(), new_alias()
    sources = {around: _rows(*zip(*forms, strict=True)), within: _rows(parts)}
    before, after = columns(around, sources[around].outputs)
    (part,) = columns(within, sources[within].outputs)
    return Select((f.CONCAT(before, part, after),), sources, duplicates=Duplicates.KEEP)
