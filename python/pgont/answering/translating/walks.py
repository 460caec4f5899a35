"""The property paths `?`, `*` and `+`. A search starts at a constant, or at what is found."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import FIRST as START
from pgont.answering.logic.atoms import SECOND as END
from pgont.answering.logic.atoms import Argument
from pgont.answering.logic.patterns import Node, Path, Triple
from pgont.answering.terms.comparing import Comparer
from pgont.answering.unfolding import paths
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.joins import bound, conjoin
from pgont.answering.unfolding.program import Program
from pgont.model.errors import LimitError
from pgont.model.logic import Variable

_MAX_ALTERNATIVES = 256


class Matches(Protocol):
    """The part of matching that paths are built on."""

    program: Program
    comparer: Comparer

    def matches(self, triples: Sequence[Triple], head: Sequence[Variable]) -> list[Branch]:
        """Return branches that give terms to the variables of the head."""

    def argument(self, node: Node) -> Argument:
        """Resolve a subject or an object."""

    def everything(self, node: Argument) -> list[Branch]:
        """Return the matches of a subject or an object."""


class Walker:
    """Follows repeated paths."""

    def __init__(self, matcher: Matches) -> None:
        self._matcher = matcher
        self._comparer = matcher.comparer

    def continued(self, found: list[Branch], walks: Sequence[Triple]) -> list[Branch]:
        """Join branches with triples whose predicates repeat."""
        pending = list(walks)
        while pending:
            known = list(found[0].terms) if found else []

            def looseness(node: Node, known: list[Variable] = known) -> int:
                return 0 if not isinstance(node, Variable) else 1 if node in known else 2

            pending.sort(key=lambda walk: min(looseness(walk.subject), looseness(walk.object)))
            subject, repeat, target = pending.pop(0)
            assert isinstance(repeat, p.Repeat)
            if looseness(target) < looseness(subject):
                subject, target, repeat = (
                    target,
                    subject,
                    replace(repeat, path=p.Inverse(repeat.path)),
                )
            start, end = self._matcher.argument(subject), self._matcher.argument(target)
            found = self._walked(found, start, repeat, end)
        return found

    def _walked(
        self, found: list[Branch], start: Argument, repeat: p.Repeat, end: Argument
    ) -> list[Branch]:
        comparer, known = self._comparer, list(found[0].terms) if found else []
        kept = [*known, *(v for v in (start, end) if isinstance(v, Variable))]
        if isinstance(start, Variable):
            first = self._steps(START, repeat.path)
            if start in known and repeat.many:
                seeds = [b.giving({START: b.terms[start]}).fresh() for b in found]
                first = conjoin([seeds, first], (START, END), comparer)
        else:
            first = self._steps(start, repeat.path)
        if repeat.many:
            first = paths.repeated(self._matcher.program, first, self._steps(START, repeat.path))
        if not isinstance(start, Variable):
            first = [b.in_order((comparer.term(start), b.terms[END])) for b in first]
        if repeat.none and start not in known:
            first += self._staying(start)
        steps = bound(first, (start, end), comparer)
        walked = conjoin([found, steps], kept, comparer)
        if repeat.none and isinstance(start, Variable) and start in known:
            walked += filter(None, (self._equated(branch, start, end) for branch in found))
        return walked

    def _staying(self, start: Argument) -> list[Branch]:
        """Return the paths of no steps."""
        if isinstance(start, Variable):
            found = self._matcher.everything(START)
        else:
            found = [Branch(terms={START: self._comparer.term(start)})]
        return [b.in_order([b.terms[START]] * 2) for b in found]

    def _equated(self, branch: Branch, start: Variable, end: Argument) -> Branch | None:
        assert isinstance(end, Variable)
        if end in branch.terms:
            return branch.where(self._comparer.equal(branch.terms[start], branch.terms[end]))
        return branch.giving({**branch.terms, end: branch.terms[start]})

    def _steps(self, start: Argument, path: Path) -> list[Branch]:
        numbers = itertools.count()
        pattern = p.expanded(Triple(start, path, END), lambda: Variable(f" stop {next(numbers)}"))
        options = list(itertools.islice(_conjunctions(pattern), _MAX_ALTERNATIVES + 1))
        if len(options) > _MAX_ALTERNATIVES:
            raise LimitError(f"a repeated path has at most {_MAX_ALTERNATIVES} alternatives")
        head = [START, END] if start == START else [END]
        return [branch for triples in options for branch in self._matcher.matches(triples, head)]


def _conjunctions(pattern: p.Pattern) -> Iterator[tuple[Triple, ...]]:
    """Multiply out the unions of an expanded path."""
    match pattern:
        case p.Basic(triples):
            yield triples
        case p.Union(parts):
            yield from itertools.chain.from_iterable(map(_conjunctions, parts))
        case p.Join(parts):
            limited = (
                itertools.islice(_conjunctions(each), _MAX_ALTERNATIVES + 1) for each in parts
            )
            for choice in itertools.product(*limited):
                yield tuple(itertools.chain(*choice))
