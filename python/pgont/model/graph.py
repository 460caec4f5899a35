"""The numbering of a classified ontology. `extension/graph/graph.h` says the same for C.

Every term and every anonymous class expression is a *node*. Edges between nodes carry a *label*.
"""

THING_NODE = 0
NOTHING_NODE = 1

#: A stated or direct inferred subclass or instance-of edge, which users see.
IS_A = 0
#: `skos:broader`: part of the relation `is_a`, with no logical force.
BROADER = 1
#: From a retired term to its successor.
REPLACED_BY = 2
#: A subsumption that only the logic needs.
UNDER = 3
#: An `is_a` that holds of the term alone, so it can only be the first edge of a path upwards.
#: The logic uses no edge whose label is negative.
IS_A_ALONE = -1


def role(property_node: int) -> int:
    """Return the label of a property's edges, read forwards."""
    return 2 * property_node


def alone(property_node: int) -> int:
    """Return the label of those edges of a property that nothing inherits."""
    return -role(property_node)


def inverse(label: int) -> int:
    """Return the label of the same property, read the other way."""
    return label ^ 1


def property_of(label: int) -> int:
    """Return the node of the property behind a role label."""
    return label >> 1
