"""The triples of an R2RML document, and which of them its reader has not asked for."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from pgont.formats.draft import DEFAULT_BASE
from pgont.formats.mapping_documents import usual_prefixes
from pgont.formats.mapping_documents.usual_prefixes import RR
from pgont.formats.rdf.turtle import ERROR_PLACE
from pgont.formats.source import Source
from pgont.model.errors import UnsupportedError
from pgont.model.vocabulary import TYPE

_UNDECLARED = re.compile(r"The prefix (\w+): has not been declared")
_RML = ("http://semweb.mmlab.be/ns/rml#", "http://w3id.org/rml/")
#: Names that hardly any other vocabulary has, so that in another namespace they are a slip.
_TELLING = re.compile(
    r"[#/](?:(?:subject|predicate|object|graph|predicateObject|parentTriples)Map|logicalTable"
    r"|tableName|sqlQuery|joinCondition|termType|template|column|constant|datatype|class)$"
)
_LINE_START = re.compile(r"[ \t]*+(?:<([^>\s]*+)>|([\w.-]*+:[\w.%/#\\-]++))(?![ \t]*[;,.\]])")


class Graph:
    """Properties of R2RML go by their local names, and all others by their IRIs."""

    def __init__(self, source: Source, doubts: list[str]) -> None:
        self._text = source.whole()
        self._asked: set[tuple[Any, str]] = set()
        declarations = ""
        while True:
            try:
                self._parse(declarations + self._text)
                return
            except SyntaxError as error:
                cause = ERROR_PLACE.sub("", error.msg)[:300]
                prefix = found[1] if (found := _UNDECLARED.match(cause)) else ""
                namespace = usual_prefixes.assume(prefix, source, error.lineno, doubts)
                if namespace is None or namespace in declarations:
                    raise source.error(cause, error.lineno) from None
                declarations += f"@prefix {prefix}: <{namespace}> . "

    def _parse(self, text: str) -> None:
        import pyoxigraph as ox

        self._about: dict[Any, dict[str, dict[Any, None]]] = defaultdict(lambda: defaultdict(dict))
        parser = ox.parse(text, ox.RdfFormat.TURTLE, base_iri=DEFAULT_BASE, lenient=True)
        for subject, predicate, target, _ in parser:
            if predicate.value.endswith("logicalSource") or predicate.value.startswith(_RML):
                raise UnsupportedError("RML is not supported", hint="Use R2RML's rr:logicalTable.")
            self._about[subject][predicate.value.removeprefix(RR)][target] = None
        self.base = "" if parser.base_iri == DEFAULT_BASE else parser.base_iri or ""

    def triples_maps(self) -> list[Any]:
        """Return the nodes that are meant as triples maps."""
        import pyoxigraph as ox

        marks = {"logicalTable", "subjectMap", "subject", "predicateObjectMap"}
        kind = ox.NamedNode(RR + "TriplesMap")
        return [
            node
            for node, about in self._about.items()
            if not marks.isdisjoint(about) or kind in about.get(TYPE, ())
        ]

    def has(self, node: Any, property: str) -> bool:
        """Tell whether a node has a property."""
        return property in self._about.get(node, ())

    def values(self, node: Any, property: str) -> list[Any]:
        """Return a property's values, which counts as using them."""
        self._asked.add((node, property))
        return list(self._about.get(node, {}).get(property, ()))

    def unused(self, owners: dict[Any, str]) -> Iterator[tuple[str | None, str]]:
        """Yield each property of R2RML that was not asked for, after its triples map."""
        owners, pending = dict(owners), list(owners)
        for node in pending:
            for values in self._about.get(node, {}).values():
                parts = [part for part in values if part in self._about and part not in owners]
                owners |= dict.fromkeys(parts, owners[node])
                pending += parts
        for node, about in self._about.items():
            for property in about:
                if (node, property) in self._asked:
                    continue
                if ":" not in property:
                    yield owners.get(node), f"rr:{property}"
                elif "r2rml" in property or _TELLING.search(property):
                    yield owners.get(node), f"<{property}>"

    def line_of(self, iri: str) -> int | None:
        """Return the first line that starts with something of an IRI's local name."""
        return self._lines.get(_local_name(iri))

    @cached_property
    def _lines(self) -> dict[str, int]:
        lines: dict[str, int] = {}
        for number, line in enumerate(self._text.split("\n"), 1):
            if start := _LINE_START.match(line):
                lines.setdefault(_local_name(start[1] or start[2] or ""), number)
        return lines


def _local_name(name: str) -> str:
    return re.split("[#/:]", name)[-1]
