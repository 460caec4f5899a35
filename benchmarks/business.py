"""Business schemas against schema.org, scored by the references in `schemas/`."""

import gzip
import subprocess
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks.harness import Bench, Connection

FOLDER = Path(__file__).parent / "schemas"
VOCABULARY = "ontologies/schemaorg/schemaorg-30.0.ttl.gz"
INVENTED_HELD_OUT = ["airline", "cars", "estates", "school"]
TUNED_ON = sorted({path.stem for path in FOLDER.glob("*.toml")} - {"pagila", *INVENTED_HELD_OUT})
_SCRIPTS = {
    "northwind": ["northwind/northwind.sql.gz"],
    "chinook": ["chinook/chinook.sql.gz"],
    "pagila": ["pagila/pagila-schema.sql", "pagila/pagila-data.sql.gz"],
}
_TABLES = """
    SELECT array_agg(relname::text) FROM pg_class
    WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition
"""
_PROPOSED = "SELECT subject, object_label FROM ont.matches WHERE kind IN ('class', 'property')"

#: Matches one ontology with another.
Matcher = Callable[[Connection, str, str], object]


def scores(bench: Bench, names: Iterable[str], match: Matcher) -> tuple[float, float]:
    """Return the F1 of the proposals, and how often a right term is among the candidates."""
    counts = Counter[str]()
    for name in names:
        with bench.database() as db:
            _create(bench, db, name)
            db.execute("SELECT ont_load('schema', %s)", [bench.data(VOCABULARY).read_bytes()])
            db.execute(f"SELECT ont_bootstrap('db', 'public', ({_TABLES}))")
            match(db, "db", "schema")
            counts += tally(db, name)
    f1 = 2 * counts["right"] / (counts["right"] + counts["wrong"] + counts["needed"])
    return f1, counts["listed"] / counts["needed"]


def tally(db: Connection, name: str) -> Counter[str]:
    """Count the subjects that need a match, those that got or list one, and the wrong matches."""
    right = {
        table if column == "_" else f"{table}_{column}": terms.split()
        for table, columns in tomllib.loads((FOLDER / f"{name}.toml").read_text()).items()
        for column, terms in columns.items()
    }
    needed = {subject for subject, terms in right.items() if terms[0] != "?"}
    proposed = db.execute(_PROPOSED).fetchall()
    listed = db.execute("SELECT subject, object_label FROM ont.candidates").fetchall()
    return Counter(
        needed=len(needed),
        right=len({s for s, term in proposed if s in needed and term in right[s]}),
        wrong=sum(term not in right.get(s, ()) for s, term in proposed),
        listed=len({s for s, term in listed if s in needed and term in right[s]}),
    )


def _create(bench: Bench, db: Connection, name: str) -> None:
    paths = [bench.data(f"databases/{each}") for each in _SCRIPTS.get(name, ())]
    for path in paths or [FOLDER / f"{name}.sql"]:
        script = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        subprocess.run(
            [bench.cluster.programs / "psql", "-Xq", "-d", bench.cluster.conninfo(db.info.dbname)],
            # Chinook's script begins by making a database of its own.
            input=script.rpartition(b"\\c chinook;")[2],
            stdout=subprocess.DEVNULL,
            check=True,
        )
