"""The warnings that a query gets."""

from collections.abc import Iterator

from pgont.answering import Compiled, Program, Request
from pgont.answering.logic.leaves import is_monotone


def of_query(program: Program, request: Request, compiled: Compiled) -> Iterator[str]:
    """Yield the compiler's own, and one if negation or an aggregate reads what may have gaps."""
    yield from compiled.warnings
    if not (request.reasoning and compiled.asked and compiled.program):
        return
    if compiled.program.strata.of or not is_monotone(compiled.asked):
        from pgont.inspecting import query_gaps

        yield from filter(None, [query_gaps.warning(program, compiled)])
