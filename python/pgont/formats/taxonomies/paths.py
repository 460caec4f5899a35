"""Terms given by their paths, as in `A > B > C`, with or without a code before each."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pgont.formats.source import Source
from pgont.formats.tables.columns import shown
from pgont.formats.taxonomies.taxonomy import Taxonomy
from pgont.model import vocabulary as v

_SAMPLE_LINES = 200
_MAX_STEPS = 200
_CODE = re.compile(r"""("?)((?=[\w.:-]{0,40}\d)[\w.:-]{1,40}?)\1(?:\s+[-–—]\s+| *[\t,;|]\s*)""")
_VERSION = re.compile(r"(?im)^\"?#[^\n]{0,200}?version: *([^\s,;\"]+)")
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_STEP = re.compile(r"[^<>=-]>\s*[^\s<>=]")
#: A spreadsheet pads its lines with these.
_PADDING = " \t,;|\ufeff\xa0"


class Path(NamedTuple):
    """A term, with the names of its ancestors and then its own. Its code may be empty."""

    line: int
    code: str
    steps: tuple[str, ...]


def has_paths(source: Source) -> bool:
    """Tell whether a third or more of a file's first lines are paths. The rest may be top terms."""
    lines = [text for _, text in islice(_with_text(source.head), _SAMPLE_LINES)]
    paths = sum(bool(_STEP.search(line)) and "<" not in line for line in lines)
    return paths > 0 and 3 * paths >= len(lines)


def steps_of(text: str) -> tuple[str, ...]:
    """Split a path. If it has spaces around `>`, one without them is part of a name."""
    text = " ".join(text.split())
    return tuple(step.strip() for step in text.split(" > " if " > " in text else ">"))


def read(source: Source, taxonomy: Taxonomy) -> None:
    """Add a file's lines."""
    if version := _VERSION.search(source.head[:4096]):
        taxonomy.document.version = version[1]
    lines = list(_with_text(source.whole()))
    coded = [_CODE.match(text) for _, text in lines]
    has_codes = 2 * sum(map(bool, coded)) > len(lines)
    found: list[Path] = []
    for (line, text), code in zip(lines, coded, strict=True):
        if not has_codes:
            found.append(Path(line, "", steps_of(text)))
        elif code:
            found.append(Path(line, code[2], steps_of(_unquoted(text[code.end() :]))))
        elif found or ">" in text:
            raise source.error("the line has no code before its path, as the others have", line)
    place(found, taxonomy)


def place(paths: Sequence[Path], taxonomy: Taxonomy) -> list[str]:
    """Add the terms and all above them, and return their codes. One with no code has its path."""
    source = taxonomy.source
    codes: dict[tuple[str, ...], str] = {}
    for line, code, steps in paths:
        if not steps or not all(steps):
            raise source.error("the path has an empty step", line)
        if len(steps) > _MAX_STEPS:
            raise source.too_much(f"a path has over {_MAX_STEPS} steps", line)
        if (first := codes.setdefault(steps, code)) != code:
            raise source.error(f"the path has the codes {shown(first)} and {shown(code)}", line)
    done: set[tuple[str, ...]] = set()
    for line, code, steps in paths:
        while steps and steps not in done:
            done.add(steps)
            own = _code(steps, codes)
            if code and steps not in codes:
                source.doubt(line, f"{shown(own)} has no line of its own, so no code", "unlisted")
            taxonomy.add(own, steps[-1], line)
            if len(steps) > 1:
                taxonomy.place(own, _code(steps[:-1], codes))
                if codes.get(steps):
                    taxonomy.annotate(own, v.ALTERNATIVE_ID, " > ".join(steps))
            steps = steps[:-1]
    return [_code(path.steps, codes) for path in paths]


def _code(steps: tuple[str, ...], codes: dict[tuple[str, ...], str]) -> str:
    return codes.get(steps) or " > ".join(steps)


def _with_text(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        line = _unquoted(line.strip(_PADDING))
        if line and not line.startswith(("#", "```", "sep=")):
            yield number, line


def _unquoted(cell: str) -> str:
    found = _QUOTED.fullmatch(cell)
    return found[1].replace('""', '"').strip() if found else cell
