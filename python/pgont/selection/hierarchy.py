"""ECL's hierarchy operators.

In SNOMED CT attributes are concepts like any other. In OWL they are properties, whose topmost is
also a class. These operators pass from the one hierarchy to the other there.
"""

from pgont.model.graph import BROADER, IS_A, IS_A_ALONE, property_of, role
from pgont.model.vocabulary import CONCEPT
from pgont.selection.definitions import Definitions
from pgont.selection.graph import Graph

_UPWARDS = (IS_A, BROADER)
_ALONE = (IS_A_ALONE,)


class Hierarchy:
    """Applies the operators to sets of terms."""

    def __init__(self, graph: Graph, definitions: Definitions) -> None:
        self._graph = graph
        self._definitions = definitions
        self._is_all_subsumption = not graph.named(CONCEPT, "c")
        self._roles = graph.roles
        self._properties = set(map(property_of, graph.roles.rows))

    def apply(self, operator: str, terms: set[int]) -> set[int]:
        """Return what an operator, such as `<<`, makes of some terms."""
        if operator in ("!!>", "!!<"):
            return terms - self._strictly(terms, down=operator == "!!>")
        down = operator[0] == "<"
        if operator.endswith("!"):
            found = self._children(terms) if down else self._parents(terms)
            found |= (self._graph.sources if down else self._graph.targets)(terms, _ALONE)
        else:
            found = self._strictly(terms, down=down)
        return found | terms if operator.startswith(("<<", ">>")) else found

    def _other_properties(self, terms: set[int], *, down: bool) -> set[int]:
        """Return the properties that are strictly below, or above, one of the terms."""
        step = self._roles.children if down else self._roles.parents
        labels = self._roles.strictly(map(role, terms & self._properties), step)
        return {property_of(label) for label in labels if label % 2 == 0}

    def _step(self, terms: set[int], *, down: bool) -> set[int]:
        follow = self._graph.sources if down else self._graph.targets
        return follow(terms, _UPWARDS) | self._other_properties(terms, down=down)

    def _strictly(self, terms: set[int], *, down: bool) -> set[int]:
        reached: set[int] = set()
        fresh = terms
        while fresh:
            fresh = self._step(fresh, down=down) - reached
            if down and self._is_all_subsumption:
                below = self._graph.with_twins(self._graph.below(fresh)) | fresh
                fresh = (below - reached) & self._properties
                reached |= below
            fresh = self._graph.with_twins(fresh)
            reached |= fresh
        reached |= self._alone(terms, down=down)
        # A term that has an equivalent is reached from itself.
        return self._graph.terms(reached - terms if len(terms) == 1 else reached)

    def _alone(self, terms: set[int], *, down: bool) -> set[int]:
        """Return what is reached by a path whose lowest edge holds of its term alone."""
        if down:
            return self._graph.sources(terms, _ALONE)
        tops = self._graph.targets(terms, _ALONE)
        return tops | self._graph.above(tops) if tops else tops

    def parents_of(self, term: int) -> set[int]:
        """Return the parents of a term that has been fetched."""
        if term not in self._properties:
            return self._definitions.parents(term)
        above = self._other_properties({term}, down=False)
        return above - self._other_properties(above, down=False)

    def _parents(self, terms: set[int]) -> set[int]:
        self._definitions.fetch(terms, links=False)
        return self._graph.with_twins(
            {parent for term in terms for parent in self.parents_of(term)}
        )

    def _children(self, terms: set[int]) -> set[int]:
        # A stated edge may be redundant, and a child may hang under an equivalent.
        near = self._step(terms, down=True)
        same = near & self._step(terms, down=False)
        for _ in range(2 if same else 0):
            near |= self._step(near, down=True)
        near = self._graph.terms(near)
        self._definitions.fetch(near, links=False)
        return self._graph.with_twins({term for term in near if self.parents_of(term) & terms})
