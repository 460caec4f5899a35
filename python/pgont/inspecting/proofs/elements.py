"""What a proof speaks of: encoded terms, and the individuals that only an existential makes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from pgont.answering import Program, Shape, Term, encoding, shapes
from pgont.answering.logic.atoms import Fixed
from pgont.model.logic import Constant, Individual, Literal, Name
from pgont.model.vocabulary import STRING, XSD
from pgont.relational.expressions import integer, text

_DATATYPES = {"n": XSD + "decimal", "s": STRING, "b": XSD + "boolean"}


@dataclass(frozen=True)
class Successor:
    """The unknown individual at the end of an edge of the canonical model."""

    parent: "Element"
    label: int
    #: Its classes are the subsumers of this node.
    node: int
    #: The class of the parent that has the edge.
    source: int = field(compare=False)
    #: Further classes, and the negatives of further roles from the parent to it. Each has the
    #: classes of the parent that it takes.
    more: Mapping[int, tuple[int, ...]] = field(default_factory=dict, compare=False)

    def has_label(self, label: int) -> bool:
        """Tell whether the parent has an edge with the label to it."""
        return label == self.label or -label in self.more

    def kind(self, ancestors: int) -> tuple[object, ...]:
        """Return what it has in common with those that are like it, up to some ancestors."""
        own = self.label, self.node, frozenset(self.more)
        if isinstance(self.parent, Successor) and ancestors:
            return own, *self.parent.kind(ancestors - 1), self.top
        return (own, self.top) if ancestors else (own,)

    @property
    def top(self) -> str:
        """The known individual that it is beneath."""
        return self.parent.top if isinstance(self.parent, Successor) else self.parent


Element: TypeAlias = str | Successor


class Elements:
    """Turns encoded terms into what queries take, and back."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._encoded: dict[Fixed, str] = {}
        self._individuals: dict[str, Individual] = {}
        self._unknowns: dict[Element, str] = {}

    def encode(self, constant: Fixed) -> str:
        """Return a constant's encoding."""
        if constant not in self._encoded:
            program = self._program
            encoded = encoding.encode(program.comparer.term(constant), program.ontology)
            self._encoded[constant] = program.evaluate(encoded)
        return self._encoded[constant]

    def constant(self, encoded: str) -> Constant | None:
        """Return the constant for a term, if it is a known one."""
        kind, rest = encoded[0], encoded[1:]
        if kind == "i":
            if rest not in self._individuals:
                named = self._program.names.individual(Name(rest, is_iri=True))
                self._individuals[rest] = named if named.iri == rest else Individual(rest)
            return self._individuals[rest]
        if kind == "t":
            datatype, _, rest = rest.partition(" ")
            return Literal(rest, datatype)
        if kind == "n" and rest.removeprefix("-").isdigit():
            return Literal(rest, XSD + "integer")
        return Literal(rest, _DATATYPES[kind]) if kind in _DATATYPES else None

    def argument(self, encoded: str) -> Fixed | None:
        """Return the same, or a term where no literal spells the value, as none does `infinity`."""
        constant = self.constant(encoded)
        is_inexact = isinstance(constant, Literal) and self.encode(constant) != encoded
        return self.term(encoded) if is_inexact else constant

    def term(self, encoded: str) -> Term:
        """Return a term to compare others with."""
        if encoded[0] in "nsbt":
            return self._program.comparer.decoded(encoded)
        if constant := self.constant(encoded):
            return self._program.comparer.term(constant)
        if (node := self.node(encoded)) is not None:
            return shapes.node_term(integer(node))
        maker = "n" if encoded.startswith("_n") else encoded[1:].partition("(")[0]
        shape = Shape(shapes.UNKNOWN, ("text",), (maker, ""))
        if encoded[0] == encoding.TAGS[shapes.BLANK]:
            shape = Shape(shapes.BLANK, ("text",), ("", ""))
        return Term(shape, (text(encoded[1 + len(shape.parts[0]) :]),))

    def node(self, encoded: str) -> int | None:
        """Return the node of one of the ontology's own individuals."""
        if encoded.startswith(encoding.ANONYMOUS):
            return int(encoded[2:])
        constant = self.constant(encoded)
        return constant.node if isinstance(constant, Individual) else None

    def of_node(self, node: int) -> str:
        """Return the encoding of an individual or a value of the ontology."""
        if value := self._program.terms.value_at(node):
            return self.encode(value)
        return str(
            self._program.evaluate(
                encoding.encode(shapes.node_term(integer(node)), self._program.ontology)
            )
        )

    def spell(self, element: Element) -> str:
        """Write an element for the reader. Unknown individuals are numbered as they come."""
        if isinstance(element, Successor) or element[0] == encoding.TAGS[shapes.UNKNOWN]:
            return self._unknowns.setdefault(element, f"_:{len(self._unknowns) + 1}")
        if (node := self.node(element)) is not None:
            return str(self._program.terms.id_of(node))
        return encoding.readable(element)
