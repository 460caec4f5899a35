"""The extension's public types, views and functions, from the snapshot in `sql/surface/`.

Those that the hosted form lacks are made all the same, to raise an error that says what is missing.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

from pgont.relational.quoting import identifier, literal

_COLUMN = re.compile(r"(?m)^public column (\S+)\.(\w+) #(\d+) (.*)")
_FUNCTION = re.compile(r"(?m)^public function (\w+)\((.*?)\)(?: (.*))?$")
_COMMENT = literal("Needs the extension ont")


class Surface:
    def __init__(self, snapshot: Path, schema: str) -> None:
        text = snapshot.read_text()
        self._schema = identifier(schema)
        #: The columns of each type and view, in order, with their types.
        self._columns: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for owner, column, _, kind in sorted(_COLUMN.findall(text), key=lambda c: int(c[2])):
            self._columns[owner][column] = kind
        self._functions: list[tuple[str, str, str]] = _FUNCTION.findall(text)
        self.functions = {name for name, _, _ in self._functions}
        self.views = {name for name in self._columns if name.startswith("ont.")}
        self.types = self._columns.keys() - self.views

    def _qualified(self, declaration: str) -> str:
        """Name the extension's types in their schema, and replace those that only C can have."""
        for stand_in in ("anycompatible", "anyelement"):
            declaration = declaration.replace('"any"', stand_in, 1)
        declaration = re.sub(r"\bont_truth\b", "boolean", declaration)
        return re.sub(r"\bont_\w+", lambda name: f"{self._schema}.{name[0]}", declaration)

    def attributes(self, type_name: str) -> Iterator[tuple[str, str]]:
        for column, kind in self._columns[type_name].items():
            yield column, self._qualified(kind)

    def stand_ins(self, working: Collection[str]) -> Iterator[str]:
        """Yield statements that make each view and function, but those that work."""
        for view in sorted(self.views.difference(working)):
            columns = (
                f"NULL::{kind} AS {identifier(name)}" for name, kind in self.attributes(view)
            )
            yield f"CREATE OR REPLACE VIEW {view} AS SELECT {', '.join(columns)}"
            # Without the fence, the planner answers a filter on those nulls by itself.
            yield f"WHERE ont._needs_extension({literal(view)}) OFFSET 0;"
            yield f"COMMENT ON VIEW {view} IS {_COMMENT};"
        for name, arguments, result in self._functions:
            if name not in working:
                yield from self._routine(name, self._qualified(arguments), self._qualified(result))

    def _routine(self, name: str, arguments: str, result: str) -> Iterator[str]:
        routine = f"{self._schema}.{name}({arguments})"
        body = literal(f"BEGIN PERFORM ont._needs_extension({literal(name)}); END")
        head = f"FUNCTION {routine} RETURNS {result}" if result else f"PROCEDURE {routine}"
        yield f"CREATE OR REPLACE {head} LANGUAGE plpgsql AS {body};"
        yield f"COMMENT ON ROUTINE {re.sub(r' DEFAULT [^,)]+', '', routine)} IS {_COMMENT};"
