"""Where Konclude is known to miss consequences, though it is given every axiom."""

from collections import defaultdict
from collections.abc import Sequence

from pgont.model.axioms import Axiom, Expression
from pgont.model.graph import inverse
from pgont.model.searches import reachable
from pgont.reasoner import coverage
from pgont.reasoner.dl.weakening import with_roles


def counts_from_enumeration(axioms: Sequence[Axiom]) -> bool:
    """Tell whether an existential leads into an enumerated class, and is counted from there.

    The class then limits the size of others, and Konclude does not follow that far enough.
    """
    program, enumerated = with_roles(axioms), _enumerated(axioms)
    counted, entering = set(), set()
    for axiom in axioms:
        match axiom:
            case ("FunctionalObjectProperty", role):
                counted.add(program.role(role))
            case ("InverseFunctionalObjectProperty", role):
                counted.add(inverse(program.role(role)))
        for part, on_right in coverage.parts(axiom):
            name = part[0]
            if name.startswith("Object") and name.endswith(("Cardinality", "SomeValuesFrom")):
                role = program.role(part[-2])
                is_lower = name in ("ObjectSomeValuesFrom", "ObjectMinCardinality")
                if on_right and name != "ObjectMaxCardinality" and part[-1] in enumerated:
                    entering.add(inverse(role))
                if name != "ObjectSomeValuesFrom" and not (is_lower and on_right):
                    counted.add(role)
    return not counted.isdisjoint(program.roles.above(entering))


def _enumerated(axioms: Sequence[Axiom]) -> set[Expression]:
    """Return the class expressions that are told to lie within a list of individuals."""
    below: defaultdict[Expression, list[Expression]] = defaultdict(list)
    lists: list[Expression] = []
    for axiom in axioms:
        if axiom[0] == "SubClassOf":
            below[axiom[2]].append(axiom[1])
        elif axiom[0] == "EquivalentClasses":
            for member in axiom[1:]:
                below[member] += axiom[1:]
        for part, _ in coverage.parts(axiom):
            members = part[1:] if part[0] == "ObjectUnionOf" else [part]
            if all(member[0] == "ObjectOneOf" for member in members):
                lists.append(part)
            for conjunct in part[1:] if part[0] == "ObjectIntersectionOf" else ():
                below[conjunct].append(part)
    return reachable(lists, lambda each: below.get(each, ()))
