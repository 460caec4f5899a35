"""The way in: a query's text to its SQL."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pgont.answering import emit
from pgont.answering.branches import Branch, Origin
from pgont.answering.producers import position
from pgont.answering.results import Rows
from pgont.answering.sparql import algebra as a
from pgont.answering.sparql import output
from pgont.answering.sparql.blocks import Block
from pgont.answering.sparql.patterns import Compiler
from pgont.answering.sparql.syntax.queries import parse
from pgont.answering.sparql.terms import constant_of
from pgont.answering.unfold import Unfolder
from pgont.model.logic import Constant


class Answers(NamedTuple):
    """A query's rows, the names of their columns, and what they draw on."""

    rows: Rows
    names: tuple[str, ...]
    origins: frozenset[Origin]


def answers(
    unfolder: Unfolder,
    writer: emit.Writer,
    text: str,
    parameter: Callable[[str], Constant | None],
    *,
    as_terms: bool,
) -> Answers:
    """Compile SPARQL."""
    query = parse(text, parameter, lambda name: constant_of(name, unfolder.program.names))
    compiler = Compiler(unfolder, writer, blanks=as_terms)
    rows = output.rows(compiler, query, output.solutions(compiler, query), as_terms=as_terms)
    names = tuple(variable.name for variable in query.variables)
    return Answers(rows, names, frozenset(compiler.origins))


def terms(unfolder: Unfolder, writer: emit.Writer, branches: Sequence[Branch], width: int) -> Rows:
    """Write the branches of a query in rule syntax as RDF terms."""
    query = a.Select(a.Basic(), tuple(map(position, range(width))))
    compiler = Compiler(unfolder, writer, blanks=True)
    blocks = compiler.known([Block(branch) for branch in branches], query.variables)
    return output.rows(compiler, query, blocks, as_terms=True)
