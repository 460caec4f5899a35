import csv
import gzip
import io
import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from pgont.client import Ontology
from pgont.client._cli import main
from tests.client.clinic import AWKWARD, CARDIAC, FOLDER
from tests.support import ROOT
from tests.support.postgres import variables_for

COMMAND = [sys.executable, "-m", "pgont.client"]


@pytest.fixture
def on_clinic(clinic, pgont):
    return lambda *arguments, **options: pgont(clinic.connection, *arguments, **options)


def environment(db, **more):
    return os.environ | variables_for(db.info.dsn) | more


def test_load_list_export_and_drop(db, pgont, tmp_path):
    loaded = pgont(db, "load", "x", "-", input=AWKWARD).stdout
    assert loaded.startswith("Loaded x: 8 terms")
    pgont(db, "export", "x", "-o", tmp_path / "x.ofn")
    assert "SubClassOf(" in (tmp_path / "x.ofn").read_text()
    pgont(db, "load", "copy", tmp_path / "x.ofn")
    listed = json.loads(pgont(db, "list", "--json").stdout)
    assert [(row["ontology"], row["terms"]) for row in listed] == [("copy", 8), ("x", 8)]
    pgont(db, "drop", "x")
    assert pgont(db, "list").stdout.endswith("(1 row)\n")


def test_export_heeds_the_name_of_the_file(db, pgont, tmp_path):
    pgont(db, "load", "x", "-", "--format", "nquads", input="<urn:a> <urn:p> <urn:b> <urn:g> .")
    assert pgont(db, "export", "x", "-o", tmp_path / "x.nq.gz").stderr == ""
    lines = gzip.decompress((tmp_path / "x.nq.gz").read_bytes()).decode().splitlines()
    assert {line[0] for line in lines} == {"<", "_"}
    assert ".csv names no format" in pgont(db, "export", "x", "-o", tmp_path / "x.csv").stderr
    pgont(db, "load", "copy", tmp_path / "x.csv", "--format", "trig")


def test_search_and_why(on_clinic):
    assert (
        on_clinic("search", "clinic", "mitral", "stenosys")
        .stdout.split("\n")[2]
        .startswith("MitralStenosis")
    )
    on_clinic("search", "clinic", "zzzzzz", code=1)
    assert "partOf" in on_clinic("why", "clinic", "Myocarditis", "is_a", "heart disease").stdout
    assert "does not follow" in on_clinic("why", "clinic", "Lung", "is_a", "Heart", code=1).stderr
    assert "Asthma" in on_clinic("why", "clinic", "Astma", "is_a", "Disease", code=4).stderr


def test_answers_keep_the_order_of_the_head(on_clinic):
    query = "q(person, n) :- name(person, n), n = $name"
    assert on_clinic("answer", query, "-p", "name=Bob").stdout == (
        "person     n\n─────────  ───\npatient/2  Bob\n(1 row)\n"
    )
    assert on_clinic("answer", query, "-p", "name=Zed", "--csv").stdout.split() == ["person,n"]
    assert on_clinic("answer", query, "-p", "name=Zed", "--json").stdout == "[]\n"
    sparql = "SELECT ?who ?n { ?who a :Consultant ; :name ?n }"
    assert on_clinic("answer", sparql, "--csv").stdout.split() == ["who,n", "staff/1,Eva"]


@pytest.mark.parametrize(
    ("query", "lines"),
    [
        ("SELECT ?who ?n { ?who a :Myocarditis ; :name ?n }", ["who,n"]),
        ("SELECT ?who ?none { ?who a :Consultant }", ["who,none", "staff/1,"]),
        ("# ?b first\nSELECT ?a ?b { ?a a :Consultant ; :name ?b }", ["a,b", "staff/1,Eva"]),
        ("q(x, x) :- Consultant(x)", ["x", "staff/1"]),
        ("-- Nobody.\nq(zz, a) :- Myocarditis(zz), name(zz, a)", ["zz,a"]),
        (f"q({'é' * 40}, n) :- Consultant({'é' * 40}), n = 1", [f"{'é' * 40},n", "staff/1,1"]),
    ],
)
def test_the_columns_are_those_of_the_query_whatever_the_answers(on_clinic, query, lines):
    assert on_clinic("answer", "--csv", "--", query).stdout.split() == lines


def test_yes_and_no(on_clinic):
    assert on_clinic("answer", "# Anyone?\nq :- Consultant(x)").stdout == "yes\n"
    assert on_clinic("answer", "q() :- Consultant(x)").stdout == "yes\n"
    assert on_clinic("answer", "ASK { ?x a :Myocarditis }", code=1).stdout == "no\n"


def test_a_query_from_a_file_however_it_was_saved(on_clinic, tmp_path):
    (tmp_path / "q").write_text(CARDIAC + "\n", "utf-16", newline="\r\n")
    answers = json.loads(on_clinic("answer", f"@{tmp_path}/q", "--json").stdout)
    assert sorted(row["n"] for row in answers) == ["Ann", "Cem"]
    assert "public.patient" in on_clinic("answer", "-", "--sql", input=CARDIAC).stdout
    (tmp_path / "q").write_bytes('q(x) :-\n name(x, "Zoë")'.encode("cp1252"))
    assert "line 2: this is not UTF-8" in on_clinic("answer", f"@{tmp_path}/q", code=4).stderr
    (tmp_path / "q").write_text('q(x) :-\n name(x, "Zo\0")')
    assert "line 2: a NUL character" in on_clinic("answer", f"@{tmp_path}/q", code=4).stderr


def test_text_stays_text(db, pgont):
    texts = ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1", " =1", 'a,"b"\rc\nd', "\x1b[2J[red]"]
    db.execute("CREATE TABLE note AS SELECT t, -1 AS n FROM unnest(%s::text[]) t", [texts])
    Ontology(db, "o").create()
    pgont(db, "map", "o", "note", "note({t}, {n})")
    query = "q(t, n) :- note(t, n)"
    written = pgont(db, "answer", query, "--csv").stdout_bytes.decode()
    rows = list(csv.reader(io.StringIO(written, newline="")))[1:]
    assert sorted(rows) == sorted([f"'{t}" if t in texts[:6] else t, "-1"] for t in texts)
    answers = json.loads(pgont(db, "answer", query, "--json").stdout)
    assert sorted(row["t"] for row in answers) == sorted(texts)
    assert "\\x1b[2J[red]" in pgont(db, "answer", query).stdout


def test_map_rule_chase_and_check(db, pgont, tmp_path):
    pgont(db, "load", "clinic", FOLDER / "clinic.ofn")
    db.execute("CREATE TABLE t AS SELECT 1 AS id")
    (tmp_path / "m.obda").write_text(
        "[PrefixDeclaration]\n: https://example.org/clinic#\n\n"
        "[MappingDeclaration] @collection [[\n"
        "mappingId m\ntarget :t/{id} a :Doctor .\nsource SELECT id, 'Zoë' AS name FROM t\n]]\n",
        "cp1252",
    )
    assert pgont(db, "map", "clinic", "-f", tmp_path / "m.obda").stdout == "Loaded 1 mapping.\n"
    assert pgont(db, "rule", "clinic", "Disease(x) :- Doctor(x).").stdout == "Added 1 rule.\n"
    assert "Doctor" in pgont(db, "rule", "clinic").stdout
    pgont(db, "chase", code=5)
    assert json.loads(pgont(db, "chase", "--report", "--json").stdout)[0]["conflicts"] == 1
    assert "conflict" in pgont(db, "check", "clinic", code=1).stdout
    assert "Nothing" in pgont(db, "check", "clinic", "--query", "q(x) :- owl:Thing(x)").stdout
    (mapping,) = json.loads(pgont(db, "map", "clinic", "--json").stdout)
    assert "Zoë" in mapping["source"]
    pgont(db, "map", "clinic", "--remove", mapping["id"] + 1, code=2)
    pgont(db, "map", "clinic", "--remove", mapping["id"])
    pgont(db, "check", "clinic")


def test_enrichment(db, pgont):
    pgont(db, "load", "clinic", FOLDER / "clinic.ofn")
    db.execute("""
        CREATE TABLE consultant (id int PRIMARY KEY); INSERT INTO consultant VALUES (1);
        CREATE TABLE patient (id int PRIMARY KEY); INSERT INTO patient VALUES (2);
        CREATE TABLE organ (id int PRIMARY KEY)
    """)
    assert pgont(db, "bootstrap", "db").stdout.startswith("Made db: 3 classes")
    proposed = json.loads(pgont(db, "match", "db", "clinic", "--json").stdout)
    assert {row["object"] for row in proposed} == {"Consultant", "Patient", "Organ"}

    walk = pgont(db, "review", "db", input="r\nwhat\ns\n").stdout
    assert "under Doctor" in walk
    assert walk.endswith("0 accepted, 1 rejected, 2 left.\n")
    assert pgont(db, "review", "db", input="a\nq\n").stdout.endswith("0 rejected, 1 left.\n")
    assert pgont(db, "review", "db", "--accept-from", 0).stdout.startswith("1 accepted")
    statuses = db.execute("SELECT status FROM ont.matches ORDER BY confidence DESC, id")
    assert [status for (status,) in statuses] == ["rejected", "accepted", "accepted"]

    pgont(db, "enrich", "db", "clinic")
    assert pgont(db, "answer", "q() :- Person(x)", "-O", "db").stdout == "yes\n"


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["check", "clinik"], 4, "hint: "),
        (["tree", "clinik"], 4, "hint: "),
        (["map", "clinik"], 4, "hint: "),
        (["answer", "q(x) :- Patint(x)"], 4, "Patient"),
        (["load", "x", "nowhere.obo"], 4, "nowhere.obo: No such file"),
        (["load", "x", FOLDER / "tables.sql"], 4, "not an ontology"),
        (["tree", "clinic", "-c", "patient.nope"], 4, "no column patient.nope"),
        (["drop", "clinic"], 6, "depend"),
        (["list", "-d", "host=/nonexistent"], 3, "hint: Set PGHOST"),
    ],
)
def test_failures_are_brief(on_clinic, arguments, code, message):
    result = on_clinic(*arguments, code=code)
    assert result.stdout == ""
    assert result.stderr.startswith("error: ")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) <= 3


def test_it_connects_as_psql_does(clinic):
    db = clinic.connection
    url = f"postgresql:///{db.info.dbname}?host={db.info.host}&port={db.info.port}"
    for options, database in (
        ([], db.info.dbname),
        (["-d", url], "no"),
        (["-d", db.info.dbname], "no"),
    ):
        variables = environment(db, PGDATABASE=database)
        assert "clinic" in subprocess.check_output(
            [*COMMAND, "list", *options], env=variables, text=True
        )


def test_a_locale_that_cannot_spell_a_label(db):
    Ontology(db, "o").load_edges("VALUES ('a', 'is_a', 'b', 'Łódź')")
    command, variables = [*COMMAND, "tree", "o"], environment(db, PYTHONIOENCODING="latin-1")
    assert b"\\u0141" in subprocess.check_output(command, env=variables)
    assert "Łódź".encode() in subprocess.check_output([*command, "--csv"], env=variables)


def test_completion(clinic, on_clinic):
    assert "_PGONT_COMPLETE=bash_complete" in on_clinic("completion", "bash").stdout
    Ontology(clinic.connection, "cl;$(date)").create()
    asked = {"_PGONT_COMPLETE": "bash_complete", "COMP_WORDS": "pgont tree cl", "COMP_CWORD": "2"}
    offered = subprocess.check_output(COMMAND, env=environment(clinic.connection, **asked))
    Ontology(clinic.connection, "cl;$(date)").drop()
    assert offered == b"plain,clinic\n"


def test_a_terminal_shows_progress_and_ctrl_c_cancels(db):
    Ontology(db, "o").create()
    Ontology(db, "o").map("SELECT 1 AS n FROM pg_sleep(60)", "Slow({n})")
    sleeping = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    screen, terminal = pty.openpty()
    command = [*COMMAND, "answer", "q(n) :- Slow(n)"]
    with subprocess.Popen(
        command,
        stderr=terminal,
        env=environment(db, TERM="xterm"),
        # A job in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        while db.execute(sleeping).fetchone() == (0,) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 130
    assert "answering" in shown.decode()
    assert "━" in shown.decode()
    assert db.execute(sleeping).fetchone() == (0,)


def test_the_manual_has_every_command_and_option():
    page = (ROOT / "docs/command-line.md").read_text()
    for name, command in main.commands.items():
        (row,) = [
            line
            for line in page.splitlines()
            if line.startswith(f"| `{name}") and line[len(name) + 3] in " `"
        ]
        options = {max(each.opts, key=len) for each in command.params if each.opts[0][0] == "-"}
        assert [o for o in options - {"--dbname", "--csv", "--json"} if o[2:] not in row] == []
