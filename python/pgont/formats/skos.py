"""Bringing the many ways to write a SKOS hierarchy to the one form that `Document` describes."""

from pgont.model import vocabulary as v
from pgont.model.document import IRI_TAG, Document
from pgont.model.searches import reachable
from pgont.model.vocabulary import SKOS

_UPWARDS = frozenset((v.BROADER, SKOS + "broaderTransitive"))
_DOWNWARDS = frozenset(SKOS + name for name in ("narrower", "narrowerTransitive"))
_HIERARCHY = _UPWARDS | _DOWNWARDS
_ASSERTION = "ObjectPropertyAssertion"


def normalise(document: Document) -> None:
    """State each hierarchical link as one `skos:broader`, between two concepts."""
    links = [
        axiom for axiom in document.axioms if axiom[0] == _ASSERTION and axiom[1] in _HIERARCHY
    ]
    classes = document.declared["Class"]
    if not _HIERARCHY.isdisjoint(document.declared["AnnotationProperty"]):
        # OWL tools write the links as annotations. Between classes, that is all they are.
        links += [
            (_ASSERTION, key, subject, value)
            for subject, key, value, tag in document.annotations
            if key in _HIERARCHY and tag == IRI_TAG and subject not in classes
        ]
    if not links:
        return
    document.axioms = [
        axiom for axiom in document.axioms if axiom[0] != _ASSERTION or axiom[1] not in _HIERARCHY
    ]
    parents: dict[str, dict[str, None]] = {}
    shortcuts: dict[str, dict[str, None]] = {}
    for _, key, first, second in links:
        child, parent = (first, second) if key in _UPWARDS else (second, first)
        (shortcuts if key.endswith("Transitive") else parents).setdefault(child, {})[parent] = None
    for child, ancestors in shortcuts.items():
        # A transitive link that a path already gives would only shorten distances.
        reached = reachable(parents.get(child, ()), lambda iri: parents.get(iri, ()))
        parents.setdefault(child, {}).update({iri: None for iri in ancestors if iri not in reached})
    concepts = dict.fromkeys(parents)
    for child, above in parents.items():
        concepts |= above
        document.axioms += [(_ASSERTION, v.BROADER, child, parent) for parent in above]
    typed = {axiom[2] for axiom in document.axioms if axiom[:2] == ("ClassAssertion", v.CONCEPT)}
    document.axioms += [("ClassAssertion", v.CONCEPT, iri) for iri in concepts if iri not in typed]
