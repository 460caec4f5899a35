"""Producers: the places that facts about a predicate come from.

They are the atoms of mappings, the ontology's own assertions, and stored facts.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

from pgont.answering.logic.atoms import FIRST, SECOND, TYPES
from pgont.answering.terms import encoding, literals, shapes
from pgont.answering.terms.shapes import Shape, Term, narrow, node_term
from pgont.answering.unfolding.branches import Branch
from pgont.cache import facts
from pgont.mapping.names import Predicate
from pgont.relational import functions as f
from pgont.relational.conditions import conjuncts, is_present
from pgont.relational.relations import ROW, Relation, Select, new_alias
from pgont.relational.substitution import over
from pgont.store.catalog import Ontology
from pgont.store.reader.terms import NODE, OTHER_NODE, TEXT, Terms

Shapes = frozenset[Shape]


class Producer:
    """A branch over a predicate's positions. Its shapes are known before its source is read."""

    def __init__(self, shapes: Sequence[Shape], build: Callable[[], Branch]) -> None:
        self.shapes = tuple(shapes)
        self._build = build

    @cached_property
    def branch(self) -> Branch:
        """The facts, from a source whose alias is `ROW`."""
        return self._build()

    def fresh(self) -> Branch:
        """Return them for use in a query."""
        return self.branch.fresh()


def fixed(branch: Branch) -> Producer:
    """Return the producer of a branch that is already built."""
    return Producer([term.shape for term in branch.terms.values()], lambda: branch)


def over_row(relation: Relation, *terms: Term) -> Branch:
    """Return the branch of a relation whose alias is `ROW`, with terms at its positions."""
    return Branch(Select((), {ROW: relation})).in_order(terms)


def stored(
    ontology: Ontology,
    store: int,
    predicate: Predicate,
    held: Sequence[Shapes],
    wanted: Shapes | None = None,
) -> Producer:
    """Return the producer that reads a store, which holds terms of some shapes at each position.

    At the first position, it gives only those that are wanted.
    """
    within = (
        [held[0] if wanted is None else wanted | narrow(held[0], wanted), *held[1:]] if held else []
    )
    columns = facts.arguments(len(held))
    terms = [Term(shapes.any_of(s), (column,)) for s, column in zip(within, columns, strict=True)]
    if predicate == TYPES:
        terms.append(node_term(facts.CLASS))
    branch = over_row(facts.table(store, key=[term.slots[0] for term in terms]), *terms)
    if wanted is not None:
        test = encoding.is_among(columns[0], within[0], held[0] - within[0], ontology)
        branch = branch.filtered(*conjuncts(test))
    return fixed(branch)


def individuals(terms: Terms) -> Producer:
    """Return the ontology's individuals, each with itself as its class."""
    return fixed(over_row(terms.individuals(), node_term(NODE), node_term(NODE)))


def assertions(terms: Terms, role: int | None, *, is_data: bool) -> list[Producer]:
    """Return what the ontology says of its own individuals with a role, or with `sameAs`."""
    table, tags = terms.assertions(role, is_data=is_data)
    edges = over_row(table, node_term(NODE), node_term(OTHER_NODE))
    return [fixed(edges if tag is None else with_literals(edges, terms, tag)) for tag in tags]


def with_literals(edges: Branch, terms: Terms, tag: str) -> Branch:
    """Keep the edges that lead to a value with the tag, and read the value in place of its node."""
    node, text = over(alias := new_alias(), (NODE, TEXT))
    value = literals.from_text(text, tag)
    rows = edges.rows._replace(sources={**edges.rows.sources, alias: terms.values(tag)})
    joined = Branch(rows).in_order((edges.terms[FIRST], value))
    return joined.filtered(
        f.EQUALS(*edges.terms[SECOND].slots, node), *map(is_present, value.slots)
    )
