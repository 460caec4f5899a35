"""The connection of a command, with the server's notices and progress on standard error."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import psycopg
from psycopg.errors import Diagnostic

from pgont.client._cli.output import F, printable
from pgont.client._ontology import Ontology
from pgont.client._text import decode, read_text
from pgont.model import progress

Connection = psycopg.Connection[tuple[Any, ...]]

_PROGRESS = re.compile(r"(.*) \(\d+ s\)", re.DOTALL)
_ONE_WORD = re.compile(r"\w[\w.:@+-]*")
_displays: list[Callable[[str], None]] = []


def _remember(context: click.Context, _: click.Parameter, value: str | None) -> None:
    context.meta["dbname"] = value


def connects(command: F) -> F:
    """Let --dbname stand after the command as well as before it."""
    return click.option(
        "-d",
        "--dbname",
        metavar="DATABASE",
        help="A name, a URL or a connection string.",
        expose_value=False,
        callback=_remember,
    )(command)


def _conninfo(context: click.Context) -> str:
    given = context.meta.get("dbname") or context.find_root().params.get("dbname") or ""
    if not given or "=" in given or given.startswith(("postgres://", "postgresql://")):
        return given
    return psycopg.conninfo.make_conninfo(dbname=given)


def _notice(notice: Diagnostic) -> None:
    message = notice.message_primary or ""
    if notice.severity_nonlocalized == "NOTICE" and (stage := _PROGRESS.fullmatch(message)):
        for display in _displays:
            display(printable(stage[1]))
        return
    lines = [f"{(notice.severity_nonlocalized or 'notice').lower()}: {message}"]
    lines += (notice.message_detail or "").splitlines()
    lines += [f"hint: {notice.message_hint}"] if notice.message_hint else []
    print(*map(printable, lines), sep="\n", file=sys.stderr)


def connect(conninfo: str | None = None, *, quiet: bool = False) -> Connection:
    """An autocommit connection, which is closed when the command ends."""
    context = click.get_current_context()
    conninfo = conninfo or _conninfo(context)
    options: dict[str, Any] = {
        "autocommit": True,
        "fallback_application_name": "pgont",
        "client_encoding": "UTF8",
        # A pooler may send the next statement to a backend that has not prepared it.
        "prepare_threshold": None,
    }
    try:
        connection = psycopg.connect(conninfo, **options)
    except psycopg.OperationalError as error:
        if not (error.pgconn and error.pgconn.needs_password and sys.stdin.isatty()):
            raise
        password = click.prompt("Password", hide_input=True, err=True)
        connection = psycopg.connect(conninfo, password=password, **options)
    if not quiet:
        connection.add_notice_handler(_notice)
    context.call_on_close(connection.close)
    return connection


def opened(name: str | None) -> Ontology:
    return Ontology(connect(), name)


@contextmanager
def working(description: str) -> Iterator[Callable[[int, int], None]]:
    """Show a bar on a terminal, with the stage that the server last reported, or else our own.

    Work that can count its steps tells what is yielded how many are done, and of how many.
    """
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    # They take as long to import as a short command takes to run.
    from rich.console import Console
    from rich.progress import BarColumn, Progress, ProgressColumn, Task, TimeElapsedColumn
    from rich.text import Text

    class Stage(ProgressColumn):
        def render(self, task: Task) -> Text:
            return Text(printable(progress.current() or task.description), no_wrap=True)

    columns = Stage(), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task(printable(description), total=None)
        _displays.append(lambda stage: display.update(task, description=stage))

        def count(done: int, total: int) -> None:
            text = f"{description}: {done:,} of {total:,}" if done < total else description
            # A full bar would stop its clock, though the command goes on.
            display.update(task, description=text, completed=done, total=total + 1)

        try:
            yield count
        finally:
            _displays.pop()


def text_of(argument: str) -> str:
    """The argument itself, or for `@FILE` and `-` what the file or standard input holds."""
    if argument == "-":
        return decode(sys.stdin.buffer.read(), "standard input")
    return read_text(Path(argument[1:])) if argument.startswith("@") else argument


def complete_ontology(context: click.Context, _: click.Parameter, start: str) -> list[str]:
    try:
        with psycopg.connect(_conninfo(context), connect_timeout=2, client_encoding="UTF8") as db:
            names = db.execute("SELECT ontology FROM ont.ontologies ORDER BY 1").fetchall()
    except psycopg.Error:
        return []
    # The shell puts a completion on the line as it is, and anyone who creates an ontology names it.
    return [name for (name,) in names if name.startswith(start) and _ONE_WORD.fullmatch(name)]


def ontology_argument(name: str = "ontology", required: bool = True) -> Callable[[F], F]:
    return click.argument(name, required=required, shell_complete=complete_ontology)
