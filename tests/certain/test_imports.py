"""A connection's first answer waits for each module that it imports."""

LOADED = """
    CREATE FUNCTION loaded() RETURNS text[]
    LANGUAGE plpython3u AS 'import sys; return [*sys.modules]'
"""
ONLY_BEYOND_EL = {
    "orjson",
    "pgont.store.graph",
    *(f"pgont.answering.canonical.{name}" for name in ("contexts", "datalog", "summary")),
}


def test_an_answer_under_el_imports_nothing_for_contexts(db, other):
    axioms = "SubClassOf(:A ObjectSomeValuesFrom(:r :B))"
    db.execute(f"""
        {LOADED}; CREATE TABLE t AS SELECT 1 AS id;
        SELECT ont_load('o', 'Prefix(:=<http://example.org/>) Ontology({axioms})');
        SELECT ont_map('o', 't', 'A({{id}})')
    """)
    answers = other.execute("SELECT answer FROM ont_answer('q(x) :- r(x, y), B(y)', 'o')")
    assert answers.fetchall() == [({"x": 1},)]
    assert not ONLY_BEYOND_EL.intersection(other.execute("SELECT loaded()").fetchone()[0])
