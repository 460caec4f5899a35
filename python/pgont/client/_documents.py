"""What the client has, as the one `bytea` that `ont_load` takes."""

import errno
import io
import os
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from pgont.client.errors import LimitError

if TYPE_CHECKING:
    from rdflib import Graph

# A string is a path.
Source: TypeAlias = Union[str, os.PathLike[str], bytes, "Graph"]

# PostgreSQL takes no message over 1 GB.
MAX_BYTES = 1000 * 2**20
_PACK_FROM_BYTES = 256 * 2**20


def document(sources: Sequence[Source]) -> bytes:
    """One source as it is. Several, a folder or a very large file as a zip, in their order."""
    if not sources:
        raise TypeError("there is nothing to load")
    members = [
        (f"{number:0{len(str(len(sources)))}}/{name}" if len(sources) > 1 else name, content)
        for number, source in enumerate(sources, 1)
        for name, content in _members(source)
    ]
    if len(members) == 1:
        content = members[0][1]
        size = len(content) if isinstance(content, bytes) else content.stat().st_size
        if size < _PACK_FROM_BYTES:
            return content if isinstance(content, bytes) else content.read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(
        packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for name, content in members:
            if isinstance(content, Path) and content.is_file():
                archive.write(content, name)
            else:
                archive.writestr(
                    name, content.read_bytes() if isinstance(content, Path) else content
                )
            if packed.tell() > MAX_BYTES:
                raise LimitError(
                    "the files are over 1 GB when packed: put them on the server, for ont_load_file"
                )
    return packed.getvalue()


def _members(source: Source) -> Iterator[tuple[str, bytes | Path]]:
    if isinstance(source, bytes):
        yield "document", source
    elif not isinstance(source, str | os.PathLike):
        if not hasattr(source, "namespaces"):
            raise TypeError(f"expected a path, bytes or a graph, not {type(source).__name__}")
        yield "graph.ttl", _turtle(source)
    elif (path := Path(source)).is_dir():
        for file in sorted(path.rglob("*")):
            name = file.relative_to(path)
            if file.is_file() and not any(part.startswith(".") for part in name.parts):
                yield name.as_posix(), file
    elif path.exists():
        yield path.name, path
    else:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))


def _turtle(graph: "Graph") -> bytes:
    """N-Triples, which rdflib writes quickly and without recursion, after the prefixes in use."""
    triples = graph.serialize(format="nt", encoding="utf-8")
    prefixes = [
        f"@prefix {prefix}: <{namespace}> .\n"
        for prefix, namespace in graph.namespaces()
        if f"<{namespace}".encode() in triples
    ]
    return "".join(prefixes).encode() + triples
