"""The vectors of texts, kept in the user's cache.

They are filed by model and by text, so a new version of an ontology costs only its new texts, and
a run that was stopped goes on where it was.
"""

import hashlib
import sqlite3
import warnings
from collections.abc import Iterable, Sequence
from contextlib import closing

import numpy as np

from pgont.client._download import cache_folder
from pgont.client._embeddings import Progress
from pgont.client._embeddings.model import Matrix, Model

_BATCH = 64
_SAVED_AT_ONCE = 1024


class Vectors:
    def __init__(self, model: Model, progress: Progress) -> None:
        self._model, self._progress = model, progress
        self._path = cache_folder() / "vectors" / f"{model.fingerprint}.sqlite"
        self._known: dict[str, bytes] = {}
        self._has_cache = True

    def prepare(self, texts: Iterable[str]) -> None:
        """Find or compute the vectors of the texts."""
        wanted = sorted(set(texts) - self._known.keys(), key=lambda text: (len(text), text))
        self._use_cache(wanted, [])
        missing = [text for text in wanted if text not in self._known]
        for start in range(0, len(missing), _SAVED_AT_ONCE):
            part = missing[start : start + _SAVED_AT_ONCE]
            for at in range(0, len(part), _BATCH):
                self._progress(start + at, len(missing))
                batch = part[at : at + _BATCH]
                rows = self._model.embed(batch).astype("<f2")
                self._known.update(zip(batch, (row.tobytes() for row in rows), strict=True))
            self._use_cache([], part)
        if missing:
            self._progress(len(missing), len(missing))

    def of(self, texts: Sequence[str]) -> Matrix:
        """Return a row for each text that was prepared."""
        packed = b"".join(self._known[text] for text in texts)
        return np.frombuffer(packed, "<f2").reshape(len(texts), -1).astype(np.float32)

    def _use_cache(self, read: list[str], write: list[str]) -> None:
        """A cache that is damaged or cannot be written only costs time."""
        if not self._has_cache:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self._path, timeout=60)) as cache, cache:
                cache.execute("CREATE TABLE IF NOT EXISTS vector (key BLOB PRIMARY KEY, v BLOB)")
                for text in read:
                    for (row,) in cache.execute("SELECT v FROM vector WHERE key = ?", [_key(text)]):
                        self._known[text] = row
                rows = ((_key(text), self._known[text]) for text in write)
                cache.executemany("INSERT OR IGNORE INTO vector VALUES (?, ?)", rows)
        except (OSError, sqlite3.Error) as error:
            self._has_cache = False
            warnings.warn(f"vectors are not kept in {self._path}: {error}", stacklevel=1)


def _key(text: str) -> bytes:
    return hashlib.blake2b(text.encode(), digest_size=16).digest()
