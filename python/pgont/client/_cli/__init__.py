"""The `pgont` command. Each module here holds the commands of one topic."""

import io
import sys

import click

from pgont.client import _building
from pgont.client._cli import (
    deploying,
    enrichment,
    graphs,
    installation,
    ontologies,
    pictures,
    queries,
    sets,
)
from pgont.client._cli.failures import EXIT_CODES, reported

_TOPICS = {
    "Ontologies": ontologies.COMMANDS,
    "Sets": sets.COMMANDS,
    "Queries": queries.COMMANDS,
    "RDF": graphs.COMMANDS,
    "Enrichment": enrichment.COMMANDS,
    "Pictures": pictures.COMMANDS,
    "Deploying": deploying.COMMANDS,
    "Installation": installation.COMMANDS,
}


class _Main(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        with reported():
            return super().invoke(ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for topic, commands in _TOPICS.items():
            with formatter.section(topic):
                formatter.write_dl([(f"{c.name:11}", c.get_short_help_str(64)) for c in commands])
        with formatter.section("Exit codes"):
            formatter.write_dl([(str(code), meaning) for code, meaning in EXIT_CODES.items()])


@click.group(
    cls=_Main,
    commands=[command for commands in _TOPICS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(_building.version(), message="pgont %(version)s")
@click.option("-d", "--dbname", metavar="DATABASE", help="A name, a URL or a connection string.")
def main(dbname: str | None) -> None:
    """Ontologies inside PostgreSQL.

    It connects as psql does: through the PG* variables, or as --dbname says.
    """
