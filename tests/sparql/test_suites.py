"""The W3C's R2RML and SPARQL entailment suites. The manual lists the exceptions."""

import csv
import re

import psycopg
import pytest
import rdflib
from rdflib.compare import isomorphic
from rdflib.plugins.sparql.results.jsonresults import parseJsonTerm
from rdflib.query import Result

from tests.sparql.asking import bindings, solutions
from tests.support import ROOT


def is_hidden(term):
    return term in (rdflib.OWL.Thing, rdflib.OWL.Nothing) or isinstance(term, rdflib.BNode)


def cases(folder):
    with (folder / "index.tsv").open() as index:
        return list(csv.DictReader(index, delimiter="\t"))


def exceptions(page, heading="Conformance"):
    """The cases in the first column of a section's table."""
    section = (ROOT / "docs" / page).read_text().partition(f"## {heading}\n")[2].split("\n#")[0]
    cells = re.findall(r"^\|([^|]*)\|", section, re.MULTILINE)
    return {name for cell in cells for name in re.findall(r"`([^`]+)`", cell)}


def failures(db, folder, passes):
    found = {}
    for case in cases(folder):
        try:
            with db.transaction(force_rollback=True):
                if not passes(db, folder, case):
                    found[case["id"]] = "another result"
        except psycopg.Error as error:
            if error.sqlstate == "XX000":
                raise
            found[case["id"]] = str(error)
    return found


def gives_its_graph(db, folder, case):
    db.execute((folder / case["database"]).read_text())
    db.execute("SELECT ont_create('r2rml')")
    try:
        db.execute("SELECT ont_map_load('r2rml', %s)", ((folder / case["mapping"]).read_text(),))
    except psycopg.Error as error:
        if case["expected"] == "ERROR" and error.sqlstate[:2] in ("22", "42"):
            return True
        raise
    if case["expected"] == "ERROR":
        return False
    ours, theirs, quads = rdflib.Graph(), rdflib.Graph(), rdflib.Dataset()
    for binding in bindings(db, "SELECT * { ?s ?p ?o }"):
        ours.add(tuple(parseJsonTerm(binding[name]) for name in "spo"))
    quads.parse(data=(folder / case["expected"]).read_text(), format="nquads")
    for quad in quads.quads():
        theirs.add(quad[:3])
    return isomorphic(ours, theirs)


def gives_its_solutions(db, folder, case, lenient=False):
    db.execute("SELECT ont_load('data', %s)", ((folder / case["data"]).read_text(),))
    ours = bindings(db, (folder / case["query"]).read_text())
    with (folder / case["result"]).open("rb") as file:
        result = Result.parse(file, format="xml")
    if result.type == "ASK":
        return bool(ours) == result.askAnswer
    found = [sorted((name, parseJsonTerm(term)) for name, term in row.items()) for row in ours]
    wanted = [sorted((str(name), term) for name, term in row.items()) for row in result.bindings]
    if lenient:
        shown = (row for row in wanted if not any(is_hidden(term) for _, term in row))
        wanted = list(map(list, set(map(tuple, shown))))
    return sorted(found) == sorted(wanted)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_r2rml(db, shared):
    found = failures(db, shared / "data/suites/w3c-r2rml", gives_its_graph)
    assert set(found) == exceptions("r2rml.md"), found


def test_entailment(db, shared):
    folder = shared / "data/suites/w3c-sparql11-entailment"
    found = failures(db, folder, gives_its_solutions)
    assert set(found) == exceptions("sparql.md", "Entailment"), found
    for case in cases(folder):
        if case["id"] == "owlds01":
            assert not gives_its_solutions(db, folder, case)
            (row,) = bindings(db, (folder / case["query"]).read_text())
            assert [row[name]["value"].rpartition("/")[2] for name in "xc"] == ["a", "c"]
        elif found.get(case["id"]) == "another result" and case["regimes"] != "RIF":
            assert gives_its_solutions(db, folder, case, lenient=True), case["id"]


def test_both_formats_give_the_same_answers(db, shared):
    folder = shared / "data/suites/ontop-tutorial"
    db.execute((folder / "dataset-no-ssn.sql").read_text())
    graphs = []
    for name in ("university-complete.obda", "university-complete-mapping.ttl"):
        db.execute(
            "SELECT ont_load(%s, %s)", (name, (folder / "university-complete.ttl").read_bytes())
        )
        # The two files put their individuals in different namespaces.
        document = (folder / name).read_bytes().replace(b"example.org/uni", b"example.org/voc#uni")
        db.execute("SELECT ont_map_load(%s, %s)", (name, document))
        graphs.append(set(solutions(db, "SELECT * { ?s ?p ?o }", name)))
    assert len(graphs[0]) > 100
    assert graphs[0] == graphs[1]
