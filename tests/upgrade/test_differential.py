"""Random cases get the release's answers and column types, unless an oracle finds those wrong.

`ONT_TEST_SCALE=100` runs 1,200 ontologies with their mappings, rules and queries.
"""

import math
from contextlib import suppress
from dataclasses import replace
from random import Random

import psycopg
import pytest

from tests.certain.compare import RESET, fault
from tests.certain.generate import FRAGMENTS, SHALLOW, generate
from tests.certain.test_random import check
from tests.certain.values import VALUES
from tests.sparql import world
from tests.sparql.queries import Generator
from tests.sparql.test_random import agree, oxigraph
from tests.support import SCALE
from tests.support.postgres import running
from tests.upgrade.differing import difference, differs, questions, random_sparql

#: The release missed answers in the others.
RELEASED = [fragment for fragment in FRAGMENTS if fragment not in ("horn", "paths", "combined")]


@pytest.fixture(scope="module")
def old(released):
    with running(released) as cluster, psycopg.connect(cluster.conninfo(), autocommit=True) as db:
        db.execute("CREATE EXTENSION ont CASCADE")
        yield db


def case_for(fragment, seed):
    case = generate(fragment, seed, batches=2 * (seed % 4 == 2))
    # These queries have no oracle, and to the release "00ff" and "00FF" were different bytes.
    if any(table.datatype == "hexBinary" for table in case.tables):
        return case
    return replace(case, sparql=random_sparql(case, seed, 4))


def uncorrected(old, new, fragment, case):
    """A difference, unless the oracle finds a conflict, or fault with the release alone."""
    found = difference(old, new, case)
    if found and found[0] in ("answers", "terms") and case.model(**SHALLOW).conflict:
        return None
    for promise in (fragment, "complete") if found else ():
        if fault(old, promise, case) and not fault(new, promise, case):
            return None
    return found


@pytest.mark.parametrize("seed", range(math.ceil(2 * SCALE)))
@pytest.mark.parametrize("fragment", RELEASED)
def test_random_cases(old, module_db, fragment, seed):
    check(lambda case: uncorrected(old, module_db, fragment, case), case_for(fragment, seed))


def is_right(db, store, query):
    with suppress(AssertionError, psycopg.Error):
        agree(db, store, query)
        return True
    return False


def test_random_sparql(old, db):
    old.execute("CREATE SCHEMA world; SET search_path = world, public")
    store = oxigraph()
    for each in (old, db):
        world.create(each)
        each.execute("SET jit = off")
    for seed in range(math.ceil(10 * SCALE)):
        query = world.PROLOGUE + Generator(Random(seed)).query()
        for question in questions(query, "world"):
            if found := differs(old, db, *question):
                assert not is_right(old, store, query), (*found, query)
                assert is_right(db, store, query), (*found, query)


def test_the_column_types_of_constants(old, module_db):
    for each in (old, module_db):
        each.execute(f"{RESET}; SELECT ont_create('o')")
    changed = []
    for value in VALUES.values():
        _, types, _ = questions(f"SELECT ?v {{ BIND({value.literals[0]} AS ?v) }}")
        changed += [value.cell] if differs(old, module_db, *types) else []
    # An infinity is now a float, and an offset from UTC is kept, in a text.
    assert changed == ["-Infinity", "Infinity", "2020-03-01 12:00+05", "2020-03-01 09:00Z"]
