"""Writing an ontology out as a document."""

from pgont.formats import readers, writing
from pgont.model.collector import without_collector
from pgont.model.errors import LimitError
from pgont.server.entry import entry
from pgont.store import catalog, stated
from pgont.store.database import Database

#: PostgreSQL's limit on one value, less room for its header.
_MAX_BYTES = 2**30 - 2**10


@entry
def export(db: Database, name: str | None, format: str | None) -> str:
    """`ont_export`."""
    format = readers.format_named(format or "turtle")
    with without_collector():
        text = writing.write(stated.document(db, catalog.get(db, name)), format)
    if len(text) > _MAX_BYTES // 4 and len(text.encode()) > _MAX_BYTES:
        raise LimitError(
            f'ontology "{name}" takes over 1 GB as {format}, which is more than a value can hold',
            hint="obo and manchester are the shortest formats.",
        )
    return text
