"""Selecting classes by an expression."""

from pgont.model.collector import without_collector
from pgont.selection import ecl, ecl_syntax, manchester
from pgont.selection.graph import Graph
from pgont.server.entry import entry
from pgont.store import catalog, settings
from pgont.store.database import Database


@entry
def select(db: Database, expression: str, name: str) -> list[str]:
    """`ont_select`."""
    graph = Graph(db, catalog.get(db, name))
    with without_collector():
        language = ecl if ecl_syntax.is_ecl(expression) else manchester
        ids: list[str] = language.select(graph, expression)
    excluded = set(graph.ids(settings.excluded(db, graph.ontology)))
    return [term for term in ids if term not in excluded] if excluded else ids
