"""Telling that a load states just what the last one did, so that nothing need be written."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from hashlib import sha256
from itertools import islice
from operator import itemgetter

import orjson

from pgont.model.document import Document
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_BATCH = 10_000
#: Another version of ont may infer more.
_VERSION = "SELECT extversion FROM pg_extension WHERE extname = 'ont'"
_HOSTED_VERSION = "SELECT ont._hosted_version()"
#: Loading again is also how an edition is mended that a restore has left without its pages.
_HAS_PAGES = "AND edition IN (SELECT edition FROM ont._directory)"


class Digest:
    """A hash of a document, followed by one of its volumes once those have been read."""

    def __init__(
        self, db: Database, ontology: Ontology, document: Document, *, any_order: bool = False
    ) -> None:
        self._db = db
        self._ontology = ontology
        version = db.value(_HOSTED_VERSION if db.is_hosted else _VERSION).encode()
        self._head = _hash(_sorted(document) if any_order else document, version)
        self._tail = b""
        self._volumes = document.volumes
        if document.volumes:
            document.volumes = self._hashing()

    def _hashing(self) -> Iterator[Document]:
        self._tail = b""
        for volume in self._volumes:
            self._tail = _hash(volume, self._tail)
            yield volume

    def is_stored(self) -> bool:
        """Tell whether the ontology was loaded from the same statements, and not edited since."""
        sql = "SELECT digest FROM ont._ontology WHERE id = $1::int4 "
        stored = self._db.value(sql if self._db.is_hosted else sql + _HAS_PAGES, self._ontology.id)
        if stored is None or not stored.startswith(self._head):
            return False
        for _ in self._hashing():
            pass
        return bool(stored == self._head + self._tail)

    def store(self) -> None:
        """Call this once the document has been written."""
        sql = "UPDATE ont._ontology SET digest = $2::bytea WHERE id = $1::int4"
        self._db.execute(sql, self._ontology.id, self._head + self._tail)


def _sorted(document: Document) -> Document:
    """Of a term's labels the first wins, so those keep their order."""
    return replace(
        document,
        declared={kind: dict.fromkeys(sorted(iris)) for kind, iris in document.declared.items()},
        axioms=sorted(document.axioms, key=orjson.dumps),
        annotations=sorted(document.annotations, key=itemgetter(0)),
    )


def _hash(document: Document, start: bytes) -> bytes:
    release = document.release
    parts: list[Iterable[object]] = [
        (document.iri, document.version, document.prefixes, document.imports, document.sets),
        *document.declared.values(),
        *(document.axioms, document.annotations, document.ignored),
        *(getattr(release, each.name) for each in (fields(release) if release else ())),
    ]
    hashed = sha256(start)
    for part in map(iter, parts):
        while batch := list(islice(part, _BATCH)):
            try:
                hashed.update(orjson.dumps(batch))
            except orjson.JSONEncodeError:
                hashed.update(ascii(batch).encode())
        hashed.update(b"\0")
    return hashed.digest()
