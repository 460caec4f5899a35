"""The packed pages say what the tables of nodes and terms say, after any edit too."""

import random
from collections import defaultdict

import pytest

from tests.matching.plans import column, load_tree, rows, value

SIZE = 600
NAMES = [f"shared {n}" for n in range(12)] + [str(n) for n in range(1, 12)] + ["é" * 4000, "!"]


def edit(db, chance, edition, size):
    """Change a few rows as the reasoner might, and return their nodes."""
    changed = [*chance.sample(range(2, size), 4), *range(size, size + chance.choice([0, 1, 40]))]
    changed += chance.sample(range(2, 8), chance.choice([0, 1]))
    for node in changed:
        key = [edition, node]
        db.execute("DELETE FROM ont._term WHERE edition = %s AND node = %s", key)
        # Now and then a parent is further down, which may close a cycle.
        highest = SIZE // 2 if chance.random() < 0.3 else min(node, SIZE // 2)
        parents = chance.sample(range(2, max(highest, 4)), chance.choice([0, 1, 2]))
        outs = [number for parent in parents for number in (0, parent)]
        kind = "h" if node >= SIZE // 2 and chance.random() < 0.2 else "c"
        if node < size:
            change = "UPDATE ont._node SET kind = %s, outs = %s WHERE edition = %s AND node = %s"
        else:
            change = """
                INSERT INTO ont._node SELECT (jsonb_populate_record(n, jsonb_build_object(
                    'kind', %s::text, 'outs', %s::int4[], 'edition', %s, 'node', %s))).*
                FROM ont._node n WHERE node = 1"""
        db.execute(change, [kind, outs, *key])
        if kind == "c":
            db.execute(
                """INSERT INTO ont._term
                       (edition, node, kind, obsolete, id, iri, label, alternative_ids)
                   VALUES (%s, %s, 'c', false, %s, %s, %s, %s)""",
                [*key, f"n{node}", f"urn:{node}", chance.choice(NAMES), chance.sample(NAMES, 1)],
            )
    return changed


def claims(db):
    query = "SELECT node, id, iri || aliases, alternative_ids, label FROM ont._term"
    return {
        (node, rank, name)
        for node, id_, aliases, alternatives, label in rows(db, query)
        for rank, names in enumerate([[id_], aliases, alternatives or [], [label] * bool(label)])
        for name in names
    }


def meanings(db):
    """Each name's nodes, by the rules of precedence."""
    named = defaultdict(lambda: defaultdict(set))
    for node, rank, name in claims(db):
        named[name][rank].add(node)
    named |= {f"<{name}>": named[name] for name in named if name.startswith(("http:", "urn:"))}
    return {name: sorted(ranks[min(ranks)]) for name, ranks in named.items()}


def check_names(db):
    expected = {name: [] for name in NAMES} | meanings(db)
    query = "SELECT n, ARRAY(SELECT node FROM ont._lookup(n, 'tree')) FROM unnest(%s::text[]) n"
    assert dict(rows(db, query, [[*expected]])) == expected
    query = "SELECT node, unnest(ont._names_of(ARRAY[node], 'tree')) FROM ont._node"
    assert sorted(rows(db, query)) == sorted((n, name) for name in expected for n in expected[name])
    # The names of many nodes come from the lexicon, and those of one from its term.
    query = "SELECT ont._names_of(array_agg(node), 'tree') FROM ont._node WHERE node % 2 = 1"
    odd = [name for name, nodes in expected.items() if any(node % 2 for node in nodes)]
    assert value(db, query) == sorted(odd, key=str.encode)


@pytest.mark.parametrize("seed", range(2))
def test_repacking_equals_packing_afresh(db, seed):
    load_tree(db, SIZE)
    chance, edition = random.Random(seed), value(db, "SELECT edition FROM ont._ontology")
    for _ in range(8):
        before = claims(db)
        changed = edit(db, chance, edition, value(db, "SELECT max(node) + 1 FROM ont._node"))
        names = [name for _, _, name in before ^ claims(db)]
        db.execute("SELECT ont._reindex_edition(%s, %s::int4[], %s)", [edition, changed, names])
        check_names(db)
        repacked = value(db, "SELECT edge_keys FROM ont._directory")
        keys = "SELECT DISTINCT unnest(edge_keys || name_keys) FROM ont._directory ORDER BY 1"
        assert column(db, "SELECT key FROM ont._page ORDER BY 1") == column(db, keys)
        with db.transaction(force_rollback=True):
            db.execute("SELECT ont._index_edition(%s)", [edition])
            assert repacked == value(db, "SELECT edge_keys FROM ont._directory")


def test_an_edit_writes_few_pages(db):
    load_tree(db, 5000)
    before = set(column(db, "SELECT key FROM ont._page"))
    db.execute("SELECT ont_add('tree', 'SubClassOf(:new :7)')")
    assert value(db, "SELECT ont_path('new', 'is_a', '1', 'tree')") == ["new", "7", "1"]
    assert len(set(column(db, "SELECT key FROM ont._page")) - before) <= 8 < len(before) / 20


def test_a_new_connection_reads_few_pages(db):
    load_tree(db, 5000)
    with db.transaction():
        reads = "SELECT pg_stat_get_xact_numscans('ont._page_pkey'::regclass)"
        before = value(db, reads)
        assert value(db, "SELECT ont_related('4999', 'is_a', '1', 'tree')")
        assert 0 < value(db, reads) - before <= 10


def test_dropping_leaves_no_pages(db):
    load_tree(db, 10)
    load_tree(db, 20)
    db.execute("SELECT ont_drop('tree')")
    assert rows(db, "SELECT edition FROM ont._page UNION SELECT edition FROM ont._directory") == []
