"""The concepts that match an ECL expression constraint."""

from functools import reduce
from operator import and_, or_, sub

from pgont.model import snomed
from pgont.model.graph import REPLACED_BY
from pgont.selection import ecl_syntax, inferred
from pgont.selection.ecl_syntax import Constraint
from pgont.selection.filter_syntax import Condition
from pgont.selection.filters import Filters
from pgont.selection.graph import Graph
from pgont.selection.refinements import Refinements
from pgont.selection.substrates import Classified, Substrate

_ANY_KIND = "cpi"
_SET_OPERATIONS = {"and": and_, "or": or_, "minus": sub}
_FILTERS = {"c": "concept", "d": "description"}
_COMPONENT = "referencedcomponentid"
_PROFILES = {
    "min": (snomed.SAME_AS,),
    "mod": (snomed.SAME_AS, snomed.REPLACED_BY, snomed.WAS_A, snomed.PARTIALLY_EQUIVALENT_TO),
    "max": snomed.HISTORY,
}


def select(graph: Graph, text: str) -> list[str]:
    """Return the ids of the concepts, or the values of the field that is asked for."""
    evaluator = Evaluator(graph)
    constraint = ecl_syntax.parse(text, graph.has_name)
    if constraint[0] == "^" and constraint[2]:
        found = sorted(evaluator.fields(*constraint[1:]))
    else:
        found = graph.ids(evaluator.concepts(constraint))
    if unknown := list(evaluator.unknown):
        names = ", ".join(f'"{name}"' for name in unknown[:10]) + ", ..." * (len(unknown) > 10)
        graph.db.warning(
            f'ontology "{graph.ontology.name}" has no term {names}',
            hint=graph.suggestion(unknown[0], _ANY_KIND),
        )
    return found


def matching(graph: Graph, text: str) -> tuple[set[int], list[str]]:
    """Return the concepts, and the names that name none."""
    evaluator = Evaluator(graph)
    return evaluator.concepts(ecl_syntax.parse(text, graph.has_name)), list(evaluator.unknown)


class Evaluator:
    """Evaluates constraints on one ontology."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        #: The names that were met and name nothing.
        self.unknown: dict[str, None] = {}
        self._is_inferred = inferred.is_stored(graph)
        substrate: Substrate = inferred.Inferred(graph) if self._is_inferred else Classified(graph)
        self._substrate = substrate
        self._filters = Filters(graph, self._codes)
        self._refinements = Refinements(graph, substrate, self._evaluate, self._filters.has_release)

    def concepts(self, constraint: Constraint) -> set[int]:
        """Return the concepts that match."""
        nodes = self._evaluate(constraint)
        if self._is_inferred:
            return self._graph.with_twins(nodes) - self._filters.unlisted
        return nodes

    def related(self, operator: str, terms: set[int]) -> set[int]:
        """Return what a hierarchy operator, such as `<<`, makes of some terms."""
        return self._graph.with_twins(self._substrate.apply(operator, terms))

    @property
    def unlisted(self) -> set[int]:
        """The terms that a release uses, though its concept files lack them."""
        return self._filters.unlisted

    def _evaluate(self, constraint: Constraint) -> set[int]:
        nodes = self._matching(constraint)
        # The rows of a release know a concept that is a class and a property by its first node.
        return nodes - set(map(max, self._graph.twins)) if self._is_inferred else nodes

    def _matching(self, constraint: Constraint) -> set[int]:
        graph = self._graph
        match constraint:
            case ("concept", name):
                return self._noted(name, graph.named(name))
            case ("alternate", scheme, code):
                name = f"{scheme}#{code}"
                nodes = graph.named(name) or self._filters.identified(scheme, code)
                return self._noted(name, graph.with_twins(nodes or graph.named(f"{scheme}|{code}")))
            case ("*",):
                return graph.current_terms() - self._filters.unlisted
            case ("^", sets, None, ()):
                return graph.annotated(self._evaluate(sets), snomed.MEMBER).get(
                    snomed.MEMBER, set()
                )
            case ("^", sets, field, conditions):
                return self._with_ids(self.fields(sets, field, conditions))
            case ("^R", members, _, conditions):
                held = Condition(_COMPONENT, "=", members)
                return self._with_ids(self._filters.members(None, "refsetid", (held, *conditions)))
            case (":", focus, refinement):
                return self._refinements.refine(self._evaluate(focus), refinement)
            case (".", focus, *attributes):
                return reduce(self._refinements.follow, attributes, self._evaluate(focus))
            case ("filter", focus, *filters):
                return self._filtered(focus, filters)
            case ("history", focus, profile):
                return self._with_history(self._evaluate(focus), profile)
            case (word, *parts) if word in _SET_OPERATIONS:
                return reduce(_SET_OPERATIONS[word], map(self._evaluate, parts))
        return self._substrate.apply(constraint[0], self._evaluate(constraint[1]))

    def _noted(self, name: str, nodes: set[int]) -> set[int]:
        if not nodes:
            self.unknown[name] = None
        return nodes

    def _codes(self, constraint: Constraint) -> list[str]:
        """Return the ids of concepts. A module or a dialect that is named need not be a term."""
        match constraint:
            case ("concept", name) if name.isdigit():
                return [name]
            case ("or", *parts):
                return [code for part in parts for code in self._codes(part)]
        return self._graph.ids(self._evaluate(constraint))

    def _with_ids(self, codes: set[str]) -> set[int]:
        sql = "SELECT ARRAY(SELECT node FROM unnest($1::text[]) code, ont._lookup(code, $2))"
        ids = list(filter(str.isdigit, codes))
        return set(self._graph.db.value(sql, ids, self._graph.ontology.name))

    def fields(
        self, sets: Constraint, field: str | None, conditions: tuple[Condition, ...]
    ) -> set[str]:
        """Return the values of a field in the members of reference sets."""
        codes = None if sets == ("*",) else self._codes(sets)
        return self._filters.members(codes, field or _COMPONENT, conditions)

    def _filtered(self, focus: Constraint, filters: list[Constraint]) -> set[int]:
        fields = [each.field for kind, conditions in filters if kind == "c" for each in conditions]
        if focus == ("*",) and "active" in fields:
            concepts = self._graph.all_terms() - self._filters.unlisted
        else:
            concepts = self._evaluate(focus)
        for kind, conditions in filters:
            concepts = self._filters.keep(_FILTERS[kind], concepts, conditions)
        return concepts

    def _with_history(self, concepts: set[int], profile: str | Constraint) -> set[int]:
        graph = self._graph
        sets = list(_PROFILES[profile] if isinstance(profile, str) else self._codes(profile))
        if profile == "max":
            top = graph.with_iri(snomed.NAMESPACE + snomed.HISTORICAL_ASSOCIATION)
            sets += graph.ids(self._substrate.apply("<", top))
        retired = graph.annotated(concepts, snomed.ASSOCIATED)
        found = concepts.union(*(retired.get(snomed.ASSOCIATED + code, ()) for code in sets))
        # Other ontologies have no associations, but do say what replaces a term.
        return (
            found | graph.sources(concepts, (REPLACED_BY,)) if profile in ("mod", "max") else found
        )
