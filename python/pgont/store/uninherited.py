"""The edges that hold of one term alone, which annotations state. See `pgont.model.omop`."""

from collections.abc import Mapping
from itertools import chain

from pgont.model import graph, omop
from pgont.reasoner.program import Program
from pgont.store.frames import Note
from pgont.store.graph import pairs


def gather(
    program: Program, notes: Mapping[str, list[Note]], edges: dict[int, tuple[int, ...]]
) -> None:
    """Add to the labels and targets of each node. The ends and the properties become terms."""
    classes, properties = program.classes, program.properties
    for iri, own in notes.items():
        if found := [note for note in own if len(note) > 2 and omop.is_edge(note)]:
            node = classes[iri]
            both = dict.fromkeys(pairs(edges.get(node, ())))
            for key, target, _ in found:
                label = graph.IS_A_ALONE if key == omop.ANCESTOR else graph.alone(properties[key])
                both[label, classes[target]] = None
            edges[node] = tuple(chain.from_iterable(both))
