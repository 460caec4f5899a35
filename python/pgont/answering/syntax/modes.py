"""Which of the two meanings of SPARQL a query has.

`ont.sparql` is read once, when a query is asked. From then on a last line of the text says that it
is in `standard` mode, so that a view, kept SQL and a cache's key cannot lose that or gain it.
"""

_STANDARD = "\n# ont.sparql = standard"


def is_standard(text: str) -> bool:
    """Tell whether a SPARQL query is in `standard` mode."""
    return text.rstrip().endswith(_STANDARD)


def as_standard(text: str) -> str:
    """Return a SPARQL query in that mode."""
    return text if is_standard(text) else text + _STANDARD


def as_written(text: str) -> str:
    """Return it without that line, at which no error should point."""
    return text.rstrip().removesuffix(_STANDARD) if is_standard(text) else text
