"""The short spelling that stored annotations give their properties."""

from functools import lru_cache

from pgont.model import vocabulary as v

_NAMESPACES = {**v.STANDARD_PREFIXES, "oboInOwl": v.OBO_IN_OWL, "obo": v.OBO}


@lru_cache(maxsize=4096)
def abbreviate(iri: str) -> str:
    """Spell an annotation property."""
    for prefix, namespace in _NAMESPACES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri[len(namespace) :]}"
    return iri


@lru_cache(maxsize=4096)
def expand(name: str) -> str:
    """Undo `abbreviate`."""
    prefix, colon, local = name.partition(":")
    return _NAMESPACES[prefix] + local if colon and prefix in _NAMESPACES else name
