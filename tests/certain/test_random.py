"""Random ontologies, mappings, rows and queries agree with the brute-force chase."""

import math
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.certain.case import CLASSES, Mapping, Row, Table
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


NO_CONTEXTS = """SELECT ont_create('first');
    DO $$from pgont.answering.canonical import model
model.MAX_CONTEXTS = 0 $$ LANGUAGE plpython3u"""


def test_past_the_limit_on_contexts_no_answer_is_missed_in_silence(db):
    db.execute(NO_CONTEXTS)
    for seed in range(int(6 * SCALE)):
        case = generate("horn", seed)
        check(partial(fault, db, "mixed"), with_one_code_each(case) if seed % 3 else case)


def with_one_code_each(case):
    """The same axioms and queries, over a keyed table that has a row for each class."""
    return replace(
        case,
        tables=(Table("t0", keyed=True),),
        rows=tuple(("t0", Row(number, code=name)) for number, name in enumerate(CLASSES, 1)),
        mappings=(Mapping("t0", "table", (("{code}", "<p/{id}>"),)),),
    )


ALL_TREES = """SELECT ont_create('first');
    DO $$from pgont.answering.rewriting import trees; trees._FEW = 0 $$ LANGUAGE plpython3u"""


@pytest.mark.parametrize("fragment", ["ql", "el"])
def test_rewriting_small_trees_as_large_ones(db, fragment):
    db.execute(ALL_TREES)
    for seed in range(6):
        check(partial(fault, db, fragment), generate(fragment, seed))
