"""The format `table`: a taxonomy as people keep one, in a spreadsheet or a list of paths.

`roles` tells what a header's columns are for, `rows` reads such a table, `levels` finds the parents
of rows that only have a depth, and `paths` reads lines of `A > B > C`. All add to a `Taxonomy`.
"""

from pgont.formats.draft import Scope
from pgont.formats.merging import merge
from pgont.formats.source import Source
from pgont.formats.taxonomies import paths, roles, rows
from pgont.formats.taxonomies.taxonomy import Taxonomy
from pgont.model.document import Document

__all__ = ["read"]


def read(sources: list[Source], scope: Scope) -> Document:
    """Read tables and lists of paths. A code is the same term in all of them."""
    document, *others = (_read(source, scope) for source in sources)
    for other in others:
        merge(document, other)
    return document


def _read(source: Source, scope: Scope) -> Document:
    taxonomy = Taxonomy(source, scope)
    if layout := roles.find(source):
        rows.read(layout, taxonomy)
    elif paths.has_paths(source):
        paths.read(source, taxonomy)
    else:
        raise source.error(
            "the table needs a header with a code or a name, and a parent, a level or a path",
            1,
            "Name the columns as in code,name,parent. Or write a line for each term, as A > B > C.",
        )
    return taxonomy.finish()
