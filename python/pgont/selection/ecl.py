"""The concepts that match an ECL expression constraint."""

from functools import reduce
from operator import and_, or_, sub

from pgont.model import snomed
from pgont.model.graph import REPLACED_BY, role
from pgont.selection import ecl_syntax
from pgont.selection.definitions import Definitions
from pgont.selection.ecl_syntax import Constraint
from pgont.selection.graph import Graph
from pgont.selection.hierarchy import Hierarchy
from pgont.selection.refinements import Refinements

_ANY_KIND = "cpi"
_SET_OPERATIONS = {"and": and_, "or": or_, "minus": sub}
_PROFILES = {
    "min": (snomed.SAME_AS,),
    "mod": (snomed.SAME_AS, snomed.REPLACED_BY, snomed.WAS_A, snomed.PARTIALLY_EQUIVALENT_TO),
}


def select(graph: Graph, text: str) -> list[str]:
    """Return the ids of the concepts."""
    concepts, unknown = matching(graph, text)
    if unknown:
        names = ", ".join(f'"{name}"' for name in unknown[:10]) + ", ..." * (len(unknown) > 10)
        graph.db.warning(
            f'ontology "{graph.ontology.name}" has no term {names}',
            hint=graph.suggestion(unknown[0], _ANY_KIND),
        )
    return graph.ids(concepts)


def matching(graph: Graph, text: str) -> tuple[set[int], list[str]]:
    """Return the concepts, and the names that name none."""
    constraint = ecl_syntax.parse(text)
    evaluator = _Evaluator(graph)
    return evaluator.evaluate(constraint), list(evaluator.unknown)


class _Evaluator:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.unknown: dict[str, None] = {}
        groups = set(map(role, graph.named(snomed.NAMESPACE + snomed.ROLE_GROUP, "p")))
        definitions = Definitions(graph, groups)
        self._hierarchy = Hierarchy(graph, definitions)
        self._refinements = Refinements(graph, definitions, groups, self.evaluate)

    def evaluate(self, constraint: Constraint) -> set[int]:
        graph = self._graph
        match constraint:
            case ("concept", name):
                if not (nodes := graph.named(name)):
                    self.unknown[name] = None
                return nodes
            case ("*",):
                return graph.current_terms()
            case ("^", sets):
                return graph.annotated(self.evaluate(sets), snomed.MEMBER).get(snomed.MEMBER, set())
            case (":", focus, refinement):
                return self._refinements.refine(self.evaluate(focus), refinement)
            case (".", focus, *attributes):
                concepts = self.evaluate(focus)
                for attribute in attributes:
                    concepts = graph.terms(self._refinements.values(concepts, attribute))
                return concepts
            case ("history", focus, profile):
                return self._with_history(self.evaluate(focus), profile)
            case (word, *parts) if word in _SET_OPERATIONS:
                return reduce(_SET_OPERATIONS[word], map(self.evaluate, parts))
        return self._hierarchy.apply(constraint[0], self.evaluate(constraint[1]))

    def _with_history(self, concepts: set[int], profile: str | Constraint) -> set[int]:
        graph = self._graph
        retired = graph.annotated(concepts, snomed.ASSOCIATED)
        if isinstance(profile, str):
            sets = _PROFILES.get(profile)
        else:
            sets = tuple(graph.ids(self.evaluate(profile)))
        found = concepts.union(
            *(
                nodes
                for key, nodes in retired.items()
                if sets is None or key.removeprefix(snomed.ASSOCIATED) in sets
            )
        )
        # Other ontologies have no associations, but do say what replaces a term.
        return (
            found | graph.sources(concepts, (REPLACED_BY,)) if profile in ("mod", "max") else found
        )
