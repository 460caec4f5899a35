"""Commands on named sets, and on what a release does to them."""

import secrets
import sys

import click

from pgont.client._cli.output import show, show_records, styles
from pgont.client._cli.session import (
    complete_ontology,
    connects,
    ontology_argument,
    opened,
    text_of,
    working,
)
from pgont.client._ontology import Ontology
from pgont.client._rows import Change, Effect, Member

_format_option = click.option(
    "--format", metavar="FORMAT", help="Detected from the content unless given."
)


@click.command("set")
@click.argument("name", required=False)
@click.argument("definition", required=False)
@click.option("--ontology", shell_complete=complete_ontology, help="If there are several.")
@_format_option
@styles
@connects
def set_(
    name: str | None,
    definition: str | None,
    ontology: str | None,
    format: str | None,
    style: str | None,
) -> None:
    """Define a set of terms, or list its members, or list the sets.

    The definition may be given as @FILE, or as `-` for standard input.
    """
    source = opened(ontology)
    if name is None:
        listed = """SELECT name, ontology, format, members FROM ont.sets
                    WHERE coalesce(ontology = %s, %s::text IS NULL) ORDER BY name"""
        rows = source._rows(listed, [ontology, ontology])
        show(["name", "ontology", "format", "members"], rows, style)
    elif definition is None:
        show_records(Member, source.members(name), style)
    else:
        sizes = source.define_set(name, text_of(definition), format)
        show(["name", "members"], sizes.items(), style)


@click.command()
@ontology_argument()
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True), metavar="FILE…")
@_format_option
@click.option("--impact", is_flag=True, help="Show only the terms that enter or leave sets.")
@styles
@connects
def diff(
    ontology: str, files: tuple[str, ...], format: str | None, impact: bool, style: str | None
) -> None:
    """Show what loading files would change, and change nothing.

    It loads them in a transaction that it rolls back. CSV and JSON hold the changes, or with
    --impact what they do to sets.
    """
    live = opened(ontology)
    sources = [sys.stdin.buffer.read() if file == "-" else file for file in files]
    with working(f"comparing with {ontology}"), live.connection.transaction(force_rollback=True):
        before = Ontology(live.connection, live.snapshot(secrets.token_hex(4)))
        live.load(*sources, format=format)
        changes = [] if impact else before.diff(ontology)
        effects = before.impact(ontology) if impact or not style else []
    if not impact:
        show_records(Change, changes, style)
    if effects and not impact:
        click.echo()
    if effects or impact:
        show_records(Effect, effects, style)


COMMANDS = [set_, diff]
