"""The command that takes a database to what a file says."""

from pathlib import Path

import click

from pgont.client._cli.output import printable, show, styles
from pgont.client._cli.session import connect, connects, working


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--dry-run", is_flag=True, help="Try it all, and then roll it back.")
@styles
@connects
def apply(file: Path, dry_run: bool, style: str | None) -> None:
    """Make the database match a TOML file, in one transaction.

    The file lists ontologies, with their mappings, rules, matches, sets and views. Of what it does
    not list, only what an earlier apply of the same project made is removed.
    """
    from pgont.client import _deploying

    with working(f"applying {file}"):
        changes = _deploying.apply(connect(), file, dry_run=dry_run)
    if style:
        show(list(_deploying.Change._fields), changes, style)
        return
    for action, kind, ontology, name in changes:
        home = "" if kind == "ontology" else f" of {ontology}"
        click.echo(printable(f"{action} {kind} {name}{home}"))
    if dry_run or not changes:
        click.echo(
            "This was a dry run, so nothing has changed." if changes else "Nothing to change."
        )


COMMANDS = [apply]
