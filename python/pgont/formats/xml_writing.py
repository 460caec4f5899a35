"""Text inside XML."""

import re

from pgont.model.errors import UnsupportedError

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {
    character: f"&#{ord(character)};" for character in "\t\n\r"
}
_SPECIAL = re.compile('[&<>"\x00-\x1f\ufffe\uffff]')


def escape(text: str) -> str:
    """Escape the content of an element or an attribute."""
    return _SPECIAL.sub(_escaped, text)


def _escaped(found: re.Match[str]) -> str:
    if found[0] not in _ESCAPES:
        raise UnsupportedError(
            f"XML cannot hold the character U+{ord(found[0]):04X}, in {found.string[:80]!r}",
            hint="Export as turtle or functional.",
        )
    return _ESCAPES[found[0]]
