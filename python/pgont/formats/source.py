"""One file as text, whatever its encoding and line ends, and the errors that point into it."""

import codecs
import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from pgont.formats import encodings
from pgont.formats.limits import MAX_FILE_BYTES, MAX_STATEMENT_BYTES, MAX_WHOLE_BYTES, MEGABYTE
from pgont.model.errors import DocumentError, LimitError

CHUNK = MEGABYTE
HEAD = 65_536
_GUESS = "encoding"

_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass
class _Tally:
    """The doubts of one kind: where the first is listed, its text, and the line of the last."""

    index: int
    first: str
    line: int
    more: int = 0


class Source:
    """A file that can be read, in pieces, any number of times."""

    def __init__(self, name: str, content: str | Callable[[], Iterable[bytes]]) -> None:
        self.name = name
        self._content = content
        #: How many characters the latest pass has seen, for progress reports.
        self.position = 0
        #: What had to be guessed or left out to read it, each with its place.
        self.doubts: list[str] = []
        self._tallies: dict[str, _Tally] = {}

    @cached_property
    def head(self) -> str:
        """The start of the text: enough to tell the format."""
        text = ""
        for chunk in self._decoded():
            text += chunk
            if len(text) >= HEAD:
                break
        return text

    @cached_property
    def fingerprint(self) -> str:
        """A short hash of the text."""
        digest = hashlib.blake2b(digest_size=5)
        for chunk in self._decoded():
            digest.update(chunk.encode(errors="replace"))
        return digest.hexdigest()

    def chunks(self) -> Iterator[str]:
        """Yield the text in pieces, with every line end as a line feed."""
        self.position = 0
        for chunk in self._decoded():
            if "\0" in chunk:
                line = self.line_at(self.position + chunk.index("\0"))
                raise self.error("a NUL character cannot be stored as text", line)
            self.position += len(chunk)
            if self.position > MAX_FILE_BYTES:
                raise self.too_much(f"is larger than {MAX_FILE_BYTES // MEGABYTE} MB")
            yield chunk

    def blocks(self) -> Iterator[str]:
        """Yield the text in pieces of whole lines. Only the last may lack its line end."""
        rest = ""
        for chunk in self.chunks():
            end = chunk.rfind("\n") + 1
            if end:
                yield rest + chunk[:end]
                rest = chunk[end:]
            else:
                rest += chunk
                if len(rest) > MAX_STATEMENT_BYTES:
                    raise self.too_much(f"has a line over {MAX_STATEMENT_BYTES // MEGABYTE} MB")
        if rest:
            yield rest

    def whole(self) -> str:
        """Return all the text."""
        pieces = []
        for chunk in self.chunks():
            pieces.append(chunk)
            if self.position > MAX_WHOLE_BYTES:
                raise self.too_much(f"is larger than {MAX_WHOLE_BYTES // MEGABYTE} MB")
        return "".join(pieces)

    def line_of(self, text: str) -> int | None:
        """Return the first line that holds some text in double quotes. It is for errors."""
        before, found, _ = self.whole().partition(f'"{text}"')
        return before.count("\n") + 1 if found else None

    def line_at(self, offset: int) -> int:
        """Return the line of a character. It reads the text again, so it is for errors."""
        line = 1
        for chunk in self._decoded():
            line += chunk.count("\n", 0, offset)
            offset -= len(chunk)
            if offset <= 0:
                break
        return line

    def place(self, line: int | None) -> str:
        """Name a place in the file."""
        return self.name if line is None else f"{self.name}, line {line}"

    def error(self, cause: str, line: int | None, hint: str | None = None) -> DocumentError:
        """Make the error for a fault at a line."""
        return DocumentError(f"{self.place(line)}: {cause}", hint=hint)

    def doubt(self, line: int, cause: str, kind: str | None = None) -> None:
        """Note what had to be guessed or left out. Later lines of the same kind are only counted.

        A second pass over the file adds nothing.
        """
        tally = self._tallies.get(kind or cause)
        if tally is None:
            self.doubts.append(f"{self.place(line)}: {cause}")
            self._tallies[kind or cause] = _Tally(len(self.doubts) - 1, self.doubts[-1], line)
        elif line > tally.line:
            tally.line = line
            tally.more += 1
            self.doubts[tally.index] = f"{tally.first} (and at least {tally.more:,} more like it)"

    def too_much(self, cause: str, line: int | None = None) -> LimitError:
        """Make the error for a passed limit."""
        return LimitError(f"{self.place(line)}{'' if line is None else ':'} {cause}")

    def _decoded(self) -> Iterator[str]:
        first, after_return = True, False
        for chunk in self._pieces():
            if first:
                chunk = chunk.lstrip("\ufeff")
            if not chunk:
                continue
            first = False
            if after_return:
                chunk = chunk.removeprefix("\n")
            after_return = chunk.endswith("\r")
            if "\r" in chunk:
                chunk = chunk.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            yield chunk.removesuffix("\x1a")  # the end-of-file mark of DOS

    def _pieces(self) -> Iterator[str]:
        if isinstance(self._content, str):
            for offset in range(0, len(self._content), CHUNK):
                piece = self._content[offset : offset + CHUNK]
                yield piece if piece.isascii() else _SURROGATE.sub("\ufffd", piece)
            return
        decoder, start, lines = None, b"", 1
        try:
            for data in self._content():
                if decoder is None:
                    start = data
                    encoding = self._stated_encoding(start)
                    decoder = codecs.getincrementaldecoder(encoding)()
                held = decoder.getstate()[0]
                try:
                    text = decoder.decode(data)
                except UnicodeDecodeError as error:
                    if encoding.startswith(("utf-16", "utf-32")):
                        raise
                    line = lines + data.count(b"\n", 0, error.start)
                    encoding = self._guess(encoding, start, line)
                    decoder = codecs.getincrementaldecoder(encoding)(encodings.OR_WESTERN)
                    text = decoder.decode(held + data)
                lines += text.count("\n")
                yield text
            if decoder and decoder.getstate()[0]:
                if not encoding.startswith(("utf-16", "utf-32")):
                    decoder.errors = encodings.OR_WESTERN
                    if not encodings.is_declared_western(start) and _GUESS not in self._tallies:
                        self.doubt(
                            lines, f"the last character is cut off, or is {encodings.WESTERN}"
                        )
                yield decoder.decode(b"", final=True)
        except UnicodeError as error:
            raise self.error(f"the text is damaged or cut off ({error})", lines) from None

    def _stated_encoding(self, start: bytes) -> str:
        try:
            return encodings.stated(start)
        except LookupError as unknown:
            raise self.error(f'the encoding "{unknown}" is unknown', 1) from None

    def _guess(self, encoding: str, start: bytes, line: int) -> str:
        """Return the codec to go on with, once a line has not fitted the stated one."""
        if encodings.is_declared_western(start):
            return encoding
        is_open = encoding == "utf-8" and not start.startswith(codecs.BOM_UTF8)
        page = self._code_page if is_open else encodings.WESTERN
        cause = f"text that is not UTF-8 is read as {page}; if it is not, save as UTF-8"
        self.doubt(line, cause, _GUESS)
        return encoding if page == encodings.WESTERN else page

    @cached_property
    def _code_page(self) -> str:
        assert not isinstance(self._content, str)
        return encodings.code_page(self._content())
