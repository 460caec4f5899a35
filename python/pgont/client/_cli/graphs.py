"""Commands that hand the facts to RDF tools."""

import gzip
import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import click
from psycopg.conninfo import make_conninfo

from pgont.client import _rdf
from pgont.client._cli.failures import OTHER, fail
from pgont.client._cli.output import printable
from pgont.client._cli.session import connect, connects, ontology_argument, opened, working
from pgont.client._ontology import Ontology
from pgont.client.errors import UnsupportedError

_GRAPHS = {"ntriples": _rdf.NTriples, "turtle": _rdf.Turtle}
_TRIPLES_AT_ONCE = 2000
_ABOUT_A_VALUE = "SELECT ?p { ?s ?p [] FILTER isLiteral(?s) } LIMIT 1"

_reasoning = click.option(
    "--reasoning/--no-reasoning", default=True, help="Without, only the mappings count."
)


def _absolute(_: click.Context, __: click.Parameter, iri: str | None) -> str | None:
    if iri is not None and not _rdf.is_absolute(iri):
        raise click.BadParameter(f"{iri!r} does not start with a scheme, such as https:")
    return iri


@contextmanager
def _written(path: Path | None) -> Iterator[IO[bytes]]:
    """A file takes the place of an earlier one only once it is whole."""
    if path is None or str(path) == "-":
        yield sys.stdout.buffer
        return
    is_special = path.exists() and not path.is_file()
    target = path if is_special else path.resolve()
    draft = path if is_special else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with gzip.open(draft, "wb", 3) if path.suffix == ".gz" else draft.open("wb") as file:
            yield file  # type: ignore[misc]
        draft.replace(target)
    except OSError as error:
        error.filename = path
        raise
    finally:
        if not is_special:
            draft.unlink(missing_ok=True)


@click.command()
@ontology_argument()
@click.option("-o", "--output", type=click.Path(path_type=Path), help="A .gz is compressed.")
@click.option(
    "--format",
    type=click.Choice(list(_GRAPHS)),
    help="By default Turtle for a .ttl file, and else N-Triples.",
)
@click.option(
    "--base",
    metavar="IRI",
    callback=_absolute,
    help="What comes before a relative IRI. By default http://localhost/ONTOLOGY/.",
)
@_reasoning
@connects
def materialize(
    ontology: str, output: Path | None, format: str | None, base: str | None, reasoning: bool
) -> None:
    """Write the mapped and inferred facts as RDF."""
    format = format or ("turtle" if output and ".ttl" in output.suffixes else "ntriples")
    graph, source = _GRAPHS[format](base or f"http://localhost/{ontology}/"), opened(ontology)
    # In a transaction the triples come from a cursor, and are not kept here first.
    with source.connection.transaction(), _written(output) as file:
        source.connection.execute("SET LOCAL ont.sparql = standard")
        triples = source.graph("CONSTRUCT WHERE { ?s ?p ?o }", reasoning=reasoning)
        with working(f"materializing {ontology}"):
            run = list(itertools.islice(triples, _TRIPLES_AT_ONCE))
        while run:
            file.write(graph.write(run).encode())
            run = list(itertools.islice(triples, _TRIPLES_AT_ONCE))
        _warn_of_values(source)


def _warn_of_values(source: Ontology) -> None:
    """RDF has no literal subjects, which is what a mapping's bare `{id}` gives."""
    for binding in source.sparql(_ABOUT_A_VALUE, reasoning=False):
        example = printable(binding["p"]["value"])
        click.echo(
            f"warning: facts about plain values are left out, such as those of <{example}>."
            " Map their subjects with a template, as in <thing/{id}>.",
            err=True,
        )


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=7878,
    show_default=True,
    help="The port to listen on, or 0 for any free one.",
)
@click.option(
    "--timeout",
    type=click.FloatRange(0, 10**6),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="The most that a request may take, or 0 for no limit.",
)
@click.option(
    "--max-rows",
    type=click.IntRange(0, 2**62),
    default=1_000_000,
    show_default=True,
    metavar="COUNT",
    help="The most solutions or triples of a result, or 0 for no limit.",
)
@click.option(
    "--connections",
    type=click.IntRange(1),
    default=8,
    show_default=True,
    metavar="COUNT",
    help="The most queries that run at once.",
)
@_reasoning
@connects
def serve(
    host: str, port: int, timeout: float, max_rows: int, connections: int, reasoning: bool
) -> None:
    """Answer SPARQL over HTTP, at /ONTOLOGY/sparql."""
    try:
        from pgont.client import _endpoint
    except ModuleNotFoundError as error:
        hint = "Install the extra: pip install 'pg-ont[serve]'"
        fail(OTHER, f"pgont serve needs {error.name}", hint=hint)
    with connect() as db:
        if Ontology(db)._known_server().is_hosted:
            raise UnsupportedError("pgont serve needs the extension, and this database is hosted")
        names = [name for (name,) in db.execute("SELECT ontology FROM ont.ontologies ORDER BY 1")]
        conninfo = make_conninfo(db.info.dsn, password=db.info.password or None)
    try:
        listener = _endpoint.listen(host, port)
    except OSError as error:
        fail(OTHER, f"cannot listen on {host}, port {port}: {error.strerror}")
    if not _endpoint.is_loopback(listener):
        click.echo(
            "warning: whoever can reach this address can read all that the role can", err=True
        )
    root = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    urls = "\n".join(f"Serving {root}/{printable(name)}/sparql" for name in names or ["ONTOLOGY"])
    database = _endpoint.Database(
        conninfo, _endpoint.Limits(timeout, max_rows, connections), reasoning=reasoning
    )
    with listener:
        _endpoint.serve(database, listener, host, ready=lambda: click.echo(urls))


COMMANDS = [materialize, serve]
