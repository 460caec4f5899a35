"""Matches for which the chase is sure to make no null (Carral, Dragoste and Krötzsch, 2017).

Where a rule has a match, its body holds, and so do the body and the head of the rule that made each
null in it. Rules without nulls have drawn their conclusions from all that, since the chase runs
them first. If a piece of the head is among those facts, it is *blocked*: it holds already.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from pgont.answering.logic.atoms import (
    Argument,
    Atom,
    Edge,
    Fact,
    Member,
    atom_of,
    substitute,
    variables_of,
)
from pgont.answering.logic.rules import Rule
from pgont.chase.rules import Piece
from pgont.model.graph import inverse
from pgont.model.logic import Variable
from pgont.store.reader.hierarchy import Hierarchy

_Images: TypeAlias = dict[Argument, Argument]


class Origin(NamedTuple):
    """How a null was made: by which rule and piece, and from which nulls."""

    rule: Rule
    piece: Piece
    variable: Variable
    nulls: Mapping[Argument, "Origin"]


class Certain:
    """Facts that hold wherever a rule has a match with nulls of these origins.

    Its individuals are variables of their own. One is shared only where it has to be.
    """

    def __init__(
        self,
        hierarchy: Hierarchy,
        rule: Rule,
        nulls: Mapping[Argument, Origin],
        tick: Callable[[], None],
    ) -> None:
        self._hierarchy = hierarchy
        self._tick = tick
        self._facts: dict[Atom, None] = {}
        self._numbers = count()
        #: What may exist only by an existential of the ontology. No rule concludes anything of it.
        self._unnamed: set[Argument] = set()
        self._match = self._add_body(rule, nulls)

    def saturate(self, rules: Sequence[Rule]) -> None:
        """Apply those of the rules that make no null, and cannot fail a test."""
        plain = [rule for rule in rules if not rule.existentials and not rule.body.tests]
        size = -1
        while size != (size := len(self._facts)):
            for rule in plain:
                for match in list(self._matches(rule.body.atoms, {})):
                    if self._unnamed.isdisjoint(match[variable] for variable in rule.body.head):
                        self._add(_asked(rule.facts), match)

    def blocks(self, piece: Piece) -> bool:
        """Tell whether a piece of the rule's head holds for the match."""
        frontier: _Images = {variable: self._match[variable] for variable in piece.frontier}
        return next(self._matches(_asked(piece.facts), frontier), None) is not None

    def _new(self) -> Variable:
        return Variable(f" individual {next(self._numbers)}")

    def _add(self, atoms: Iterable[Atom], images: _Images) -> None:
        self._facts.update(dict.fromkeys(substitute(atom, images) for atom in atoms))

    def _add_body(self, rule: Rule, nulls: Mapping[Argument, Origin]) -> _Images:
        self._tick()
        atoms = rule.body.atoms
        named = {*rule.body.head, *variables_of(a for a in atoms if isinstance(a, Fact))}
        images: _Images = {}
        for variable in dict.fromkeys((*variables_of(atoms), *rule.body.head)):
            images[variable] = self._add_null(nulls[variable]) if variable in nulls else self._new()
            if variable not in named:
                self._unnamed.add(images[variable])
        self._add(atoms, images)
        return images

    def _add_null(self, origin: Origin) -> Argument:
        rule = origin.rule
        images = self._add_body(rule, origin.nulls)
        without_nulls = [fact for fact in rule.facts if images.keys() >= {*variables_of([fact])}]
        images |= {variable: self._new() for variable in rule.existentials}
        self._add(_asked((*origin.piece.facts, *without_nulls)), images)
        return images[origin.variable]

    def _matches(self, atoms: Sequence[Atom], match: _Images) -> Iterator[_Images]:
        if not atoms:
            yield match
            return
        for fact in list(self._facts):
            self._tick()
            for row in self._rows(fact, atoms[0]):
                extended = dict(match)
                if all(
                    term == (extended.setdefault(a, term) if isinstance(a, Variable) else a)
                    for a, term in zip(atoms[0].arguments, row, strict=True)
                ):
                    yield from self._matches(atoms[1:], extended)

    def _rows(self, fact: Atom, atom: Atom) -> Iterator[tuple[Argument, ...]]:
        """Yield the arguments that a fact makes an atom true of."""
        hierarchy = self._hierarchy
        match fact, atom:
            case Fact(), Fact() if fact.predicate == atom.predicate:
                yield fact.arguments
            case Member(), Member() if all(hierarchy.is_under(n, atom.roots) for n in fact.roots):
                yield fact.arguments
            case Edge(), Edge():
                for role, row in ((fact.role, 1), (inverse(fact.role), -1)):
                    if role in hierarchy.subs(atom.role):
                        yield fact.arguments[::row]


def _asked(facts: Iterable[Fact]) -> list[Atom]:
    return [atom_of([fact.predicate], fact.arguments)[0] for fact in facts]
