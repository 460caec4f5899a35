"""In OMOP is_a is CONCEPT_ANCESTOR, which is not transitive. No short cut may assume that it is."""

import itertools
from collections import Counter

import pytest

from tests.hierarchy.test_closure import Watch
from tests.matching.plans import column, value
from tests.vocabularies.omop import generated
from tests.vocabularies.test_omop_hierarchy import load, numbers


@pytest.mark.parametrize("seed", range(8))
def test_all_follows_the_table(module_db, seed):
    db, vocabulary = module_db, generated(seed)
    is_a, concepts = vocabulary.is_a(), [row[0] for row in vocabulary.concept]
    above = {low: {b for a, b in is_a if a == low} for low in concepts}
    with db.transaction(force_rollback=True):
        load(db, vocabulary)
        rolled = "SELECT ont_rollup(code, 'is_a', 'omop') FROM unnest(%s::int8[]) code"
        totals = numbers(db, f"SELECT term, total FROM unnest(({rolled}))", concepts)
        assert totals == set(Counter(high for _, high in is_a).items())
        for a, b in itertools.combinations_with_replacement(concepts, 2):
            shared = above[a] & above[b]
            higher = {high for low in shared for high in above[low] if low not in above[high]}
            lowest = "SELECT ont_common_ancestors(%s::int8[]::text[], 'is_a', 'omop')"
            assert set(map(int, column(db, lowest, [[a, b]]))) == shared - higher
        watches = [Watch(db, f"t{n}", "omop", r) for n, r in enumerate(["is_a", "NOT replaced_by"])]
        for concept in concepts[:3]:
            db.execute("SELECT ont_add('omop', %s)", [f"SubClassOf(:{concept} :mine)"])
            for watch in watches:
                watch.check()
        assert value(db, "SELECT ont._count_closure('is_a', 'omop', NULL)") == len(watches[0].pairs)
