"""Each form that `ont_portable_sql` gives a list of names matches the same rows."""

import pytest

LABELS = ["a_1", "x>", "1", "two\nlines: 7", 'say "\\"', "NULL", "|", "T_5>"]
ROWS = """
    CREATE TABLE event (id serial PRIMARY KEY, code text);
    INSERT INTO event (code)
    SELECT unnest(ARRAY[term, iri, '<' || iri || '>', '<' || iri, iri || '>', label, lower(term),
        replace(term, ':', '_'), substr(term, 3), label || ' '] || alternative_ids)
    FROM ont.terms WHERE substr(term, 3)::int % 97 < 12;
    INSERT INTO event (code) VALUES (''), (NULL);
    SELECT ont_map('o', 'event', '{code}({id})')
"""


def stanza(number):
    parent = "" if number == 1 else f"is_a: T:{2 if 2 < number < 50 else 1}\n"
    alternative = f"alt_id: T:{number + 10**6}\n" * (number % 5 == 0)
    label = LABELS[number - 1] if number <= len(LABELS) else f"term {number}"
    label = label.replace("\\", "\\\\").replace("\n", "\\n")
    return f"[Term]\nid: T:{number}\nname: {label}\n{parent}{alternative}"


@pytest.fixture(scope="module")
def db(module_db):
    document = "format-version: 1.4\n\n" + "\n".join(map(stanza, range(1, 21_000)))
    module_db.execute("SELECT ont_load('o', %s)", [document])
    module_db.execute(ROWS)
    return module_db


def written(db, function, root):
    query = f'q(e) :- "{root}"(e)'
    return db.execute(f"SELECT {function}(%s, 'o')", [query]).fetchone()[0].encode()


@pytest.mark.parametrize(("root", "sign"), [("T:3", b"ANY"), ("T:2", b">="), ("T:1", b"unnest")])
def test_the_rows_are_the_extensions(db, root, sign):
    portable = written(db, "ont_portable_sql", root)
    expected = sorted(db.execute(written(db, "ont_sql", root)))
    assert sign in portable
    assert 0 < len(expected) < db.execute("SELECT count(*) FROM event").fetchone()[0]
    assert sorted(db.execute(portable)) == expected


def test_many_names_are_written_briefly_and_hashed_in_any_memory(db):
    portable = written(db, "ont_portable_sql", "T:1")
    assert len(portable) < 40 * 21_000
    with db.transaction():
        db.execute("SET LOCAL work_mem = '64kB'")
        assert "hashed SubPlan" in str(db.execute(b"EXPLAIN " + portable).fetchall())
