"""`ont_virtual_view`."""

from pgont.model.errors import ArgumentError
from pgont.server.entry import entry
from pgont.store.database import Database
from pgont.virtual import views


@entry
def create(
    db: Database,
    name: str | None,
    source: str | None,
    subject: str | None,
    columns: str | None,
    ontology: str | None,
    *,
    replace: bool = False,
) -> str:
    """`ont_virtual_view`."""
    if name is None or source is None or subject is None or columns is None:
        raise ArgumentError("the name, source, subject and columns of a view must not be null")
    return views.create(db, name, source, subject, columns, ontology, replace=replace)
