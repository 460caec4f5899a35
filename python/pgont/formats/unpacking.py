"""From paths and bytes to the files inside them: folders, gzip, zip and FHIR packages.

Nothing is written to disk, so a member's name is only ever a label.
"""

import gzip
import io
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING, TypeAlias

from pgont.formats.limits import (
    FREE_GROWTH_BYTES,
    MAX_ARCHIVE_NESTING,
    MAX_FILES,
    MAX_GROWTH,
    MEGABYTE,
)
from pgont.formats.source import CHUNK, Source
from pgont.model.errors import DocumentError, FileError, LimitError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_Opener: TypeAlias = Callable[[], IO[bytes]]

_GZIP = b"\x1f\x8b"
# From Python 3.12, gzip takes this much of its input before it needs it.
_GZIP_READ_AHEAD = 128 * 1024
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (
    EOFError,
    zlib.error,
    gzip.BadGzipFile,
    zipfile.BadZipFile,
    tarfile.TarError,
    UnicodeError,
)
# The others are unpacked without a bound on each step's output.
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_TAR = rb"(?s).{257}ustar(?:\0|  \0)"
#: The resources of a FHIR package. Its folders hold examples, and the same in other forms.
_IN_PACKAGE = re.compile(r"(?:\./)?package/([^./][^/]*)")
_UNREADABLE = {
    "a tar archive": _TAR,
    "packed with bzip2": rb"BZh[1-9]1AY&SY",
    "packed with xz": rb"\xfd7zXZ\0",
    "packed with Zstandard": rb"\x28\xb5\x2f\xfd",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a Parquet file": rb"PAR1\x15",
}
_MAGIC_BYTES = 512
_TABLE_NAME = re.compile(r"(?i)\.(?:[ctp]sv|tab|xls|ods)$|^x?(?:der2|sct2)_")


class _UnreadableError(Exception):
    """A file is of a known kind that no reader takes."""


class Unpacker:
    """Finds the files of one load, and holds them all to one allowance for growth."""

    def __init__(self, resources: ExitStack) -> None:
        self._resources = resources
        self._given_bytes = 0
        self._unpacked_bytes: dict[object, int] = {}
        self._total_bytes = 0
        self._files = 0
        #: The files that look like data and are not read, each with the reason.
        self.doubts: list[str] = []

    def from_bytes(self, name: str, content: bytes) -> list[Source]:
        """Return the files in some bytes."""
        self._given_bytes += len(content)
        return self._given(name, partial(io.BytesIO, content))

    def from_path(self, path: Path) -> list[Source]:
        """Return the files at a path: a file's own content, or all that a folder holds."""
        with _reading(str(path)):
            if not path.is_dir():
                return self._given(str(path), self._opener(path))
            files = _files_under(path, self.doubts)
            return [s for file in files for s in self._member(str(file), self._opener(file), 0)]

    def pass_over(self, source: Source) -> None:
        """Note that a file of a folder or archive is not read, if it looks like a table."""
        name = source.name.rpartition("/")[2].removesuffix(".gz")
        is_text = name.lower().endswith(".txt") and not re.match("(?i)readme|licen[cs]e", name)
        lines = source.head.split("\n", 2)[:2] if is_text else [""]
        is_table = _TABLE_NAME.search(name) or all(line.strip().count("\t") > 1 for line in lines)
        if is_table and ".jar/" not in source.name:
            self.doubts.append(f"{source.name}: the file is passed over, as no table of the load")

    def _opener(self, path: Path) -> _Opener:
        self._given_bytes += path.stat().st_size
        if not path.is_file():
            raise FileError(f'"{path}" is not a regular file')
        return lambda: path.open("rb")

    def _given(self, name: str, opener: _Opener) -> list[Source]:
        try:
            return self._unpack(name, opener, 0)
        except _UnreadableError as kind:
            hint = "Give the files as text, in a folder, or packed with zip or gzip."
            raise DocumentError(f"{name} is {kind}, which cannot be read", hint=hint) from None

    def _member(self, name: str, opener: _Opener, depth: int) -> list[Source]:
        try:
            return self._unpack(name, opener, depth)
        except _UnreadableError as kind:
            self.doubts.append(f"{name}: the file is passed over, as it is {kind}")
            return []

    def _unpack(self, name: str, opener: _Opener, depth: int) -> list[Source]:
        self._files += 1
        if self._files > MAX_FILES:
            raise LimitError(f"a load takes at most {MAX_FILES} files, and {name} is one more")
        if depth > MAX_ARCHIVE_NESTING:
            raise LimitError(f"{name} is packed more than {MAX_ARCHIVE_NESTING} times over")
        with _reading(name), opener() as stream:
            magic = stream.read(_MAGIC_BYTES)
        if magic.startswith(_GZIP):
            return self._unpack(name, self._gunzipped(name, opener), depth + 1)
        if magic.startswith(_ZIP):
            return self._members(name, opener, depth + 1)
        if re.match(_TAR, magic) and (sources := self._package(name, opener, depth + 1)):
            return sources
        for kind, pattern in _UNREADABLE.items():
            if re.match(pattern, magic):
                raise _UnreadableError(kind)
        return [Source(name, partial(_chunks, name, opener))]

    def _gunzipped(self, name: str, opener: _Opener) -> _Opener:
        key = object()

        def reopen() -> IO[bytes]:
            return io.BufferedReader(_Gunzipped(opener(), partial(self._grow, name, key)))

        # A bomb is refused before anything is parsed. An ordinary file leaves after one chunk.
        with _reading(name), opener() as packed, gzip.GzipFile(fileobj=packed) as stream:
            while stream.read(CHUNK):
                if stream.tell() <= MAX_GROWTH * (packed.tell() - _GZIP_READ_AHEAD) // 4:
                    break
                self._grow(name, key, stream.tell())
        return reopen

    def _members(self, name: str, opener: _Opener, depth: int) -> list[Source]:
        with _reading(name):
            stream = self._resources.enter_context(opener())
            archive = self._resources.enter_context(zipfile.ZipFile(stream))
        members = _listed(name, archive)
        if "xl/workbook.xml" in members:
            raise _UnreadableError("an Excel workbook")
        self._grow(name, object(), sum(member.file_size for member in members.values()))
        sources = []
        for path in sorted(members, key=_order):
            inner, member = f"{name}/{path}", members[path]
            if member.flag_bits & 1 or member.compress_type not in _ZIP_METHODS:
                raise DocumentError(
                    f"{inner} is encrypted, or packed by a method other than deflate",
                    hint="Unpack the archive and load the folder.",
                )
            sources += self._member(inner, partial(archive.open, member), depth)
        return sources

    def _package(self, name: str, opener: _Opener, depth: int) -> list[Source]:
        """A tar archive can only be read from its start, so its files are kept, compressed."""
        files = {}
        with _reading(name), opener() as stream, tarfile.open(fileobj=stream, mode="r|") as archive:
            for count, member in enumerate(archive, self._files):
                if count > MAX_FILES:
                    raise LimitError(f"a load takes at most {MAX_FILES} files, and {name} has more")
                if member.isreg() and not member.issparse() and _IN_PACKAGE.fullmatch(member.name):
                    files[member.name.removeprefix("./")] = _kept(archive.extractfile(member))
            while stream.read(CHUNK):
                pass  # gzip checks that it is whole only at its end
        openers = ((f"{name}/{path}", partial(_reopened, files[path])) for path in sorted(files))
        return [source for inner, own in openers for source in self._member(inner, own, depth)]

    def _grow(self, name: str, key: object, size: int) -> None:
        """Note that a packed stream has reached a size. Reading it again costs nothing more."""
        before = self._unpacked_bytes.get(key, 0)
        if size > before:
            self._unpacked_bytes[key] = size
            self._total_bytes += size - before
        if self._total_bytes > max(FREE_GROWTH_BYTES, MAX_GROWTH * self._given_bytes):
            raise LimitError(
                f"{name} unpacks to more than {FREE_GROWTH_BYTES // MEGABYTE} MB "
                f"and more than {MAX_GROWTH} times its size",
                hint="If the file is sound, unpack it first.",
            )


class _Gunzipped(io.RawIOBase):
    """The content of a gzip stream, which reports how far it has grown."""

    def __init__(self, packed: IO[bytes], report: Callable[[int], None]) -> None:
        self._packed = packed
        self._stream = gzip.GzipFile(fileobj=packed)
        self._report = report

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            while self.read(CHUNK):
                pass
            whence = os.SEEK_CUR
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: "WriteableBuffer") -> int:
        count = self._stream.readinto(buffer)
        self._report(self._stream.tell())
        return count

    def close(self) -> None:
        self._packed.close()
        super().close()


def _kept(stream: IO[bytes] | None) -> bytes:
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=1) as packer:
        while stream and (data := stream.read(CHUNK)):
            packer.write(data)
    return packed.getvalue()


def _reopened(packed: bytes) -> IO[bytes]:
    return io.BufferedReader(_Gunzipped(io.BytesIO(packed), lambda _size: None))


def _chunks(name: str, opener: _Opener) -> Iterator[bytes]:
    with _reading(name), opener() as stream:
        while data := stream.read(CHUNK):
            yield data


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, NotImplementedError, ValueError) as error:
        raise DocumentError(f"{name}: the archive is damaged or cut off ({error})") from None
    except OSError as error:
        raise FileError(f'could not read "{name}": {error.strerror or error}') from None


def _listed(name: str, archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """Return an archive's files by their paths, which some Windows tools write with backslashes."""
    members: dict[str, zipfile.ZipInfo] = {}
    for member in archive.infolist():
        path = member.filename.replace("\\", "/")
        if path.endswith("/") or any(map(_hidden, PurePosixPath(path).parts)):
            continue
        if members.setdefault(path, member).CRC != member.CRC:
            raise DocumentError(
                f"{name} holds two different files named {path}",
                hint="Unpack the archive and load the folder.",
            )
    return members


def _files_under(folder: Path, doubts: list[str]) -> list[Path]:
    """List a folder's files, leaving out links that lead out of it."""
    root = folder.resolve()
    files = []
    for parent, folders, names in os.walk(folder, onerror=_raise):
        folders[:] = [name for name in folders if not _hidden(name)]
        for path in (Path(parent, name) for name in sorted(folders + names) if not _hidden(name)):
            if not path.exists() or not path.resolve().is_relative_to(root):
                doubts.append(f"{path}: the link is passed over, as it leads out of the folder")
            elif path.is_file():
                files.append(path)
        if len(files) > MAX_FILES:
            raise LimitError(f'a load takes at most {MAX_FILES} files, and "{folder}" has more')
    return sorted(files, key=lambda path: _order(str(path)))


def _raise(error: OSError) -> None:
    raise error


def _hidden(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name == "__MACOSX"


def _order(path: str) -> tuple[int, str]:
    return path.count("/"), path
