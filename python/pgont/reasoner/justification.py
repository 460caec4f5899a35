"""A minimal set of axioms that has some consequence, by QuickXplain (Junker, 2004)."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain

from pgont.model.axioms import Axiom
from pgont.model.vocabulary import OWL
from pgont.reasoner.modules import signature_of

_INCLUSIONS = ("SubClassOf", "SubObjectPropertyOf", "SubDataPropertyOf")
_ASSERTIONS = ("ClassAssertion", "ObjectPropertyAssertion", "DataPropertyAssertion")
_MANY_ASSERTIONS = 100


def minimise(
    axioms: Sequence[Axiom], suffice: Callable[[list[Axiom]], bool], asked_about: set[str]
) -> list[Axiom]:
    """Return axioms that suffice, and no fewer of which do. All together must; early ones win."""

    def needed(given: list[Axiom], is_new: bool, rest: list[Axiom]) -> list[Axiom]:
        if is_new and suffice(given):
            return []
        if len(rest) <= 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        second = needed(given + first, True, second)
        return needed(given + second, bool(second), first) + second

    runs = _runs(axioms, asked_about)
    order = list(runs)
    if sum(axiom[0] in _ASSERTIONS for axiom in order) > _MANY_ASSERTIONS:
        # The last are decided first, and no later test then has to classify them.
        order.sort(key=lambda axiom: axiom[0] in _ASSERTIONS)
    kept = {axiom for short_cut in needed([], True, order) for axiom in runs[short_cut]}
    return [axiom for axiom in axioms if axiom in kept]


def _runs(axioms: Sequence[Axiom], asked_about: set[str]) -> dict[Axiom, list[Axiom]]:
    """Join A ⊑ B ⊑ C into A ⊑ C wherever nothing else mentions B, since both are needed or none.

    Each needed axiom costs a classification, so a deep hierarchy would take quadratic time.
    """
    uses = Counter(chain.from_iterable(signature_of([axiom]) for axiom in axioms))
    plain = [a for a in axioms if a[0] in _INCLUSIONS and all(type(part) is str for part in a)]
    leaving = {axiom[:2]: axiom for axiom in plain if axiom[1] != axiom[2]}
    following = {
        axiom: leaving[axiom[0], middle]
        for axiom in plain
        if (axiom[0], middle := axiom[2]) in leaving
        and axiom[1] != middle
        and uses[middle] == 2
        and middle not in asked_about
        and not middle.startswith(OWL)
    }
    later = set(following.values())
    position = {axiom: number for number, axiom in enumerate(axioms)}
    runs = [[axiom] for axiom in axioms if axiom not in later]
    for run in runs:
        while run[-1] in following:
            run.append(following[run[-1]])
    # A run takes the place of its last axiom, so the same sets win as without runs.
    joined: dict[Axiom, list[Axiom]] = {}
    for run in sorted(runs, key=lambda run: max(map(position.__getitem__, run))):
        joined.setdefault(run[0] if len(run) == 1 else (*run[0][:2], run[-1][2]), run)
    return joined
