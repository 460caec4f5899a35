"""Terms that are codes of a code system. extension/graph/codings.c reads such IRIs back."""

from urllib.parse import quote


def iri(system: str, code: str) -> str:
    """Return the IRI of the term that `system|code` names."""
    return f"{system}#{code if code.isascii() and code.isalnum() else quote(code, safe='')}"
