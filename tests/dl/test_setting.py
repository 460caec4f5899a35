"""`ont_configure(…, '{"reasoner": "dl"}')`, and the process behind it."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from psycopg import errors

from tests.reasoner import generated as g
from tests.support.postgres import restored

#: Margherita is Vegetarian, and m is one of them, but only by cases.
NEEDED = [
    "SubClassOf(:Margherita ObjectAllValuesFrom(:topping ObjectUnionOf(:Tomato :Cheese)))",
    "DisjointClasses(:Meat :Cheese :Tomato)",
    "EquivalentClasses(:Vegetarian ObjectComplementOf(ObjectSomeValuesFrom(:topping :Meat)))",
]
MENU = "\n".join([*NEEDED, "SubClassOf(:Ham :Meat)", "ClassAssertion(:Margherita :m)"])
DL = """SELECT ont_configure('o', '{"reasoner": "dl"}')"""
WHY = "SELECT ont_why('Margherita', 'is_a', 'Vegetarian', 'o')"
NOWHERE = "SET ont.konclude = '/nowhere/Konclude'"


def state(db):
    sql = """SELECT ont_related('Margherita', 'is_a', 'Vegetarian', 'o')::bool, complete
             FROM ont.ontologies WHERE ontology = 'o'"""
    return db.execute(sql).fetchone()


def heard(db):
    said = []
    db.add_notice_handler(lambda note: said.append((note.message_primary, note.message_hint)))
    return said


@pytest.fixture
def menu(db):
    g.load(db, "o", MENU)
    db.execute(DL)


@pytest.fixture
def stand_in(db, menu, readable_path):
    """Put a shell script in Konclude's place."""

    def install(script):
        path = readable_path / "Konclude"
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        db.execute(f"SET ont.konclude = '{path}'")

    return install


def test_it_holds_now_and_at_every_load_and_edit(db):
    said = heard(db)
    g.load(db, "o", MENU)
    assert state(db) == (False, False)
    ((message, hint),) = said
    assert message == 'the hierarchy of ontology "o" may be incomplete'
    db.execute("SELECT " + hint.partition("call ")[2].rstrip("."))
    assert state(db) == (True, True)
    db.execute("SELECT ont_remove('o', %s)", (NEEDED[1],))
    assert state(db) == (False, True)
    db.execute("SELECT ont_add('o', 'DisjointClasses(:Meat :Cheese)')")
    db.execute("SELECT ont_add('o', 'SubClassOf(:Tomato :Cheese)')")
    assert state(db) == (True, True)
    g.load(db, "o", MENU)
    assert state(db) == (True, True)
    assert not any("incomplete" in message for message, _ in said[1:])
    db.execute("""SELECT ont_configure('o', '{"reasoner": null}')""")
    assert state(db) == (False, False)


def test_what_it_adds_is_inferred_and_reaches_rows(db, menu):
    db.execute("CREATE TABLE dish AS SELECT 1 AS id, 'Margherita' AS kind")
    db.execute("SELECT ont_map('o', 'dish', '{kind}({id})')")
    answers = db.execute("SELECT * FROM ont_answer('q(x) :- Vegetarian(x)', 'o')").fetchall()
    assert len(answers) == 2
    steps = db.execute("SELECT because FROM ont_explain('q() :- Vegetarian(1)', '{}', 'o')")
    assert NEEDED[1] in str(steps.fetchall())
    (exported,) = db.execute("SELECT ont_export('o', 'functional')").fetchone()
    assert "SubClassOf(:Margherita :Vegetarian)" not in exported


def test_why(db, menu):
    assert {axiom for (axiom,) in db.execute(WHY)} == set(NEEDED)
    of_m = db.execute("SELECT ont_why('m', 'is_a', 'Vegetarian', 'o')")
    assert {axiom for (axiom,) in of_m} == {*NEEDED, "ClassAssertion(:Margherita :m)"}


def test_a_contradiction_gets_its_reason(db, menu):
    said = []
    db.add_notice_handler(lambda note: said.append(note.message_detail))
    both = (
        "ObjectUnionOf(ObjectAllValuesFrom(:r :A) ObjectSomeValuesFrom(:r ObjectComplementOf(:A)))"
    )
    axiom = f"ClassAssertion(ObjectComplementOf({both}) :x)"
    db.execute("SELECT ont_add('o', %s)", (axiom,))
    assert not g.is_consistent(db, "o")
    assert said == [f"These axioms cannot all hold:\n{axiom}"]


def test_a_restore_does_not_need_it(cluster, db, menu):
    with restored(cluster, db) as copy:
        copy.execute(NOWHERE)
        said = heard(copy)
        assert state(copy) == (True, True)
        assert {axiom for (axiom,) in copy.execute(WHY)} >= set(NEEDED)
        assert "needless" in said[0][0]
        with pytest.raises(errors.FeatureNotSupported, match="needs Konclude"):
            copy.execute("SELECT ont_add('o', 'SubClassOf(:Bacon :Meat)')")


def test_without_it(db):
    g.load(db, "o", "SubClassOf(:A :B)")
    db.execute(NOWHERE)
    with pytest.raises(errors.FeatureNotSupported, match="needs Konclude"):
        db.execute(DL)
    assert db.execute("SELECT settings FROM ont.ontologies").fetchone() == ({},)


def test_only_a_superuser_chooses_the_program(db, other, menu):
    other.autocommit = True
    other.execute("SET ROLE ont_admin")
    # Before the library is loaded, any role can set what looks like a setting.
    other.execute(NOWHERE)
    g.load(other, "p", MENU)
    assert other.execute("SHOW ont.konclude").fetchone() == ("Konclude",)
    for statement in (NOWHERE, "SET ont.konclude_mem = '1TB'"):
        with pytest.raises(errors.InsufficientPrivilege):
            other.execute(statement)


def test_it_gets_only_its_module_and_none_of_our_text(db, stand_in):
    stand_in('cat "$7" >&2; exit 1')
    apart = " ".join(f"SubClassOf(:K{n} ObjectSomeValuesFrom(:s :K{n + 1}))" for n in range(50))
    choice = 'SubClassOf(:A ObjectUnionOf(:B DataHasValue(:p "secret"))) SubClassOf(:C :A)'
    with pytest.raises(errors.ExternalRoutineException) as failure:
        g.load(db, "o", f"Import(<{g.NS}elsewhere>) {apart} {choice}")
    given = failure.value.diag.message_detail
    assert given.startswith("Prefix(")
    assert given.count("SubClassOf(") < 5
    assert not any(word in given for word in ("Import", g.NS, "secret"))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("exit 3", "failed, with status 3"),
        ("kill -SEGV $$", "crashed"),
        ("exit 0", "gave no answer"),
        ('echo "<Ontology><SubClassOf>" > "$9"', "gave no answer"),
        ("echo '{error} no such axiom'", "failed"),
    ],
)
def test_its_failure_leaves_the_old_version(db, stand_in, script, message):
    stand_in(script)
    with pytest.raises(errors.ExternalRoutineException, match=message):
        db.execute("SELECT ont_remove('o', %s)", (NEEDED[1],))
    assert state(db) == (True, True)


def test_its_memory_is_limited(db, menu):
    db.execute("SET ont.konclude_mem = '64MB'")
    with pytest.raises(psycopg.Error) as failure:
        db.execute("SELECT ont_remove('o', %s)", (NEEDED[1],))
    assert "ont.konclude_mem" in failure.value.diag.message_hint
    assert state(db) == (True, True)


@pytest.mark.parametrize(
    ("end", "error"), [("cancel", errors.QueryCanceled), ("terminate", errors.AdminShutdown)]
)
def test_it_ends_with_its_statement(db, other, stand_in, end, error):
    stand_in("trap '' INT TERM; while :; do :; done")
    backend = db.info.backend_pid
    children = Path(f"/proc/{backend}/task/{backend}/children")
    if not children.exists():
        pytest.skip("needs Linux's list of child processes")
    with ThreadPoolExecutor() as pool:
        call = pool.submit(db.execute, "SELECT ont_remove('o', %s)", (NEEDED[1],))
        while not (child := children.read_text().strip()):
            assert not call.done()
            time.sleep(0.01)
        other.execute(f"SELECT pg_{end}_backend(%s)", (backend,))
        with pytest.raises(error):
            call.result()
    deadline = time.monotonic() + 10
    while Path(f"/proc/{child}").exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert state(other) == (True, True)


def test_an_edit_that_first_brings_doubt_says_so_once(db):
    said = heard(db)
    g.load(db, "o", NEEDED[1])
    assert not said
    for axiom in (NEEDED[0], NEEDED[2]):
        db.execute("SELECT ont_add('o', %s)", (axiom,))
        assert [message for message, _ in said] == [
            'the hierarchy of ontology "o" may be incomplete'
        ]


@pytest.mark.parametrize("has_konclude", [True, False])
def test_a_module_takes_the_reasoner_of_its_source_or_says_what_it_lacks(db, menu, has_konclude):
    if not has_konclude:
        db.execute(NOWHERE)
    said = heard(db)
    db.execute("SELECT ont_module('o', '{Margherita, Vegetarian}', 'm')")
    sql = """SELECT ont_related('Margherita', 'is_a', 'Vegetarian', 'm')::bool, complete
             FROM ont.ontologies WHERE ontology = 'm'"""
    assert db.execute(sql).fetchone() == (has_konclude, has_konclude)
    notice = 'the hierarchy of ontology "m" may be incomplete'
    assert [message for message, _ in said] == ([] if has_konclude else [notice])
