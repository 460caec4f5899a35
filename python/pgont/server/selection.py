"""Selecting classes by an expression."""

from pgont.model.collector import without_collector
from pgont.selection import ecl, ecl_syntax, manchester
from pgont.selection.graph import Graph
from pgont.server.entry import entry
from pgont.store import catalog
from pgont.store.database import Database


@entry
def select(db: Database, expression: str, name: str) -> list[str]:
    """`ont_select`."""
    graph = Graph(db, catalog.get(db, name))
    with without_collector():
        if ecl_syntax.is_ecl(expression):
            return ecl.select(graph, expression)
        return manchester.select(graph, expression)
