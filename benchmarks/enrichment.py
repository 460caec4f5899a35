"""Enrichment: the quality and speed of matching, and modules."""

import random
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks import business, rodi
from benchmarks.harness import Bench, Case, Connection, Figure, Run, query
from benchmarks.peers import modules
from pgont.client import Ontology, _embeddings
from pgont.enrichment.alignments import read_alignment
from pgont.formats.reading import read_document
from pgont.model.axioms import Axiom

CHEBI = "ontologies/derived/chebi-isa.obo.gz"
_KINDS = "solvent reagent drug metabolite lipid mineral pesticide steroid vitamin polymer toxin dye"
_EXACT = """
    SELECT s.iri, o.iri FROM ont.matches m
    JOIN ont.terms s ON s.ontology = m.ontology AND s.term = m.subject
    JOIN ont.terms o ON o.ontology = m.external AND o.term = m.object
    WHERE m.ontology = %s AND m.external = %s AND m.predicate = 'skos:exactMatch'
"""


def cases(bench: Bench) -> Iterator[Case | Figure]:
    yield from _quality(bench, "", _without_model)
    try:
        yield from _quality(bench, ", with the model", _with_model)
    except _embeddings.ModelError as error:
        print(f"  The cases with a model are skipped: {error}")
    if bench.size == "large" and bench.wants("Match DOID with NCIt"):
        yield from _many_conflicts(bench)
    if bench.size == "large" and bench.wants("Disease Ontology"):
        yield from _diseases(bench)
    if bench.wants("RODI"):
        scores = {
            path.name: rodi.score(bench, path)
            for path in sorted(bench.data("databases/rodi").iterdir())
        }
        yield from (Figure(f"RODI {name}, score", score) for name, score in scores.items())
        yield Figure("RODI (used in tuning), mean score", mean(scores.values()), at_least=0.65)
    if bench.wants("60 tables"):
        yield from _large_schema(bench)
    names = bench.pick(quick=["hp.obo"], large=["hp.obo", "go.obo", "galen-el.nt"])
    for name in names:
        if bench.wants(f"Module of {name}"):
            yield from _modules(bench, name)


def _without_model(db: Connection, ontology: str, external: str) -> None:
    db.execute("SELECT count(*) FROM ont_match(%s, %s)", [ontology, external])


def _with_model(db: Connection, ontology: str, external: str) -> None:
    _embeddings.match(Ontology(db, ontology), external)


def _quality(bench: Bench, how: str, match: business.Matcher) -> Iterator[Figure]:
    """Each aim is a pair: without a model, and with one. LogMap is not run here."""
    aim = match is _with_model
    for title, names, aims in (
        ("Pagila (held out)", ["pagila"], ((0.45, 0.6), (0.6, 0.85))),
        ("4 invented schemas (held out)", business.INVENTED_HELD_OUT, ((0.45, 0.6), (0.6, 0.85))),
        ("10 schemas (used in tuning)", business.TUNED_ON, ((None, None),) * 2),
    ):
        if bench.wants(name := f"{title} with schema.org, model-labelled{how}"):
            f1, listed = business.scores(bench, names, match)
            yield Figure(f"{name}, F1", f1, at_least=aims[aim][0])
            yield Figure(f"{name}, right term in five", listed, at_least=aims[aim][1])
    if bench.wants(name := f"OAEI anatomy (used in tuning){how}, F1"):
        folder = bench.data("databases/oaei-anatomy")
        reference = bench.data.unpacked("databases/oaei-anatomy/reference.rdf.gz")
        f1 = _f1(bench, [(folder / "mouse.owl.gz", folder / "human.owl.gz", reference)], match)
        yield Figure(name, f1, "", "LogMap, published", 0.88, at_least=(0.91, 0.93)[aim])
    # The weights were not fitted to the pairs with ekaw, but the rules for names were tuned on all.
    for title, has_ekaw in (
        ("10 pairs (used in tuning)", False),
        ("5 pairs (partly used in tuning)", True),
    ):
        if bench.wants(name := f"OAEI conference, {title}{how}, F1"):
            folder = bench.data("databases/oaei-conference")
            pairs = [
                (folder / f"{ours}.owl", folder / f"{theirs}.owl", reference)
                for reference in sorted((folder / "reference").iterdir())
                for ours, theirs in [reference.stem.split("-")]
                if ("ekaw" in (ours, theirs)) == has_ekaw
            ]
            least = (0.68, 0.74)[aim] if has_ekaw else None
            yield Figure(name, _f1(bench, pairs, match), at_least=least)


def _many_conflicts(bench: Bench) -> Iterator[Figure]:
    """Namesakes in these two would leave thousands of classes empty."""
    with bench.database() as db:
        loads = [
            bench.cold(db, "SELECT ont_load_file(%s, %s::text)", [name, str(bench.data(path))])
            for name, path in (
                ("doid", "ontologies/large/doid.obo.gz"),
                ("ncit", "ontologies/large/ncit-disease.json.gz"),
            )
        ]
        match = bench.cold(db, "SELECT count(*) FROM ont_match('doid', 'ncit')")
    seconds = sum(load.seconds for load in loads)
    yield Figure("Match DOID with NCIt", match.seconds, "s", "Loading both", seconds)


def _diseases(bench: Bench) -> Iterator[Figure]:
    """A pair that played no part in tuning. Mondo's own matches are the reference."""
    text = bench.data.unpacked("ontologies/sssom/mondo_exactmatch_doid.sssom.tsv.gz").read_text()
    with bench.database() as db:
        for name, file in (("doid", "large/doid.obo.gz"), ("mondo", "derived/mondo-isa.obo.gz")):
            # Cross-references would give the answers away.
            obo = bench.data.unpacked(f"ontologies/{file}").read_text()
            db.execute("SELECT ont_load(%s, %s::text)", [name, re.sub(r"(?m)^xref:.*\n", "", obo)])
        in_use = {iri for (iri,) in db.execute("SELECT iri FROM ont.terms WHERE NOT obsolete")}
        pairs = {(m.object[0], m.subject[0]) for m in read_alignment(text)}
        wanted = set(filter(in_use.issuperset, pairs))
        _without_model(db, "doid", "mondo")
        found = set(db.execute(_EXACT, ["doid", "mondo"]))
    yield Figure(
        "Disease Ontology with Mondo, F1", 2 * len(found & wanted) / (len(found) + len(wanted))
    )


def _f1(bench: Bench, pairs: list[tuple[Path, Path, Path]], match: business.Matcher) -> float:
    right = total = 0
    with bench.database() as db:
        for path in {path for pair in pairs for path in pair[:2]}:
            db.execute("SELECT ont_load_file(%s, %s::text)", [path.name, str(path)])
        for ours, theirs, reference in pairs:
            match(db, ours.name, theirs.name)
            found = set(db.execute(_EXACT, [ours.name, theirs.name]))
            wanted = {(m.subject[0], m.object[0]) for m in read_alignment(reference.read_text())}
            right, total = right + len(found & wanted), total + len(found) + len(wanted)
    return 2 * right / total


def _large_schema(bench: Bench) -> Iterator[Figure]:
    with bench.database() as db:
        load = bench.cold(db, "SELECT ont_load_file('chebi', %s::text)", [str(bench.data(CHEBI))])
        _create_tables(db)
        db.execute("SELECT ont_bootstrap('lab')")
        match = bench.cold(
            db, "SELECT count(*) FROM ont_match('lab', 'chebi') WHERE kind = 'values'"
        )
        assert match.result == [(24,)], "each column of names or codes is found, and no other"
        name = "Match 60 tables with ChEBI"
        yield Figure(
            name, match.seconds, "s", "Loading ChEBI", load.seconds, at_most=2 * load.seconds
        )
        yield Figure(
            f"{name}, peak memory", match.peak_mb or 0, "MB", "Loading ChEBI", load.peak_mb
        )
        db.execute("SELECT ont_accept(VARIADIC array_agg(id)) FROM ont.matches")
        for how, method in (("a module of", "bottom"), ("all of", None)):
            enrich = bench.cold(db, "SELECT ont_enrich('lab', 'chebi', %s)", [method])
            name = f"Enrich 60 tables with {how} ChEBI"
            yield Figure(name, enrich.seconds, "s", "Loading ChEBI", load.seconds)


def _create_tables(db: Connection) -> None:
    """Twelve kinds of substance, each with names and codes from ChEBI and four tables about it."""
    for number, kind in enumerate(_KINDS.split()):
        db.execute(f"""
            CREATE TABLE {kind} (id serial PRIMARY KEY, name text, code text, purity numeric);
            INSERT INTO {kind} (name, code, purity)
            SELECT label, term, 0.99 FROM ont.terms
            WHERE ontology = 'chebi' AND length(label) < 60 AND abs(hashtext(term)) % 12 = {number}
            ORDER BY term LIMIT 500
        """)
        for event in ("order", "batch", "assay", "disposal"):
            db.execute(f"""
                CREATE TABLE {kind}_{event} (id int PRIMARY KEY, {kind} int REFERENCES {kind},
                    amount numeric, day date, operator text, note text);
                INSERT INTO {kind}_{event}
                SELECT n, 1 + n % 500, n % 97, date '2020-01-01' + n % 999, 'Operator ' || n % 20,
                    md5(n::text)
                FROM generate_series(1, 5000) n
            """)


def _modules(bench: Bench, name: str) -> Iterator[Case]:
    """Ours also classifies and stores the module. The peer's time leaves out reading the file."""
    with bench.database() as db:
        path = bench.data(f"ontologies/large/{name}.gz")
        db.execute("SELECT ont_load_file('whole', %s::text)", [str(path)])
        whole = modules.write(_exported(db, "whole"), bench.scratch / "whole.ofn")
        classes = "SELECT iri FROM ont.terms WHERE ontology = 'whole' AND kind = 'class' ORDER BY 1"
        signature = random.Random(0).sample([iri for (iri,) in db.execute(classes)], 200)

        def ours(method: str) -> Run:
            run = query(db, "SELECT ont_module('whole', %s, 'part', %s)", [signature, method])()
            assert isinstance(run, Run)
            return Run(modules.canonical(_exported(db, "part")), run.seconds)

        def theirs(method: str) -> Run:
            return Run(*modules.extract([(whole, method, signature)], bench.scratch)[0])

        for method in ("star", "bottom", "top"):
            yield Case(
                f"Module of {name} for 200 classes, {method}",
                partial(ours, method),
                {"OWL API": partial(theirs, method)},
                repeats=bench.pick(quick=1, large=3),
                warm_up=False,
                target=1,
            )


def _exported(db: Connection, ontology: str) -> list[Axiom]:
    ((text,),) = db.execute("SELECT ont_export(%s, 'functional')", [ontology])
    return read_document(text).axioms
