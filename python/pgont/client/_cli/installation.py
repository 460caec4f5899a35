"""Commands that set things up."""

import os
import subprocess
from pathlib import Path

import click
from click.shell_completion import get_completion_class

from pgont.client import _building
from pgont.client._cli import hosted
from pgont.client._cli.demo import demo
from pgont.client._cli.doctor import doctor
from pgont.client._cli.failures import REFUSED, fail
from pgont.client._cli.session import connects, working
from pgont.client._cluster import make_install


@click.command()
@click.option(
    "--pg-config",
    envvar="PG_CONFIG",
    metavar="PATH",
    help="Which PostgreSQL. By default, one that has PL/Python.",
)
@click.option(
    "--destdir",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    help="Put the files under this folder instead, as for a package.",
)
@click.option(
    "--hosted",
    "is_hosted",
    is_flag=True,
    help="Set up or upgrade matching in a database that cannot have the extension.",
)
@click.option("--remove", is_flag=True, help="With --hosted, drop that, and its ontologies.")
@click.option(
    "--from-hosted", is_flag=True, help="Move a database from the hosted form to the extension."
)
@connects
def install(
    pg_config: str | None, destdir: Path | None, is_hosted: bool, remove: bool, from_hosted: bool
) -> None:
    """Install the extension on this machine, or ont in a hosted database.

    On Debian and Ubuntu, it first installs the packages that the extension is missing.
    """
    if is_hosted + from_hosted + bool(destdir) > 1:
        raise click.UsageError("give only one of --hosted, --from-hosted and --destdir")
    if remove and not is_hosted:
        raise click.UsageError("--remove goes with --hosted")
    if from_hosted:
        hosted.move()
    elif remove:
        hosted.remove()
    elif is_hosted:
        hosted.install()
    else:
        _build(pg_config, destdir)


def _build(pg_config: str | None, destdir: Path | None) -> None:
    pg_config = _building.prerequisites(pg_config)
    asked = [pg_config, "--version", "--pkglibdir", "--sharedir"]
    server, *folders = subprocess.check_output(asked, text=True).splitlines()
    for folder in () if destdir else folders:
        if not os.access(folder, os.W_OK):
            fail(
                REFUSED, f"you may not write to {folder}", hint='Run sudo "$(which pgont)" install.'
            )
    with working("building the extension"), _building.source_tree() as source:
        make_install(source, pg_config, destdir)
    click.echo(f"Installed ont for {server}" + (f", under {destdir}." if destdir else "."))
    click.echo("In each database that needs it, as a superuser: CREATE EXTENSION ont CASCADE;")


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes commands and ontology names.

    \b
    eval "$(pgont completion bash)"
    """
    if script := get_completion_class(shell):
        click.echo(script(context.find_root().command, {}, "pgont", "_PGONT_COMPLETE").source())


COMMANDS = [install, demo, doctor, completion]
