"""Runs each pgTAP file under `sql/` in a fresh database, and reports each assertion."""

import re
from pathlib import Path

import pytest

from tests.support.postgres import psql

FOLDER = Path(__file__).parent / "sql"
FILES = sorted(path for path in FOLDER.rglob("*.sql") if not path.name.startswith("_"))
ASSERTION = re.compile(r"^(ok|not ok) (\d+)(.*)((?:\n#.*)*)", re.MULTILINE)
START = "CREATE EXTENSION pgtap; SELECT no_plan()"
#: Their rules and definitions unfold, so they would otherwise leave the chase untested.
ALSO_STORED = [
    "answering/cases.sql",
    "answering/negation.sql",
    "answering/rules.sql",
    "answering/views.sql",
    "inspecting/explain.sql",
    "inspecting/rights.sql",
    "virtual/views.sql",
]
STORE = """ALTER TABLE ont._ontology ALTER settings SET DEFAULT '{"inferences": "store"}'"""


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(FOLDER)))
def test_pgtap(path, cluster, conninfo, subtests):
    check(path, cluster, conninfo, subtests, START)


@pytest.mark.parametrize("name", ALSO_STORED)
def test_with_inferences_stored(name, cluster, conninfo, subtests):
    check(FOLDER / name, cluster, conninfo, subtests, f"{STORE}; {START}")


def check(path, cluster, conninfo, subtests, start):
    done = psql(cluster, conninfo, "-Atq", "-c", start, "-f", path)
    assertions = ASSERTION.findall(done.stdout)
    for verdict, number, name, diagnosis in assertions:
        with subtests.test(f"{number}{name}"):
            if verdict != "ok":
                pytest.fail(diagnosis, pytrace=False)
    if done.returncode:
        pytest.fail(done.stderr[-3000:], pytrace=False)
    assert assertions, "the file asserts nothing"
