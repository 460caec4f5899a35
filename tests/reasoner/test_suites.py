"""ELK's reasoning tests and the W3C's OWL 2 cases. `docs/reasoning.md` explains each exception."""

import csv
from collections import defaultdict
from itertools import permutations

from pgont.formats.reading import read_files
from pgont.formats.rendering import render
from pgont.model.searches import reachable
from pgont.model.vocabulary import NOTHING, THING
from pgont.reasoner.classification import CONTRADICTION, entails
from tests.reasoner import generated as g

ELK_EXCEPTIONS = {"UnsupportedQueryIndexing.classquery"}


def axioms_of(*paths):
    return read_files([str(path) for path in paths]).axioms


def closure(axioms, top):
    """For each name in an expected taxonomy, all that is above it."""
    parents = defaultdict(set)
    for name, *members in axioms:
        if name.startswith(("Equivalent", "Same")):
            pairs = permutations(members, 2)
        else:
            pairs = [members[::-1] if name == "ClassAssertion" else members]
        for below, above in pairs:
            parents[below].add(above)
    return lambda term: reachable((term, top), parents.__getitem__)


def stored(db, path, axioms=()):
    """The hierarchy of a file, or None if it is inconsistent."""
    db.execute("SELECT ont_load('o', %s)", (path.read_bytes(),))
    if axioms:
        db.execute("SELECT ont_add('o', %s)", ("\n".join(render(a, {}) for a in axioms),))
    return g.hierarchy(db, "o") if g.is_consistent(db, "o") else None


def taxonomy_holds(db, path, expected):
    above, found = closure(expected, THING), stored(db, path)
    if found is None or NOTHING in above(THING):
        return found is None and NOTHING in above(THING)
    things = found.keys() - read_classes(db)
    realized = any(axiom[0] == "ClassAssertion" for axiom in expected)
    return all(
        found[term] - things
        == ({NOTHING} if NOTHING in above(term) else above(term) - {THING}) - things
        for term in found
        if realized or term not in things
    )


def queries_hold(db, path, expected):
    """Name each class expression, and compare what is above and below it."""
    taxonomy = stored(db, path)
    if taxonomy is None:
        return not expected or NOTHING in closure(expected, THING)(THING)
    known = [("SubClassOf", term, above) for term in taxonomy for above in taxonomy[term]]
    query = "urn:query"
    for expression in {part for axiom in expected for part in axiom[1:] if type(part) is tuple}:
        about = [
            tuple(query if p == expression else p for p in a) for a in expected if expression in a
        ]
        above = closure(known + about, THING)
        found = stored(db, path, [("EquivalentClasses", query, expression)])
        if NOTHING in above(query) or found[query] == {NOTHING}:
            if not (NOTHING in above(query) and found[query] == {NOTHING}):
                return False
            continue
        satisfiable = [term for term in taxonomy if taxonomy[term] != {NOTHING}]
        classes = read_classes(db)
        if any(
            (query in found[term]) != (query in above(term))
            or (term in classes and (term in found[query]) != (term in above(query)))
            for term in satisfiable
        ):
            return False
    return True


def read_classes(db):
    return {iri for (iri,) in db.execute("SELECT iri FROM ont.terms WHERE kind = 'class'")}


def properties_hold(path, expected):
    top, bottom = (
        f"http://www.w3.org/2002/07/owl#{end}ObjectProperty" for end in ("top", "bottom")
    )
    above, axioms = closure(expected, top), axioms_of(path)
    names = {name for axiom in expected for name in axiom[1:]}
    return all(
        entails(axioms, ("SubObjectPropertyOf", a, b)) == bool({b, bottom} & above(a))
        for a, b in permutations(names, 2)
        if a != bottom
    )


def test_elk_suite(shared, module_db):
    folder = shared / "data/suites/elk"
    passed = {}
    for result in sorted(path for path in folder.glob("*/**/*.*") if path.suffix != ".owl"):
        path, expected = result.with_suffix(".owl"), axioms_of(result)
        if result.suffix == ".propertytaxonomy":
            holds = properties_hold(path, expected)
        elif result.suffix.endswith("taxonomy"):
            holds = taxonomy_holds(module_db, path, expected)
        elif result.suffix == ".classquery":
            holds = queries_hold(module_db, path, expected)
        else:
            wanted = result.suffix == ".entailed"
            holds = all(entails(axioms_of(path), axiom) == wanted for axiom in expected)
        passed[result.name] = passed.get(result.name, True) and holds
    assert len(passed) > 100
    assert {name for name, holds in passed.items() if not holds} == ELK_EXCEPTIONS


def rolled_up(axioms):
    """A conclusion's anonymous individuals are existential: turn each tree of them into a class."""

    def described(thing):
        parts = [THING, THING]
        for name, what, *things in axioms:
            if name.endswith("Assertion") and things[0] == thing:
                parts.append(what if name == "ClassAssertion" else successor(what, things[1]))
        return ("ObjectIntersectionOf", *parts)

    def successor(role, thing):
        if not thing.startswith("_:"):
            return ("ObjectHasValue", role, thing)
        return ("ObjectSomeValuesFrom", role, described(thing))

    for axiom in axioms:
        name, what, *things = axiom
        if name == "ObjectPropertyAssertion" and not things[0].startswith("_:"):
            yield ("ClassAssertion", successor(what, things[1]), things[0])
        elif not (name.endswith("Assertion") and things[0].startswith("_:")):
            yield axiom


def w3c_case_holds(db, folder, case, suffix):
    types = case["types"].split(",")
    premise = [folder / f"premise{suffix}"]
    premise += [folder / each.rpartition("=")[2] for each in case["imports"].split()]
    document = read_files([str(path) for path in premise])
    if len(premise) == 1:
        db.execute("SELECT ont_load('o', %s)", (premise[0].read_bytes(),))
        if g.is_consistent(db, "o") == ("InconsistencyTest" in types):
            return False
    elif entails(document.axioms, CONTRADICTION):
        return False
    for kind, name, wanted in (
        ("Positive", "conclusion", True),
        ("Negative", "nonconclusion", False),
    ):
        if f"{kind}EntailmentTest" in types:
            goals = axioms_of(folder / f"{name}{suffix}")
            if all(entails(document.axioms, goal) for goal in rolled_up(goals)) != wanted:
                return False
    return True


def test_w3c_cases(shared, module_db):
    folder = shared / "data/suites/w3c-owl2"
    with (folder / "index.tsv").open() as index:
        cases = [c for c in csv.DictReader(index, delimiter="\t") if "DIRECT" in c["semantics"]]
    failed = set()
    for case in cases:
        files = folder / "cases" / case["id"].replace(" ", "_")
        premises = list(files.glob("premise.*"))
        assert premises, case["id"]
        for premise in premises:
            if not w3c_case_holds(module_db, files, case, premise.suffix):
                failed.add((case["id"], premise.suffix))
    assert len(cases) == 85
    assert not failed
