"""What every reader is given, and what it hands back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from pgont.formats.source import Source
from pgont.model.document import Document

#: From an IRI to one of `ENTITY_KINDS`, or from a name to an IRI. None if it is not known.
Lookup: TypeAlias = Callable[[str], str | None]

#: What relative IRIs are resolved against in a document that gives no base.
DEFAULT_BASE = "http://ont.invalid/document"


def unknown(_name: str) -> None:
    """Know nothing."""


@dataclass(frozen=True)
class Scope:
    """What a fragment may use without saying it: the names of the ontology that it edits."""

    prefixes: Mapping[str, str] = field(default_factory=dict)
    iri_of: Lookup = unknown
    is_fragment: bool = False
    #: The IRI of an ontology whose file has no IRIs at all.
    own_iri: str = DEFAULT_BASE


@dataclass
class Draft:
    """A file that is read, as far as it can be without the declarations of the other files.

    RDF and Manchester syntax do not say in each statement what kind of property it uses. Their
    drafts hold the header and the declarations, and `complete` adds the rest.
    """

    document: Document
    complete: Callable[[Lookup], None] | None = None


class Anonymous(dict[str, str]):
    """Renames a file's anonymous individuals, so that those of two files never meet."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def __missing__(self, label: str) -> str:
        name = self[label] = f"_:a{self._source.fingerprint}n{len(self) + 1}"
        return name
