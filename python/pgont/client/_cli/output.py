"""Rows as a table for people, or as CSV or JSON for programs."""

import csv
import dataclasses
import io
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import click
from rich.cells import cell_len

from pgont.client._values import to_json

F = TypeVar("F", bound=Callable[..., Any])
Rows = Iterable[Sequence[object]]

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")

output_option = click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="A file."
)


def printable(text: str) -> str:
    """With control characters spelled out, so that no label can steer the terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def styles(command: F) -> F:
    """Add --csv and --json, as the argument `style`."""
    for name in ("json", "csv"):
        option = click.option(f"--{name}", "style", flag_value=name, help=f"Write {name.upper()}.")
        command = option(command)
    return command


def _text(value: object) -> str:
    if isinstance(value, bool | list | dict):
        return to_json(value)
    return "" if value is None else str(value)


def _csv_cell(value: object) -> str:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe leads it."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else _text(value)


def table(columns: Sequence[str], rows: Rows) -> list[str]:
    values = list(rows)
    cells = [
        [f"{v:.2f}" if isinstance(v, float) else printable(_text(v)) for v in row] for row in values
    ]
    header = [printable(column) for column in columns]
    widths = [max(map(cell_len, column)) for column in zip(header, *cells, strict=True)]
    numeric = [
        all(type(row[place]) in (int, float, Decimal, type(None)) for row in values)
        for place in range(len(columns))
    ]

    def line(row: Sequence[str]) -> str:
        padded = []
        for cell, width, right in zip(row, widths, numeric, strict=True):
            space = " " * (width - cell_len(cell))
            padded.append(space + cell if right else cell + space)
        return "  ".join(padded).rstrip()

    rule = ["─" * width for width in (*widths[:-1], *(min(last, 60) for last in widths[-1:]))]
    return [click.style(line(header), bold=True), "  ".join(rule), *map(line, cells)]


def show(columns: Sequence[str], rows: Rows, style: str | None) -> None:
    if style and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    if style == "csv":
        # The writer quotes only the line breaks that its terminator holds.
        writer = csv.writer(sys.stdout, lineterminator="\r\n")
        writer.writerow(map(_csv_cell, columns))
        writer.writerows(map(_csv_cell, row) for row in rows)
    elif style == "json":
        opening = "["
        for row in rows:
            sys.stdout.write(f"{opening}\n  {to_json(dict(zip(columns, row, strict=True)))}")
            opening = ","
        sys.stdout.write("[]\n" if opening == "[" else "\n]\n")
    else:
        lines = table(columns, rows)
        count = len(lines) - 2
        click.echo("\n".join([*(lines if count else []), f"({counted(count, 'row')})"]))


def show_records(kind: Any, records: Iterable[Any], style: str | None) -> None:
    columns = [field.name for field in dataclasses.fields(kind)]
    show(columns, map(dataclasses.astuple, records), style)


def write(text: str, output: Path | None) -> None:
    """Write a document as UTF-8, to a file or else to standard output."""
    if output:
        output.write_bytes(text.encode())
    else:
        sys.stdout.buffer.write(text.encode())
