"""Runs the examples of the README and the manual, and compares their output.

Each page runs from its top in a fresh database, in one psql session or one Python namespace:

- a `sql` block is given to psql, and a `python` block is executed;
- a `text` block that directly follows one is its output, notices and errors included;
- a block with no such output must not fail;
- in a `console` block, the lines that start with `$ ` are run, and the others are their output.

Blocks of other kinds (`pgsql`, `py`, `sh`) are not run. The working folder is a copy of
`examples/`, and an SVG file that a page writes there must equal its namesake in `docs/images/`.
With `ONT_REWRITE_DOCS=1` (`make examples`), the output is written into the pages and the images.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.support.postgres import variables_for

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
MARK = "-- end of example --"


@dataclass
class Example:
    kind: str
    code: str
    line: int
    # Where the page shows the output, if it does.
    shown: tuple[int, int] | None


def examples(text):
    blocks = list(BLOCK.finditer(text))
    for block, after in zip(blocks, [*blocks[1:], None], strict=False):
        if block[1] not in ("sql", "python", "console"):
            continue
        shown = None
        if block[1] == "console":
            shown = block.span(2)
        elif after and after[1] == "text" and not text[block.end() : after.start()].strip():
            shown = after.span(2)
        yield Example(block[1], block[2], text.count("\n", 0, block.start()) + 1, shown)


def tidy(output):
    """Without what an editor would strip."""
    lines = "\n".join(line.rstrip() for line in output.splitlines()).strip("\n")
    return lines + "\n" if lines else ""


class Reader:
    """Follows a page as its reader would."""

    def __init__(self, psql):
        self.psql = psql
        self.namespace = {"__name__": "__main__"}

    def sql(self, code):
        self.psql.stdin.write(f"{code}\n;\n\\echo {MARK}\n")
        self.psql.stdin.flush()
        lines = []
        while (line := self.psql.stdout.readline()) != MARK + "\n":
            assert line, "psql ended early:\n" + "".join(lines)
            lines.append(line)
        return "".join(lines)

    def python(self, code):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(compile(code, "<example>", "exec"), self.namespace)
        return output.getvalue()

    def console(self, code):
        transcript = ""
        for command in re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)", code):
            script = f'pgont() {{ "{sys.executable}" -m pgont.client "$@"; }}\nexec 2>&1\n{command}'
            done = subprocess.run(
                ["bash", "-c", script],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                check=False,
            )
            transcript += f"$ {command}\n{done.stdout}"
        return transcript


@pytest.fixture
def reader(cluster, conninfo, readable_path, monkeypatch):
    if (ROOT / "examples").is_dir():
        shutil.copytree(ROOT / "examples", readable_path, dirs_exist_ok=True)
    monkeypatch.chdir(readable_path)
    for key, value in variables_for(conninfo).items():
        monkeypatch.setenv(key, value)
    monkeypatch.setenv("PATH", str(cluster.programs), prepend=os.pathsep)
    monkeypatch.setenv("PGCLIENTENCODING", "UTF8")
    monkeypatch.setenv("COLUMNS", "100")
    with subprocess.Popen(
        ["psql", "-Xq", "-v", "SHOW_CONTEXT=never"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    ) as psql:
        yield Reader(psql)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(examples(page.read_text("utf-8")))],
    ids=lambda page: page.stem,
)
def test_examples(page, reader, subtests):
    text = page.read_text("utf-8")
    rewrite = os.environ.get("ONT_REWRITE_DOCS") == "1"
    changes = []
    for example in examples(text):
        output = tidy(getattr(reader, example.kind)(example.code))
        with subtests.test(f"{page.name}:{example.line}"):
            assert "internal error in ont" not in output
            if example.shown is None:
                assert not re.search(r"(?m)^(ERROR|FATAL):|: error: |^invalid command", output)
            elif rewrite:
                changes.append((example.shown, output))
            else:
                assert output == tidy(text[slice(*example.shown)])
    for (start, end), output in reversed(changes):
        text = text[:start] + output + text[end:]
    if changes:
        page.write_text(text, "utf-8")
    for drawn in Path().glob("*.svg"):
        if rewrite:
            shutil.copyfile(drawn, ROOT / "docs/images" / drawn.name)
        assert drawn.read_bytes() == (ROOT / "docs/images" / drawn.name).read_bytes()


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []
