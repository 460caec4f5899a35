"""The steps for what was absent, and for what was counted."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from pgont.answering import encoding, shapes
from pgont.answering.logic.atoms import NOT, Argument, Query, Test, substitute_in, variables_among
from pgont.inspecting.proofs.inferences import Inference, Statement
from pgont.inspecting.proofs.prover import Prover
from pgont.model.logic import Variable

#: How many tuples of an aggregate are proved.
MAX_TUPLES = 20
_UNKNOWN = (encoding.TAGS[shapes.UNKNOWN], encoding.TAGS[shapes.BLANK])

#: A binding of a query, and what proves it.
Match = tuple[Mapping[Argument, str], Callable[[], Sequence[Inference] | None]]
Matches = Callable[[Query], Iterable[Match]]


def steps(
    prover: Prover, query: Query, binding: Mapping[Argument, str], matches: Matches
) -> Iterator[Inference]:
    """Yield a step for each negation and aggregate of a query, which hold under the binding."""
    for test in (test for test in query.tests if test.within):
        terms = tuple(_term(prover, argument, binding) for argument in test.arguments)
        if test.operator == NOT:
            absent = Statement(test.wording, terms)
            yield Inference([], "absence", "it is not among the certain answers", said=absent)
        else:
            yield _total(prover, test, terms, matches)


def _term(prover: Prover, argument: Argument, binding: Mapping[Argument, str]) -> str:
    return binding[argument] if isinstance(argument, Variable) else prover.elements.encode(argument)


def _total(prover: Prover, test: Test, terms: tuple[str, ...], matches: Matches) -> Inference:
    elements, given = prover.elements, dict(zip(test.arguments[1:], terms[1:], strict=True))
    images: dict[Argument, Argument] = {
        variable: elements.argument(given[variable]) or elements.term(given[variable])
        for variable in variables_among(given)
    }
    proofs: dict[tuple[str, ...], Sequence[Inference]] = {}
    for inner in (substitute_in(inner, images) for inner in test.within):
        for binding, prove in matches(inner):
            members = tuple(_term(prover, argument, binding) for argument in inner.head)
            if members not in proofs and not any(m.startswith(_UNKNOWN) for m in members):
                proofs[members] = (prove() or ()) if len(proofs) < MAX_TUPLES else ()
            if len(proofs) > MAX_TUPLES:
                break
    shown = list(proofs)[:MAX_TUPLES]
    width = len(test.within[0].head)
    one = "{}" if width == 1 else f"({', '.join(['{}'] * width)})"
    listed = ", ".join([one] * len(shown)) + " and others" * (len(proofs) > MAX_TUPLES)
    because = Statement(f"over {listed or 'nothing'}", tuple(m for each in shown for m in each))
    premises = [step for members in shown for step in proofs[members]]
    return Inference([], "aggregate", because, premises, Statement(test.wording + " = {0}", terms))
