"""What each column of a table is for, by its name."""

import re
from collections import defaultdict
from enum import Enum
from typing import NamedTuple

from pgont.formats.source import Source
from pgont.formats.tables import Table, header

_HEAD_LINES = 200


class Role(Enum):
    """Each has the folded names of its columns. The first role that fits counts."""

    PARENT = r"(?:parent|broader|super(?:class|category)).*|.*parent(?:id|code)?|isa|subclassof"
    #: One of several columns that spell a path together.
    STEP = r".*(?:level|tier)\d+(?:name)?|l\d"
    LEVEL = r".*level|depth|lvl"
    PATH = r".*path|breadcrumbs?"
    CODE = r".*(?:code|id)|key|identifier|notation|child"
    NAME = r".*(?:name|title|label)|term|category|class|display"
    DEFINITION = r".*(?:definition|description)|desc"
    SYNONYMS = r"synonyms?|alias(?:es)?"


class Layout(NamedTuple):
    """A table, and its columns' names for each role. Under None are those that have none."""

    table: Table
    columns: defaultdict[Role | None, list[str]]


def find(source: Source) -> Layout | None:
    """Return the layout of a file whose header has the columns of a taxonomy."""
    start = "\n".join(source.head.split("\n", _HEAD_LINES)[:_HEAD_LINES])
    cells = map(header.fold, set(re.split(f"[\n{header.SEPARATORS}]", start)))
    found = header.find(source, {name for name in cells if _role(name)})
    columns: defaultdict[Role | None, list[str]] = defaultdict(list)
    for name in filter(None, found.names):
        columns[_role(name)].append(name)
    has_terms = Role.CODE in columns or Role.NAME in columns
    has_hierarchy = not columns.keys().isdisjoint((Role.PARENT, Role.LEVEL, Role.PATH))
    is_path_alone = [*columns] == [Role.PATH] and len(found.names) == 1
    if (has_terms and has_hierarchy) or is_path_alone or len(columns[Role.STEP]) > 1:
        return Layout(Table(source, found, by_hand=True), columns)
    return None


def _role(name: str) -> Role | None:
    # A cell of a row, a sentence or a statement of another syntax is no name of a column.
    if not re.fullmatch(r"[\w/()]{1,40}", name):
        return None
    return next((role for role in Role if re.fullmatch(role.value, name)), None)
