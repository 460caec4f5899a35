"""A thin layer over the SQL interface, for psycopg 3.

What is public is the names in `__all__`, here and in the modules `errors`, `sqlalchemy`, `django`,
`rdflib` and `chasebench`. Later releases keep them.
"""

from pgont.client._ontology import AsyncOntology, Ontology
from pgont.client._rows import (
    Change,
    Effect,
    Finding,
    Hit,
    Loaded,
    Match,
    Member,
    Pair,
    Score,
    Step,
    Suggestion,
    Total,
    Translation,
)
from pgont.client._values import Individual

__all__ = [
    "AsyncOntology",
    "Change",
    "Effect",
    "Finding",
    "Hit",
    "Individual",
    "Loaded",
    "Match",
    "Member",
    "Ontology",
    "Pair",
    "Score",
    "Step",
    "Suggestion",
    "Total",
    "Translation",
]
