"""Random ontologies, mappings, rows and queries agree with the brute-force chase."""

import math
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.certain.compare import fault, minimised
from tests.certain.generate import FRAGMENTS, generate
from tests.support import SCALE

seeds = st.integers(0, 2**32)


def share(part):
    """A part of the profile's examples. A seed cannot shrink, so `minimised` does that."""
    count = math.ceil(settings().max_examples * part * SCALE)
    return settings(max_examples=count, phases=[Phase.generate])


def check(fault_in, case):
    if found := fault_in(case):
        pytest.fail("{}: {}\n{}".format(*minimised(fault_in, case, found)), pytrace=False)


@pytest.mark.parametrize("fragment", FRAGMENTS)
@share(0.3)
@given(seed=seeds)
def test_answers_and_conflicts(module_db, fragment, seed):
    check(
        partial(fault, module_db, fragment), replace(generate(fragment, seed), stores=seed % 2 > 0)
    )


@pytest.mark.parametrize("fragment", FRAGMENTS)
@share(0.08)
@given(seed=seeds)
def test_catching_up_with_changes(module_db, fragment, seed):
    check(
        partial(fault, module_db, fragment),
        replace(generate(fragment, seed, batches=4), stores=seed % 4 != 1),
    )


ALL_TREES = """SELECT ont_create('first');
    DO $$from pgont.answering.rewriting import trees; trees._FEW = 0 $$ LANGUAGE plpython3u"""


@pytest.mark.parametrize("fragment", ["ql", "el"])
def test_rewriting_small_trees_as_large_ones(db, fragment):
    db.execute(ALL_TREES)
    for seed in range(6):
        check(partial(fault, db, fragment), generate(fragment, seed))
