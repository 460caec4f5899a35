"""Branches to SQL text."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import inf

from pgont.answering import join_graph, simplify
from pgont.answering.branches import (
    ALIAS,
    COLUMN,
    Branch,
    Item,
    Select,
    Table,
    Union,
    alias,
    aliases_in,
    over,
)
from pgont.answering.comparing import Equal, Link
from pgont.model.errors import LimitError

MAX_SQL_LENGTH = 20_000_000


class Writer:
    """Writes the parts of one statement."""

    def __init__(self, *, few_rows: bool = False, lasting: bool = False) -> None:
        #: Whether the statement starts from a few rows, and should reach the rest by index.
        self._few_rows = few_rows
        #: Whether it is kept, and so must outlive a DROP NOT NULL.
        self._lasting = lasting

    def rows(self, selects: Sequence[Select], *, distinct: bool, counted: bool = False) -> str:
        """Write a union with the columns c1, c2, … Rows may repeat unless it is to be distinct.

        If they are counted, there is one for each combination of the tables' rows.
        """
        if len(selects) == 1:
            return self._select(selects[0], distinct=distinct, counted=counted)
        between = "\nUNION\n" if distinct else "\nUNION ALL\n"
        return between.join(self._select(s, distinct=False, counted=counted) for s in selects)

    def _select(self, select: Select, *, distinct: bool, counted: bool = False) -> str:
        branch = select.branch
        outputs = join_graph.from_fewest_tables(branch, select.outputs)
        branch = branch if counted else simplify.without_repeats(branch, outputs)
        conditions = list(self._conditions(branch, outputs))
        tables = set(branch.tables)
        tests = []
        for part in () if counted else join_graph.hanging(tables, outputs, conditions):
            inner = [condition for condition in conditions if aliases_in(condition) & part]
            conditions = [condition for condition in conditions if condition not in inner]
            tables -= part
            tests.append(self._exists(branch, part, inner))
        is_distinct = distinct and outputs and not simplify.is_unique(branch, outputs, tables)
        columns = ",".join(f" {output} AS c{i}" for i, output in enumerate(outputs, 1))
        sql = ("SELECT DISTINCT" if is_distinct else "SELECT") + columns
        return sql + self._clauses(branch, tables, conditions + tests)

    def _exists(self, branch: Branch, part: set[int], conditions: list[str]) -> str:
        """Write the test that some rows of these tables meet the conditions.

        The planner expects next to no rows from a cyclic join, and would compute a union again for
        each. With OR, it probes each table of the union or hashes it once.

        It also takes any union to have 200 distinct rows, and likes to start from those. Where a
        constant gives a better start, a condition that is no equation rules that out.
        """
        options, item = [branch], branch.tables[min(part)]
        if len(part) == 1 and isinstance(item, Union):
            if join_graph.is_cyclic(branch):
                options = [Branch({min(part): Union((select,))}) for select in item.selects]
            elif join_graph.is_narrowed(branch) and not join_graph.is_narrowed(branch, part):
                conditions = conditions + _no_equation(branch, part, conditions)
        tests = [
            f"EXISTS {subquery('SELECT' + self._clauses(b, part, conditions))}" for b in options
        ]
        return tests[0] if len(tests) == 1 else f"({' OR '.join(tests)})"

    def _clauses(self, branch: Branch, tables: set[int], conditions: list[str]) -> str:
        items = [
            f"{self.item(item)} {alias(n)}" for n, item in branch.tables.items() if n in tables
        ]
        sql = "\nFROM " + ", ".join(items) if items else ""
        return sql + ("\nWHERE " + "\n  AND ".join(conditions) if conditions else "")

    def item(self, item: Item) -> str:
        """Write a FROM item, without its alias."""
        if isinstance(item, Table):
            return item.sql
        if isinstance(item, Union):
            return subquery(self._union(item.selects))
        unions = [*map(self.item, item.unions), ""]
        return subquery("".join(a + b for a, b in zip(item.pieces, unions, strict=True)))

    def _union(self, selects: Sequence[Select]) -> str:
        """Write a UNION ALL whose tables a join can reach by their indexes.

        The planner only does that for a table with no WHERE. So its filter becomes a column that is
        tested outside the union, from where the planner pushes it down again.
        """
        filters = [self._plain_filter(select) for select in selects]
        if len(selects) == 1 or not any(filters):
            return self.rows(selects, distinct=False)
        parts = []
        for (branch, outputs), test in zip(selects, filters, strict=True):
            bare = Branch(branch.tables) if test else branch
            parts.append(Select(bare, (*outputs, f"({test})" if test else "true")))
        passes = f"c{len(parts[0].outputs)}"
        return f"SELECT *\nFROM {subquery(self.rows(parts, distinct=False))} parts\nWHERE {passes}"

    def _plain_filter(self, select: Select) -> str:
        """Return the conditions on a branch that is one relation, if none has a subquery."""
        match list(select.branch.tables.values()):
            case [Table(relation=int())]:
                test = " AND ".join(self._conditions(*select))
                return "" if "SELECT" in test else test
        return ""

    def _conditions(self, branch: Branch, outputs: Iterable[str]) -> Iterator[str]:
        """Yield the WHERE clause. Equal expressions are all tied to one, an output if possible."""
        shown = set().union(*map(aliases_in, outputs))
        groups = sorted(map(sorted, set(branch.classes.values())))
        for group in groups:
            fixed = [expression for expression in group if not aliases_in(expression)]
            if fixed:
                yield from (f"{other} = {fixed[0]}" for other in group if other != fixed[0])
                continue
            inside = [expression for expression in group if aliases_in(expression) <= shown]
            yield from (f"{left} = {right}" for left, right in pairwise(inside))
            anchor = (inside or group)[0]
            yield from (f"{e} = {anchor}" for e in group if e != anchor and e not in inside)
        for condition in sorted(branch.conditions, key=str):
            if isinstance(condition, Link):
                yield from self._link(branch, condition)
            elif not isinstance(condition, Equal):
                yield condition
        present = set(branch.present)
        for number, table in branch.tables.items():
            if isinstance(table, Table) and not self._lasting:
                present.difference_update(over(number, table.not_null))
        for expression in sorted(present):
            if len(branch.classes.get(expression, ())) < 2:
                yield f"{expression} IS NOT NULL"

    def _link(self, branch: Branch, link: Link) -> tuple[str, ...]:
        """Choose the form that can use the indexes of the side which a plan reaches later."""
        distance = join_graph.distances(branch)
        coded = aliases_in(link.coded)
        near, far = (
            min((distance.get(number, inf) for number in side), default=0)
            for side in (coded, aliases_in(link.decoded) - coded)
        )
        if near == far == inf and self._few_rows:
            return link.decoded, link.encoded
        return (link.encoded if far < near else link.decoded,)


def _no_equation(branch: Branch, part: set[int], conditions: list[str]) -> list[str]:
    """Return a condition on a union and another table that holds, since no term is NULL."""
    columns = [column for condition in conditions for column in COLUMN.findall(condition)]
    inner = [column for column in columns if aliases_in(column) == part]
    outer = [column for column in columns if aliases_in(column) <= branch.tables.keys() - part]
    return [f"({inner[0]} IS NOT NULL OR {outer[0]} IS NULL)"] if inner and outer else []


def subquery(sql: str) -> str:
    """Put a query in parentheses. Its lines are indented when the statement is finished."""
    return f"(\0>\n{sql}\0<)"


def finish(sql: str) -> str:
    """Give the tables of a whole statement their aliases, and indent it."""
    if len(sql) > MAX_SQL_LENGTH:
        raise LimitError(f"the query needs more than {MAX_SQL_LENGTH:,} characters of SQL")
    names: dict[str, str] = {}
    sql = ALIAS.sub(lambda found: names.setdefault(found[1], f"t{len(names) + 1}"), sql)
    return _indented(sql)


def _indented(sql: str) -> str:
    """Indent by the marks that `subquery` left. A line break inside a constant is left alone."""
    lines, depth, quote = [], 0, ""
    for line in sql.split("\n"):
        lines.append(("" if quote else "    " * depth) + line.replace("\0>", "").replace("\0<", ""))
        depth += line.count("\0>") - line.count("\0<")
        if quote or line.count("'") % 2 or '"' in line:
            for character in line:
                if character in "'\"" and quote in ("", character):
                    quote = "" if quote else character
    return "\n".join(lines)
