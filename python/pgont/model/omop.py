"""The IRIs of OMOP's concepts, and the annotations that are edges.

A mapping between codes holds of one concept and not of those below it, so no axiom can say it. Nor
can one say a row of CONCEPT_ANCESTOR that the concept's descendants lack.
"""

from pgont.model.document import IRI_TAG

CONCEPTS = "https://athena.ohdsi.org/search-terms/terms/"
#: OMOP gives its columns and relationships no IRIs.
FIELDS = "http://ont.invalid/omop#"
#: Links a concept to an ancestor that some of its descendants do not have.
ANCESTOR = FIELDS + "ancestor_concept_id"
#: Marks a concept that is in the hierarchy by `Is a` rows, and that CONCEPT_ANCESTOR does not have.
UNCOVERED = FIELDS + "not_in_concept_ancestor"


def is_edge(note: tuple[str, ...]) -> bool:
    """Tell whether an annotation without its subject is an edge that nothing inherits."""
    return len(note) > 2 and note[2] == IRI_TAG and note[0].startswith(FIELDS)
