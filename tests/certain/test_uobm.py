"""UOBM's rows under the Horn-SHIQ form of its ontology have the classes that Konclude finds."""

import shutil
import subprocess
from collections import defaultdict

import pytest

from pgont.formats.reading import read_files
from tests.reasoner.test_suites import axioms_of
from tests.support import SCALE

UB = "http://semantics.crl.ibm.com/univ-bench-dl.owl#"
#: Queries, each with the class of its answers.
TREES = {
    "takesCourse(x, c), GraduateCourse(c), isTaughtBy(c, p), Professor(p)": """
        ObjectSomeValuesFrom(:takesCourse ObjectIntersectionOf(:GraduateCourse
            ObjectSomeValuesFrom(:isTaughtBy :Professor)))""",
    "worksFor(x, o), subOrganizationOf(o, u), University(u)": """
        ObjectSomeValuesFrom(:worksFor ObjectSomeValuesFrom(:subOrganizationOf :University))""",
    "isAdvisorOf(x, s), takesCourse(s, c), teacherOf(p, c), hasPublication(p, w)": """
        ObjectSomeValuesFrom(:isAdvisorOf ObjectSomeValuesFrom(:takesCourse
            ObjectSomeValuesFrom(ObjectInverseOf(:teacherOf)
                ObjectSomeValuesFrom(:hasPublication owl:Thing))))""",
    "hasStudent(x, s), Woman(s), takesCourse(s, c)": """
        ObjectSomeValuesFrom(:hasStudent
            ObjectIntersectionOf(:Woman ObjectSomeValuesFrom(:takesCourse owl:Thing)))""",
}


@pytest.fixture
def suite(shared):
    return shared / "data/suites/beyond-el"


def assertions(db, suite):
    """Those of one department, or at a larger scale of more, that the ontology has terms for."""
    names = ["univ0", *(f"univ0_dept{n}" for n in range(min(19, int(max(SCALE, 1)))))]
    axioms = read_files([str(suite / f"uobm/data/{name}.owl.gz") for name in names]).axioms
    terms = {iri for (iri,) in db.execute("SELECT iri FROM ont.terms")}
    kinds = ("ClassAssertion", "ObjectPropertyAssertion")
    return sorted({axiom for axiom in axioms if axiom[0] in kinds and axiom[1] in terms})


def make_tables(db, axioms):
    """One table of classes, and one for each property. Returns the IRI of each individual."""
    keys, rows = defaultdict(lambda: len(keys)), defaultdict(list)
    for _, what, *things in axioms:
        name, ends = what.removeprefix(UB), [keys[thing] for thing in things]
        rows[name if ends[1:] else "kind"].append((*ends, name)[:2])
    for name, listed in rows.items():
        is_kind = name == "kind"
        table = f"uobm_{name.lower()}"
        db.execute(f"CREATE TABLE {table} (a int, b {'text' if is_kind else 'int'})")
        with db.cursor().copy(f"COPY {table} FROM STDIN") as copy:
            for row in listed:
                copy.write_row(row)
        db.execute(f"ALTER TABLE {table} ADD PRIMARY KEY (a, b); ANALYZE {table}")
        target = "{b}(<t/{a}>)" if is_kind else f"{name}(<t/{{a}}>, <t/{{b}}>)"
        db.execute("SELECT ont_map('o', %s, %s)", (table, target))
    return {f"t/{key}": iri for iri, key in keys.items()}


def by_konclude(db, axioms, path):
    (text,) = db.execute("SELECT ont_export('o', 'functional')").fetchone()
    lines = [f"{kind}({' '.join(f'<{part}>' for part in parts)})" for kind, *parts in axioms]
    for number, expression in enumerate(TREES.values()):
        lines += f"Declaration(Class(:Q{number}))", f"SubClassOf({expression} :Q{number})"
    path.write_text(text.rstrip().removesuffix(")") + "\n".join(lines) + ")")
    arguments = ["realization", "-w", "2", "-i", path, "-o", path.with_suffix(".owx")]
    subprocess.run(["Konclude", *arguments], capture_output=True, check=True, timeout=600)
    members = defaultdict(set)
    for kind, *parts in axioms_of(path.with_suffix(".owx")):
        if kind == "ClassAssertion":
            members[parts[0].removeprefix(UB)].add(parts[1])
    return members


def test_classes_and_trees(db, suite, readable_path):
    if not shutil.which("Konclude"):
        pytest.skip("needs Konclude")
    path = shutil.copy(suite / "clipper-uobm-hornshiq/hornshiq-univ-12March.owl.gz", readable_path)
    db.execute("SELECT ont_load_file('o', %s)", (str(path),))
    axioms = assertions(db, suite)
    expected, iris = by_konclude(db, axioms, readable_path / "uobm.ofn"), make_tables(db, axioms)
    # Two heads of one department are one person. Of two keys, only a rule may say so.
    db.execute("SELECT ont_rule('o', 'owl:sameAs(x, y) :- isHeadOf(x, d), isHeadOf(y, d), x != y')")
    db.execute("CALL chase('o')")
    classes = db.execute("SELECT iri FROM ont.terms WHERE kind = 'class'").fetchall()
    bodies = {iri.removeprefix(UB): f"<{iri}>(x)" for (iri,) in classes}
    bodies |= {f"Q{number}": body for number, body in enumerate(TREES)}
    for name, body in bodies.items():
        rows = db.execute("SELECT answer ->> 'x' FROM ont_answer(%s, 'o')", (f"q(x) :- {body}",))
        assert {iris[term] for (term,) in rows} == expected[name], name
    assert all(expected[f"Q{number}"] for number in range(len(TREES) - 1))
