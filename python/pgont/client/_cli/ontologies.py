"""Commands on the ontologies themselves."""

import dataclasses
import gzip
import sys
from pathlib import Path

import click

from pgont.client._cli.failures import NEGATIVE, fail
from pgont.client._cli.output import (
    counted,
    output_option,
    printable,
    show,
    show_records,
    styles,
    write,
)
from pgont.client._cli.session import connects, ontology_argument, opened, working
from pgont.client._rows import Hit, Loaded
from pgont.client._survey import resolve

_BY_SUFFIX = {
    ".ttl": "turtle",
    ".n3": "turtle",
    ".trig": "trig",
    ".owl": "rdfxml",
    ".rdf": "rdfxml",
    ".nt": "ntriples",
    ".nq": "nquads",
    ".jsonld": "jsonld",
    ".owx": "owlxml",
    ".ofn": "functional",
    ".omn": "manchester",
    ".obo": "obo",
    ".json": "obographs",
}
_WRITTEN = sorted(set(_BY_SUFFIX.values()))


@click.command()
@ontology_argument("name")
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True), metavar="FILE…")
@click.option(
    "--format",
    type=click.Choice([*_WRITTEN, "rf2", "omop", "fhir", "icd10cm", "table"]),
    metavar="FORMAT",
    help="Detected from the content unless given.",
)
@click.option(
    "--relation",
    "relations",
    multiple=True,
    metavar="RELATION",
    help="In a hosted database, one to store beside is_a. The extension follows any.",
)
@styles
@connects
def load(
    name: str,
    files: tuple[str, ...],
    format: str | None,
    relations: tuple[str, ...],
    style: str | None,
) -> None:
    """Load files or folders as an ontology, replacing its axioms.

    The files are sent from here, so the server needs no access to them. `-` is standard input.
    """
    ontology = opened(name)
    sources = [sys.stdin.buffer.read() if file == "-" else file for file in files]
    with working(f"loading {name}"):
        loaded = ontology.load(*sources, format=format, relations=relations)
    if style:
        show_records(Loaded, [loaded], style)
        return
    _, terms, relationships, ignored = dataclasses.astuple(loaded)
    summary = f"{counted(terms, 'term')}, {counted(relationships, 'relationship')}"
    if ignored:
        summary += f", {counted(ignored, 'axiom')} not fully used (see ont.ignored)"
    click.echo(f"Loaded {printable(name)}: {summary}.")


@click.command("list")
@styles
@connects
def list_(style: str | None) -> None:
    """List the ontologies."""
    source = opened(None)
    count = "(SELECT count(*) FROM ont.{} WHERE ontology = o.ontology)"
    if source._known_server().is_hosted:
        count = "0"
    listed = f"""
        SELECT ontology, terms, {count.format("mappings")}, {count.format("rules")},
               version, date_trunc('second', loaded_at)
        FROM ont.ontologies o ORDER BY 1
    """
    rows = source._rows(listed, binary=True)
    show(["ontology", "terms", "mappings", "rules", "version", "loaded_at"], rows, style)


@click.command()
@ontology_argument()
@click.option("--cascade", is_flag=True, help="Also drop the indexes and views that depend on it.")
@connects
def drop(ontology: str, cascade: bool) -> None:
    """Drop an ontology, with its mappings and rules."""
    opened(ontology).drop(cascade=cascade)
    click.echo(f"Dropped {printable(ontology)}.")


@click.command()
@ontology_argument()
@click.argument("words", nargs=-1, required=True)
@click.option(
    "-n",
    "--limit",
    type=click.IntRange(1, 10**6),
    default=20,
    show_default=True,
    metavar="COUNT",
    help="The most terms to show.",
)
@styles
@connects
def search(ontology: str, words: tuple[str, ...], limit: int, style: str | None) -> None:
    """Find terms by name, in spite of typos."""
    hits = opened(ontology).search(" ".join(words), limit)
    show_records(Hit, hits, style)
    sys.exit(0 if hits else NEGATIVE)


@click.command()
@ontology_argument()
@click.argument("term1")
@click.argument("relation")
@click.argument("term2")
@styles
@connects
def why(ontology: str, term1: str, relation: str, term2: str, style: str | None) -> None:
    """Show the stated axioms that entail a relationship."""
    source = opened(ontology)
    one, two = resolve(source, term1), resolve(source, term2)
    if not source.related(one, relation, two):
        fail(NEGATIVE, f"{term1} {relation} {term2} does not follow from {ontology}")
    with working("looking for the axioms"):
        axioms = source.why(one, relation, two)
    if style:
        show(["axiom"], ([axiom] for axiom in axioms), style)
    else:
        click.echo("\n".join(map(printable, axioms)) or "It holds with no axiom.")


@click.command()
@ontology_argument()
@output_option
@click.option(
    "--format",
    type=click.Choice(_WRITTEN),
    metavar="FORMAT",
    help="By default as the file's name says, or Turtle.",
)
@connects
def export(ontology: str, output: Path | None, format: str | None) -> None:
    """Write an ontology as a document."""
    name = output.name.lower() if output else ""
    suffix = Path(name.removesuffix(".gz")).suffix
    if suffix and not format and suffix not in _BY_SUFFIX:
        note = f"{printable(suffix)} names no format, so this is Turtle. --format chooses another."
        click.echo(f"warning: {note}", err=True)
    format = format or _BY_SUFFIX.get(suffix, "turtle")
    source = opened(ontology)
    with working(f"exporting {ontology}"):
        document = source.export(format)
    if output and name.endswith(".gz"):
        output.write_bytes(gzip.compress(document.encode(), mtime=0))
    else:
        write(document, output)


COMMANDS = [load, list_, search, why, export, drop]
