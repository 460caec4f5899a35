"""The document that Konclude is given. Its entities are numbered, so it has no text of a user's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from pgont.formats import grammar
from pgont.model.axioms import Axiom, Expression
from pgont.model.searches import components
from pgont.model.vocabulary import NOTHING, OWL, THING
from pgont.reasoner.dl.values import OBJECT, without_data
from pgont.reasoner.dl.weakening import Weakened
from pgont.reasoner.modules import signature_of
from pgont.reasoner.signature import signature

_NAMESPACE = "urn:ont:"
_LINKED = "with a neighbour"


class Encoding:
    """Axioms as Konclude gets them."""

    def __init__(self, axioms: Sequence[Axiom]) -> None:
        weakened = Weakened(axioms)
        #: The axioms that it gets only in part, or not at all.
        self.withheld = weakened.withheld
        entities = dict.fromkeys(entity for axiom in axioms for entity in signature(axiom))
        self._classes = [iri for kind, iri in entities if kind == "Class"]
        self.individuals = [iri for kind, iri in entities if kind == "NamedIndividual"]
        # Only what is the individual, or is under it, falls under such a class.
        marks = [("ClassAssertion", f"just {iri}", iri) for iri in self.individuals]
        self._names: dict[tuple[str, str], str] = {}
        self._fillers: dict[Expression, str] = {}
        self._lines: list[str] = []
        self._has_qualified_counts = False
        given = without_data([*weakened.axioms, *marks])
        self._cyclic = _cyclic(given)
        for axiom in given:
            self._add(axiom)
        #: Konclude's name for a class such that, if everything is in it, it may miss subsumptions.
        self.alarm = self._add_twins() if self._has_qualified_counts else None

    def _add_twins(self) -> str:
        """Put over each class a twin with no other axiom. Just the same classes are under that.

        Konclude rules out C ⊑ D if C's model has more r-neighbours than D allows, and there it
        takes ¬≥n r.Q for ¬≥n r.⊤. That needs a neighbour in D's model. A twin has none, unless
        everything has.
        """
        meant = self._meanings()
        for sort, name in list(self._names):
            if sort == "O":
                self._add(("ObjectPropertyDomain", name, _LINKED))
                self._add(("ObjectPropertyRange", name, _LINKED))
            elif sort == "C" and (sort, name) in meant:
                self._add(("SubClassOf", name, f"twin {name}"))
        return _NAMESPACE + self._spell("C", _LINKED)[1:]

    def _meanings(self) -> dict[tuple[str, str], Expression]:
        meant: dict[tuple[str, str], Expression] = {("C", iri): iri for iri in self._classes}
        meant["C", OBJECT] = THING
        for iri in self.individuals:
            meant["I", iri] = meant["C", f"just {iri}"] = ("ObjectOneOf", iri)
        return meant | {(sort, f"twin {name}"): term for (sort, name), term in meant.items()}

    def terms(self) -> dict[str, Expression]:
        """Return what Konclude's names stand for: a class's IRI, or the class of an individual."""
        meant = self._meanings()
        names = ((_NAMESPACE + name[1:], key) for key, name in self._names.items())
        terms = {name: meant[key] for name, key in names if key in meant}
        return terms | {THING: THING, NOTHING: NOTHING}

    def lines(self) -> Iterator[str]:
        """Yield the document, in functional syntax."""
        yield f"Prefix(:=<{_NAMESPACE}>) Prefix(owl:=<{OWL}>)"
        yield "Ontology("
        for (sort, _), name in self._names.items():
            yield f"Declaration({grammar.KINDS[sort]}({name}))"
        yield from self._lines
        yield ")"

    def _add(self, axiom: Axiom) -> None:
        if axiom[0] == "EquivalentClasses" and not self._cyclic.isdisjoint(axiom):
            # Konclude unfolds a definition even if it is cyclic, which loses consequences.
            for other in axiom[2:]:
                self._add(("SubClassOf", axiom[1], other))
                self._add(("SubClassOf", other, axiom[1]))
        else:
            self._lines.append(self._spell("X", axiom))

    def _spell(self, sort: str, part: Any) -> str:
        if sort == "C":
            part = self._plain(part)
        if isinstance(part, int):
            return str(part)
        if isinstance(part, tuple):
            name, *parts = part
            self._has_qualified_counts |= name == "ObjectMinCardinality" and parts[-1] != THING
            return f"{name}({' '.join(map(self._spell, grammar.sorts(name, len(parts)), parts))})"
        if sort == "C" and part in (THING, NOTHING):
            return str(part).replace(OWL, "owl:")
        key = ("O" if sort == "H" else sort, part)
        return self._names.setdefault(key, f":{key[0].lower()}{len(self._names)}")

    def _plain(self, expression: Expression) -> Expression:
        """Count only named classes, and only from below. Konclude errs in negating the rest."""
        match expression:
            case ("ObjectUnionOf",):
                return NOTHING
            case ("ObjectUnionOf" | "ObjectIntersectionOf", only):
                return self._plain(only)
            case ("ObjectExactCardinality", *rest):
                bounds = ((f"Object{bound}Cardinality", *rest) for bound in ("Min", "Max"))
                return "ObjectIntersectionOf", *bounds
            case ("ObjectMaxCardinality", count, *rest):
                return "ObjectComplementOf", ("ObjectMinCardinality", count + 1, *rest)
            case ("ObjectMinCardinality", 0, *_):
                return THING
            case ("ObjectMinCardinality", 1, *rest):
                return "ObjectSomeValuesFrom", *rest
            case ("ObjectMinCardinality", count, role, tuple(filler)):
                if filler not in self._fillers:
                    self._fillers[filler] = f"filler {len(self._fillers)}"
                    self._add(("EquivalentClasses", self._fillers[filler], filler))
                return "ObjectMinCardinality", count, role, self._fillers[filler]
        return expression


def _cyclic(axioms: Sequence[Axiom]) -> set[str]:
    """Return the classes whose definitions lead back to them."""
    uses: defaultdict[str, list[str]] = defaultdict(list)
    for axiom in axioms:
        if axiom[0] == "EquivalentClasses":
            for place, name in enumerate(axiom):
                if place and isinstance(name, str):
                    uses[name] += signature_of([axiom[:place] + axiom[place + 1 :]])
    groups = components(list(uses), lambda name: uses.get(name, ()))
    return {n for group in groups for n in group if len(group) > 1 or n in uses.get(n, ())}
