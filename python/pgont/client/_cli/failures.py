"""Errors as a line or two, and an exit code that tells their kind."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import click
import psycopg

from pgont.client._cli.output import printable
from pgont.client._cluster import ClusterError
from pgont.client._download import DownloadError
from pgont.client._text import InputError
from pgont.client.errors import NotInstalledError, OntError

NEGATIVE, USAGE, NO_SERVER, BAD_INPUT, CONFLICT, REFUSED, LIMIT, OTHER = range(1, 9)
EXIT_CODES = {
    0: "Success.",
    NEGATIVE: "It ran, and the verdict is no: nothing found, not related, or a check failed.",
    USAGE: "The command line is wrong.",
    NO_SERVER: "No connection, or the database does not have the extension.",
    BAD_INPUT: "A file, a name or a query is wrong.",
    CONFLICT: "The data contradicts the ontology or a rule.",
    REFUSED: "Not permitted, or something depends on it.",
    LIMIT: "A limit is passed.",
    OTHER: "Any other failure.",
    130: "Interrupted.",
}
CONNECTING = "Set PGHOST, PGDATABASE and PGUSER, or give --dbname."
# By SQLSTATE, and else by its class.
_CODES = {
    "42501": REFUSED,
    "2BP01": REFUSED,
    "25006": REFUSED,
    "08": NO_SERVER,
    "0A": BAD_INPUT,
    "22": BAD_INPUT,
    "42": BAD_INPUT,
    "3F": BAD_INPUT,
    "23": CONFLICT,
    "54": LIMIT,
}


def first_line(error: Exception) -> str:
    return " ".join(str(error).split("\n")[0].split())


def fail(code: int, message: str, detail: str | None = None, hint: str | None = None) -> NoReturn:
    for name, colour, text in (("error", "red", message), ("", "", detail), ("hint", "cyan", hint)):
        if text:
            lines = "\n".join(map(printable, text.strip("\n").splitlines()))
            click.echo(click.style(f"{name}: ", fg=colour) + lines if name else lines, err=True)
    sys.exit(code)


@contextmanager
def reported() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except NotInstalledError as error:
        fail(NO_SERVER, error.message, hint=error.hint)
    except psycopg.Error as error:
        state, fields = error.sqlstate or "", error.diag
        if not state and isinstance(error, psycopg.OperationalError):
            fail(NO_SERVER, first_line(error), hint=CONNECTING)
        code = _CODES.get(state) or _CODES.get(state[:2]) or (OTHER if state else BAD_INPUT)
        hint_of = error.hint if isinstance(error, OntError) else fields.message_hint
        places = getattr(error, "__notes__", ())
        message = ": ".join((*places, fields.message_primary or str(error)))
        fail(code, message, fields.message_detail, hint_of)
    except (InputError, UnicodeError) as error:
        fail(BAD_INPUT, str(error))
    except (ClusterError, DownloadError) as error:
        fail(OTHER, str(error))
    except BrokenPipeError:
        # The reader has seen enough. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(0)
    except OSError as error:
        fail(BAD_INPUT, f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        fail(130, "interrupted")
