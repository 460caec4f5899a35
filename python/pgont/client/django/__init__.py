"""Migrations, an index, lookups and expressions for Django. Importing it registers the lookups.

The SQL finds the extension's functions on the search path.
"""

from pgont.client.django import _lookups
from pgont.client.django._expressions import (
    OntAncestors,
    OntDistance,
    OntLabel,
    OntPath,
    OntRollup,
    OntSimilarity,
)
from pgont.client.django._schema import OntExtension, OntFollow, OntIndex, OntLoad

__all__ = [
    "OntAncestors",
    "OntDistance",
    "OntExtension",
    "OntFollow",
    "OntIndex",
    "OntLabel",
    "OntLoad",
    "OntPath",
    "OntRollup",
    "OntSimilarity",
]

_lookups.register()

# Django writes a class's module into migrations, which outlive any private name.
for _name in __all__:
    globals()[_name].__module__ = __name__
