"""From subsumers to the edges that are stored: those told, and the fewest that give the rest."""

from collections.abc import Iterable
from itertools import compress, count

from pgont.model.graph import IS_A, NOTHING_NODE, THING_NODE, UNDER
from pgont.model.searches import components
from pgont.model.vocabulary import CONCEPT
from pgont.reasoner.program import HIDDEN, INDIVIDUAL, VALUE, Link
from pgont.reasoner.saturation import Saturation

#: Larger groups of equivalent nodes are joined through a hub, not pair by pair.
MAX_CLIQUE = 32
#: The fillers that no axiom spells. A term has no edge of its own to the terms over one.
_DERIVED = ("ranged", "successor")


class Taxonomy:
    """The direct edges of a saturated program, as flat lists: label, target, label, target, …"""

    def __init__(self, saturation: Saturation) -> None:
        self._saturation = saturation
        self._program = program = saturation.program
        self._subsumers = saturation.subsumers
        self._visible = program.visibility()
        self._universal = set(self._subsumers[THING_NODE])
        self._terms = set(compress(count(), self._visible))
        self._top_has_terms = not self._terms.isdisjoint(self._universal)
        self._groups: dict[int, list[int]] = {}
        #: The members of each large group, by its hub.
        self.hubs: dict[int, list[int]] = {}
        self._hub_of: dict[int, int] = {}
        self._of_group: dict[int, tuple[list[int], list[int]]] = {}
        self._of_filler: dict[int, list[int]] = {}
        self._find_groups()
        self._concept = self._topmost_concept_class()
        self._unusual = self._not_just_under_parents()

    def edges(self, node: int) -> list[int]:
        """Return all edges that leave a node."""
        program, saturation = self._program, self._saturation
        told = program.parents[node]
        if self._visible[node] and node not in self._unusual:
            # Most terms have nothing but their told parents.
            if len(told) == 1 and self._visible[told[0]]:
                return [IS_A, told[0]]
            if told and all(map(self._visible.__getitem__, told)):
                return [number for parent in dict.fromkeys(told) for number in (IS_A, parent)]
        if node in saturation.index.bare and node not in self._subsumers:
            return []
        if node not in self._subsumers:
            members = self.hubs.get(node, ())
            return self._flat(node in self.hubs, members, program.links.get(node, ()))
        parents = self._parents(node)
        links = saturation.links(node)
        if self._visible[node] and (links or node in saturation.derived):
            links = self._with_direct_links(links, parents)
        if program.kinds[node] == VALUE:
            links = ()
        shown = bool(self._visible[node]) or node == THING_NODE
        edges = self._flat(shown, parents, dict.fromkeys(links) if len(links) > 1 else links)
        if self._concept and program.kinds[node] == INDIVIDUAL and self._concept in parents:
            edges[2 * edges[1::2].index(self._concept)] = UNDER
        if saturation.index.has_bottom and NOTHING_NODE in self._subsumers[node]:
            edges += () if node == NOTHING_NODE else (IS_A if shown else UNDER, NOTHING_NODE)
        return edges

    def _topmost_concept_class(self) -> int | None:
        """Return `skos:Concept` if no term is over it. Being one is then not worth an `is_a`."""
        node = self._program.classes.get(CONCEPT)
        if node is None or node not in self._subsumers:
            return None
        return node if self._terms.isdisjoint(self._parents(node)) else None

    def _not_just_under_parents(self) -> set[int]:
        """Return the nodes that more than told parents bear on."""
        program, saturation = self._program, self._saturation
        nodes = {*program.links, *saturation.derived, *saturation.derived_links, *self._groups}
        if self._concept:
            nodes.update(saturation.index.concrete)
        if saturation.index.has_bottom:
            nodes.update(node for node, above in self._subsumers.items() if NOTHING_NODE in above)
        return nodes

    def _flat(self, shown: bool, parents: Iterable[int], links: Iterable[Link]) -> list[int]:
        visible, hubs = self._visible, self.hubs
        targets = list(parents)
        if NOTHING_NODE in targets:
            targets.remove(NOTHING_NODE)
        edges = [UNDER] * (2 * len(targets))
        edges[1::2] = targets
        if shown:
            edges[::2] = [IS_A if visible[n] or n in hubs else UNDER for n in targets]
        for link in links:
            edges += link
        return edges

    def _find_groups(self) -> None:
        saturation = self._saturation
        entries = [*saturation.cycle_entries, THING_NODE]
        for group in components(entries, lambda node: (*saturation.parents(node), THING_NODE)):
            if len(group) > 1:
                group.sort()
                self._groups.update(dict.fromkeys(group, group))
            if len(group) > MAX_CLIQUE:
                hub = self._program.hide(("hub", group[0]))
                self._visible.append(False)
                self.hubs[hub] = group
                self._hub_of[group[0]] = hub

    def _equivalents(self, node: int) -> list[int]:
        group = self._groups.get(node)
        if group is None:
            return [node]
        return [self._hub_of[group[0]]] if len(group) > MAX_CLIQUE else group

    def _parents(self, node: int) -> Iterable[int]:
        told = self._program.parents[node]
        if node in self._groups:
            group = self._groups[node]
            if group[0] not in self._of_group:
                self._of_group[group[0]] = self._inferred(group)
            terms, markers = self._of_group[group[0]]
            others = (n for n in self._equivalents(node) if n not in (node, THING_NODE))
            return dict.fromkeys((*told, *others, *terms, *markers))
        if (
            node in self._saturation.derived
            or not all(map(self._visible.__getitem__, told))
            or (self._top_has_terms and not told)
        ):
            terms, markers = self._inferred([node])
            return dict.fromkeys((*told, *terms, *markers)) if told or terms else markers
        return dict.fromkeys(told) if len(told) > 1 else told

    def _inferred(self, group: list[int]) -> tuple[list[int], list[int]]:
        """Return the direct terms and the markers that told edges do not give equivalent nodes."""
        subsumers, visible = self._subsumers, self._visible
        members = set(group)
        rest = set(subsumers[group[0]])
        rest -= members
        unshown = []
        for member in group:
            for parent in self._program.parents[member]:
                if parent in members:
                    continue
                if not visible[parent]:
                    unshown.append(parent)
                elif visible[member] or len(group) == 1:
                    rest.difference_update(subsumers[parent])
        if len(group) > 1:
            rest |= self._terms_of_hidden_members(members)
        terms = []
        # A tracked term has more subsumers than any term strictly above it.
        candidates = sorted(rest & self._terms)
        for term in sorted(candidates, key=lambda term: -len(subsumers[term])):
            if term in rest:
                equivalents = self._equivalents(term)
                terms += [n for n in equivalents if visible[n] or n in self.hubs]
                rest.difference_update(subsumers[term], equivalents)
        for parent in unshown:
            rest.difference_update(subsumers[parent])
        rest -= {THING_NODE} if THING_NODE in members else self._universal
        return terms, list(rest)

    def _terms_of_hidden_members(self, members: set[int]) -> set[int]:
        """Return the parents that a group only has through an untracked filler."""
        tracked, parents = self._saturation.index.tracked, self._program.parents
        return {
            parent
            for member in members
            if not self._visible[member]
            for parent in parents[member]
            if self._visible[parent] and parent not in tracked and parent not in members
        }

    def _with_direct_links(self, links: Iterable[Link], parents: Iterable[int]) -> list[Link]:
        """Add the edges to terms that a term has through hidden parents and hidden fillers."""
        program = self._program
        kinds, told = program.kinds, program.links
        links = list(links)
        for parent in told.keys() & parents:
            if kinds[parent] == HIDDEN:
                links += told[parent]
        for role, filler in links[:]:
            if kinds[filler] == HIDDEN and program.names[filler][0] not in _DERIVED:
                links += [(role, term) for term in self._terms_over(filler)]
        return links

    def _terms_over(self, filler: int) -> list[int]:
        if filler not in self._of_filler:
            parents: Iterable[int]
            if filler not in self._subsumers:
                parents = ()
            elif filler in self._groups or not self._terms.isdisjoint(self._subsumers[filler]):
                parents = self._parents(filler)
            else:
                parents = dict.fromkeys(self._program.parents[filler])
            self._of_filler[filler] = [parent for parent in parents if self._visible[parent]]
        return self._of_filler[filler]
