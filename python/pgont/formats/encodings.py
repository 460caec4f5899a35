"""Telling a file's encoding: by its mark, by its XML declaration, or by the look of its text."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import islice

#: The error handler that reads a stray byte as Windows-1252.
OR_WESTERN = "pgont.windows"
WESTERN = "Windows-1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
_WESTERN_CODECS = ("iso8859-1", "cp1252")
_READ_AS_UTF8 = (*_WESTERN_CODECS, "ascii", "utf-7")
# Windows-1252, with its five unassigned bytes as in Latin-1.
_WESTERN_CHARACTERS = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]

_CODE_PAGES = (*(f"cp{number}" for number in (874, 932, 949, 950, *range(1250, 1258))), "gbk")
_PHRASE_END = re.compile(rb"[\x80-\xff][ \x40-\x7e\x80-\xff]{0,400}")
_PHRASE_START = re.compile(rb"[ A-Za-z]*\Z")
_SAMPLE_PHRASES = 300
_SAMPLE_PIECES = 256
# The detector takes about one short Western text in ten for something else, but seldom firmly.
_LEAST_BYTES = 4
_LEAST_CONFIDENCE = 0.1
_LEAST_LEAD = 1.5


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return _WESTERN_CHARACTERS[error.object[error.start]], error.start + 1


codecs.register_error(OR_WESTERN, _as_western)


def stated(start: bytes) -> str:
    """Return the codec to begin a file with. An unknown one's name is raised as a LookupError."""
    return _marked(start) or _declared(start)


def is_declared_western(start: bytes) -> bool:
    """Tell whether an XML declaration names Latin-1 or Windows-1252."""
    declared = _XML_ENCODING.match(start)
    try:
        return bool(declared and codecs.lookup(declared[1].decode()).name in _WESTERN_CODECS)
    except LookupError:
        return False


def code_page(pieces: Iterable[bytes]) -> str:
    """Guess the Windows code page of a file that is not UTF-8. In doubt, it is `WESTERN`."""
    phrases = list(islice(_phrases(islice(pieces, _SAMPLE_PIECES)), _SAMPLE_PHRASES))
    sample = b" ".join(phrases)
    # UTF-8 with some stray bytes in it has to be read on as UTF-8.
    is_mixed = 4 * sum(map(_is_utf8, phrases)) > len(phrases)
    if is_mixed or sum(byte > 127 for byte in sample) < _LEAST_BYTES:
        return WESTERN
    import chardet  # Few files need it, and it is slow to load.

    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES)
    western = max((g["confidence"] for g in guesses if g["encoding"] == WESTERN), default=0)
    best = guesses[0]
    if best["encoding"] and best["confidence"] > max(_LEAST_CONFIDENCE, _LEAST_LEAD * western):
        return best["encoding"]
    return WESTERN


def _phrases(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the words around the bytes that are not ASCII. The syntax would drown them."""
    for piece in pieces:
        for found in () if piece.isascii() else _PHRASE_END.finditer(piece):
            start = _PHRASE_START.search(piece, max(0, found.start() - 40), found.start())
            assert start
            yield start[0] + found[0]


def _is_utf8(phrase: bytes) -> bool:
    return phrase.decode(errors="ignore").encode() == phrase


def _marked(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of the first ASCII characters give a wide encoding away.
    by_zeros: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return by_zeros.get(tuple(byte == 0 for byte in start[:4]))


def _declared(start: bytes) -> str:
    declaration = _XML_ENCODING.match(start)
    if not declaration:
        return "utf-8"
    name = declaration[1].decode()
    try:
        readable = declaration[0].decode(name, "replace") == declaration[0].decode("latin-1")
    except (LookupError, UnicodeError):
        raise LookupError(name) from None
    encoding = codecs.lookup(name).name
    # Editors save as UTF-8 and leave the declaration alone. Reading as UTF-8 with the fallback
    # to Windows-1252 is right for these whether they did or not.
    if not readable or "escape" in encoding or encoding in _READ_AS_UTF8:
        return "utf-8"
    return encoding
