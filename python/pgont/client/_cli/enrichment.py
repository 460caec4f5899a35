"""Commands that join a database to an external ontology."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

from pgont.client import _embeddings
from pgont.client._cli.failures import BAD_INPUT, fail
from pgont.client._cli.output import counted, printable, show, styles
from pgont.client._cli.review import review
from pgont.client._cli.session import connects, ontology_argument, opened, working


@click.command()
@ontology_argument()
@click.argument("tables", nargs=-1, metavar="[TABLE…]")
@click.option("--schema", default="public", show_default=True, help="The schema to read.")
@connects
def bootstrap(ontology: str, tables: tuple[str, ...], schema: str) -> None:
    """Make an ontology and its mappings from a schema."""
    made = opened(ontology)
    with working(f"reading the schema {schema}"):
        made.bootstrap(schema, tables or None)
    kinds = "SELECT kind, count(*) FROM ont.terms WHERE ontology = %s GROUP BY kind"
    counts: dict[str, int] = dict(made._rows(kinds, [ontology]))
    click.echo(
        f"Made {printable(ontology)}: {counted(counts.get('class', 0), 'class', 'classes')}, "
        f"{counted(counts.get('property', 0), 'property', 'properties')}."
    )


@click.command()
@ontology_argument()
@ontology_argument("external")
@click.option(
    "--embeddings", is_flag=True, help="Also compare names and definitions with a model, run here."
)
@click.option(
    "--model",
    metavar="NAME_OR_FOLDER",
    help=f"A sentence-embedding model in ONNX form.  [default: {_embeddings.DEFAULT_MODEL}]",
)
@styles
@connects
def match(
    ontology: str, external: str, embeddings: bool, model: str | None, style: str | None
) -> None:
    """Propose matches for tables, columns and cell values."""
    if model is not None and not embeddings:
        raise click.UsageError("--model needs --embeddings")
    source = opened(ontology)
    with _model_trouble(), working(f"matching with {external}") as progress:
        if embeddings:
            found = _embeddings.match(source, external, model, progress)
        else:
            found = source.match(external)
    matches = sorted(found, key=lambda each: (-each.confidence, each.id))
    columns = ["id", "subject", "predicate", "object", "confidence", "status", "reason"]
    show(columns, ([getattr(each, name) for name in columns] for each in matches), style)


@contextmanager
def _model_trouble() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        try:
            yield
        except _embeddings.ModelError as error:
            fail(BAD_INPUT, str(error))
    for each in caught:
        click.echo(printable(f"warning: {each.message}"), err=True)


@click.command()
@ontology_argument()
@ontology_argument("external")
@click.option(
    "--method",
    type=click.Choice(["star", "bottom", "top"]),
    help="Keep only this kind of module of EXTERNAL.",
)
@connects
def enrich(ontology: str, external: str, method: str | None) -> None:
    """Unify two ontologies through the accepted matches."""
    source = opened(ontology)
    with working(f"enriching with {external}"):
        source.enrich(external, method)
    click.echo(printable(f"Queries on {ontology} may now use the terms of {external}."))


COMMANDS = [bootstrap, match, review, enrich]
