"""The W3C's SPARQL query tests that use only a default graph. The manual lists the exceptions."""

import re

import psycopg
import pytest

from tests.sparql import w3c
from tests.sparql.test_suites import exceptions

ORDERED = re.compile(r"(?i)ORDER\s+BY[^}]*$")


class Runner:
    def __init__(self, db):
        self.db = db
        self._ontologies = {}

    def ontology(self, case):
        if (key := tuple(case.data)) not in self._ontologies:
            w3c.map_data(self.db, name := f"data{len(self._ontologies)}", case.data)
            self._ontologies[key] = name
        return self._ontologies[key]

    def is_graph(self, case):
        form = self.db.execute("SELECT form FROM ont._sparql_head(%s)", [case.text]).fetchone()
        return form[0] in ("CONSTRUCT", "DESCRIBE")

    def results(self, case):
        if self.is_graph(case):
            call = "SELECT to_jsonb(t) FROM ont_graph(%s, %s) t"
        else:
            call = "SELECT ont_sparql(%s, %s)"
        return w3c.of_bindings(
            r for (r,) in self.db.execute(call, [case.text, self.ontology(case)])
        )

    def fault(self, case):
        """What is wrong, if anything is."""
        try:
            ours = self.results(case)
        except psycopg.Error as error:
            if error.sqlstate == "XX000":
                raise
            # A query that is refused by name has been parsed.
            right = {"Negative": "42601", "Positive": "0A000"}.get(case.kind[:8])
            return None if error.sqlstate == right else str(error)
        if "Syntax" in case.kind:
            return "it parses" if case.kind.startswith("Negative") else None
        theirs = w3c.expected(case, self.is_graph(case))
        if case.is_lax:
            ours, theirs = list(set(ours)), list(set(theirs))
        if w3c.agree(ours, theirs, bool(ORDERED.search(case.text)) and not self.is_graph(case)):
            return None
        extra, missing = set(ours) - set(theirs), set(theirs) - set(ours)
        return f"{len(ours)} for {len(theirs)} solutions. Extra: {extra}. Missing: {missing}"


@pytest.fixture
def suite(shared, tmp_path):
    return w3c.unpacked(shared, tmp_path)


def test_queries(db, suite):
    db.execute("SET ont.sparql = standard")
    db.execute("SET client_min_messages = error")
    runner = Runner(db)
    cases = [
        case
        for manifest in sorted(suite.glob("*/*/manifest.ttl"))
        for case in w3c.cases(manifest.parent)
        # The endpoint's tests have those of CSV. Those of datasets read files.
        if case.kind != "CSVResultFormatTest" and manifest.parent.name != "dataset"
    ]
    faults = {case.name: fault for case in cases if (fault := runner.fault(case))}
    report = "\n".join(f"{name}: {fault}" for name, fault in faults.items())
    assert set(faults) == exceptions("sparql.md", "Queries") - {"csv03"}, report
    assert len(cases) == 688
