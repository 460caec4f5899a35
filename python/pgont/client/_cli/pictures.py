"""Commands that show an ontology and its data."""

from collections import Counter
from pathlib import Path

import click

from pgont.client import _report, _survey
from pgont.client._cli.failures import NEGATIVE, fail
from pgont.client._cli.output import output_option, printable, show, styles, write
from pgont.client._cli.session import connects, ontology_argument, opened, text_of, working
from pgont.client._pictures import diagram
from pgont.client._pictures.tree import lines
from pgont.client._pictures.writers import WRITERS
from pgont.client._values import from_json

_BY_SUFFIX = {".dot": "dot", ".gv": "dot", ".mmd": "mermaid", ".mermaid": "mermaid"}
_COUNT = click.IntRange(0)

_columns = click.option(
    "-c",
    "--column",
    "columns",
    multiple=True,
    metavar="TABLE.COLUMN",
    help="A column of codes. By default, those that are mapped or have an ont index.",
)
_width = click.option(
    "--width", type=click.IntRange(1), default=8, show_default=True, help="Children of each term."
)


@click.command()
@ontology_argument()
@click.argument("term", required=False)
@_columns
@click.option("--depth", type=_COUNT, default=3, show_default=True, help="Levels below the top.")
@_width
@click.option("--all", "everything", is_flag=True, help="Also show the terms that have no rows.")
@styles
@connects
def tree(
    ontology: str,
    term: str | None,
    columns: tuple[str, ...],
    depth: int,
    width: int,
    everything: bool,
    style: str | None,
) -> None:
    """Print a hierarchy, with the number of rows under each term.

    A term whose children are shown further up is marked with ↑.
    """
    source = opened(ontology)
    with working("counting rows"):
        source._require()
        top = term and _survey.resolve(source, term)
        counted = _survey.chosen_columns(source, columns)
        under = sum((_survey.roll_up(source, each)[1] for each in counted), Counter[str]())
        found = list(lines(source, top, depth, width, under, everything or not under))
    if style:
        rows = ((n.term, n.label, n.parent, n.depth, under[n.term]) for n in found if n.term)
        show(["term", "label", "parent", "depth", "rows"], rows, style)
        return
    texts = [line.branches + printable(line.text) for line in found]
    if counted:
        digits = len(f"{max(under.values(), default=0):,}")
        counts = [f"{under[line.term]:,}" if line.term else "" for line in found]
        texts = [
            f"{click.style(count.rjust(digits), fg='cyan')}  {text}"
            for count, text in zip(counts, texts, strict=True)
        ]
        texts.append(printable(f"(rows of {', '.join(map(str, counted))})"))
    click.echo("\n".join(texts))


@click.command()
@ontology_argument()
@click.argument("term", required=False)
@click.option("--query", help="Draw the proof of an answer to this query. It may be @FILE.")
@click.option("--answer", metavar="JSON", help="Which answer. By default, the first.")
@click.option("--up", type=_COUNT, default=4, show_default=True, help="Levels of ancestors.")
@click.option("--down", type=_COUNT, default=1, show_default=True, help="Levels of descendants.")
@_width
@click.option(
    "--format", type=click.Choice(list(WRITERS)), help="By default as the file's name says, or SVG."
)
@output_option
@connects
def draw(
    ontology: str,
    term: str | None,
    query: str | None,
    answer: str | None,
    up: int,
    down: int,
    width: int,
    format: str | None,
    output: Path | None,
) -> None:
    """Draw a term's neighbourhood, or the proof of an answer."""
    if (term is None) == (query is None) or (answer and not query):
        raise click.UsageError("give either TERM or --query")
    suffix = output.suffix.lower() if output else ""
    if not format and suffix not in ("", ".svg", *_BY_SUFFIX):
        raise click.UsageError(f"it writes .svg, .dot and .mmd files, not {suffix}")
    try:
        chosen = from_json(answer) if answer else None
    except ValueError as error:
        raise click.BadParameter(f"it is not JSON ({error})", param_hint="--answer") from None
    source = opened(ontology)
    if term is not None:
        picture = diagram.neighbourhood(source, _survey.resolve(source, term), up, down, width)
    else:
        query = text_of(query or "")
        chosen = next(source.answer(query), None) if chosen is None else chosen
        if chosen is None or not (steps := source.explain(query, chosen)):
            fail(NEGATIVE, "the query has no such answer" if answer else "the query has no answer")
        picture = diagram.proof(steps)
    write(WRITERS[format or _BY_SUFFIX.get(suffix, "svg")](picture), output)


@click.command()
@ontology_argument()
@_columns
@output_option
@connects
def report(ontology: str, columns: tuple[str, ...], output: Path | None) -> None:
    """Write one HTML page on an ontology and its data."""
    source = opened(ontology)
    with working("surveying"):
        page = _report.page(source, columns)
    write(page, output)


COMMANDS = [tree, draw, report]
