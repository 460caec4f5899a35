"""The errors that several parts of SPARQL raise."""

from pgont.model.errors import ParseError, UnsupportedError
from pgont.model.logic import Name


def unsupported(feature: str, hint: str | None = None) -> UnsupportedError:
    """Make the error that refuses a feature by name."""
    return UnsupportedError(f"{feature} is not supported", hint=hint)


def undeclared_prefix(name: Name) -> ParseError:
    """Make the error for a name whose prefix nothing declares."""
    prefix = name.text.partition(":")[0]
    hint = f"Start the query with PREFIX {prefix}: <...>."
    return ParseError(f'the prefix of "{name.text}" is not declared', hint=hint)
