"""Ontologies with so many existentials that their combinations cannot be listed."""

import pytest

from tests.reasoner import generated as g


@pytest.mark.parametrize("has_any_class", [True, False])
def test_paths_that_many_classes_close_are_still_answered(db, has_any_class):
    """Each trip to a successor and back has so many sources that their pairs cannot be listed."""
    axioms = [
        "FunctionalObjectProperty(:p)",
        "SubObjectPropertyOf(ObjectPropertyChain("
        ":p ObjectInverseOf(:p) :q ObjectInverseOf(:q) :near) :meets)",
        "SubClassOf(:Both ObjectIntersectionOf(:P1 :Q1)) SubClassOf(:Under :Both)",
        *(f"SubClassOf(:P{n} ObjectSomeValuesFrom(:p :A{n}))" for n in range(1100)),
        *(f"SubClassOf(:Q{n} ObjectSomeValuesFrom(:q :B{n}))" for n in range(100)),
    ]
    g.load(db, "o", "\n".join(axioms))
    codes = ("P1", "Q1", "Both", "Under")
    db.execute("CREATE TABLE t (id int, code text)")
    db.execute("SELECT ont_map('o', 't', 'near({id}, :there)')")
    for number, code in enumerate(codes, 1):
        db.execute("INSERT INTO t VALUES (%s, %s)", (number, code))
        target = "{code}({id})" if has_any_class else code + "({id})"
        db.execute("SELECT ont_map('o', %s, %s)", (f"SELECT * FROM t WHERE id = {number}", target))
    found = db.execute("SELECT x FROM ont_query('q(x) :- meets(x, y)') AS t(x int) ORDER BY 1")
    assert found.fetchall() == [(3,), (4,)]
