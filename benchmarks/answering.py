"""Certain answers over coded rows, against hand-written SQL on a ready closure table."""

import gzip
import statistics
from collections.abc import Iterator

from benchmarks import _terminology
from benchmarks.harness import Bench, Case, Connection, Figure, query

CLOSURE = """
    CREATE TABLE closure AS
        SELECT term2 COLLATE "default" AS ancestor, term1 COLLATE "default" AS descendant
        FROM ont.closure WHERE relation = 'is_a' ORDER BY 1, 2;
    ALTER TABLE closure ADD PRIMARY KEY (ancestor, descendant)"""
ANSWER = "SELECT answer FROM ont_answer(%s)"
SEIZURE, KIDNEY, ATAXIA, ANY = "HP:0001250", "HP:0000077", "HP:0001251", "HP:0000118"


def descendants(root: str) -> str:
    return f"SELECT descendant FROM closure WHERE ancestor = '{root}'"


def showing(root: str) -> str:
    """With the codes in an array, the planner uses their index. With IN, it reads every row."""
    return f"SELECT disease FROM annotation WHERE code = ANY (ARRAY({descendants(root)}))"


# Each has its head's columns, its body, and the fastest SQL that was found for it. The forms tried
# were IN, an array, a list of literals, a lateral join, a hashed subquery and INTERSECT.
HPO_QUERIES = {
    "one subtree": (
        "d",
        f"shows(d, p), {SEIZURE}(p)",
        f"""SELECT 'disease/' || disease AS d FROM ({showing(SEIZURE)}) a
            WHERE disease IS NOT NULL GROUP BY disease""",
    ),
    "most of the ontology": (
        "d",
        f"shows(d, p), {ANY}(p)",
        f"""SELECT 'disease/' || disease AS d FROM ({showing(ANY)}) a
            WHERE disease IS NOT NULL GROUP BY disease""",
    ),
    "two subtrees and a name": (
        "d, n",
        f"name(d, n), shows(d, p), {SEIZURE}(p), shows(d, k), {KIDNEY}(k)",
        f"""SELECT 'disease/' || id AS d, name AS n FROM disease
            WHERE id IN ({showing(SEIZURE)} INTERSECT {showing(KIDNEY)})""",
    ),
    "one disease": (
        "n",
        f"name(<disease/OMIM:607208>, n), shows(<disease/OMIM:607208>, p), {ATAXIA}(p)",
        f"""SELECT name AS n FROM disease WHERE id = 'OMIM:607208' AND EXISTS
            (SELECT FROM annotation WHERE disease = id AND code IN ({descendants(ATAXIA)}))""",
    ),
}
# This relies on a foreign key that the data has but does not declare.
TRUSTING = {
    "most of the ontology": f"""SELECT 'disease/' || id AS d FROM disease
        WHERE EXISTS (SELECT FROM annotation
            WHERE disease = id AND (code IN ({descendants(ANY)})) IS TRUE OFFSET 0)"""
}


def load_annotations(bench: Bench, db: Connection, copies: int) -> None:
    db.execute("SELECT ont_load_file('o', %s)", [str(bench.data("ontologies/large/hp.obo.gz"))])
    db.execute("CREATE TABLE hpoa (disease text, name text, code text)")
    with (
        gzip.open(bench.data("databases/hpo/phenotype.hpoa.gz"), "rt") as lines,
        db.cursor().copy("COPY hpoa FROM STDIN") as copy,
    ):
        for disease, name, qualifier, code, *_ in (
            line.split("\t") for line in lines if not line.startswith(("#", "database_id"))
        ):
            if qualifier != "NOT":
                copy.write_row((disease, name, code))
    db.execute(f"""
        CREATE TABLE annotation AS
            SELECT disease || repeat('+', copy) AS disease, code
            FROM generate_series(0, {copies - 1}) copy, hpoa;
        CREATE TABLE disease AS
            SELECT disease || repeat('+', copy) AS id, min(name) AS name
            FROM generate_series(0, {copies - 1}) copy, hpoa GROUP BY 1;
        ALTER TABLE disease ADD PRIMARY KEY (id);
        CREATE INDEX ON annotation (code);
        CREATE INDEX ON annotation (disease);
        SELECT ont_map('o', 'disease', 'name(<disease/{{id}}>, {{name}})');
        SELECT ont_map('o', 'annotation', 'shows(<disease/{{disease}}>, p), {{code}}(p)');
        {CLOSURE}""")
    db.execute("VACUUM ANALYZE")


def against_hand_written(db: Connection) -> Iterator[Case]:
    for title, (head, body, by_hand) in HPO_QUERIES.items():
        text, rows = f"q({head}) :- {body}", {"By hand": by_hand}
        if title in TRUSTING:
            rows["SQL that trusts undeclared keys"] = TRUSTING[title]
        peers = {n: query(db, f"SELECT to_jsonb(t) FROM ({sql}) t") for n, sql in rows.items()}
        ours = query(db, ANSWER, [text])
        yield Case(f"HPO, ont_answer: {title}", ours, peers, 21, target=1.25, allowance=0.001)
        ours = query(db, db.execute("SELECT ont_sql(%s)", [text]).fetchall()[0][0])
        peers = {"By hand": query(db, by_hand)}
        yield Case(f"HPO, ont_sql: {title}", ours, peers, 21, target=1.25, allowance=0.001)


def hpo_cases(bench: Bench) -> Iterator[Case | Figure]:
    head, body, _ = HPO_QUERIES["two subtrees and a name"]
    text, seconds, memory = f"q({head}) :- {body}", [], []
    for copies in (1, 10):
        with bench.database() as db:
            load_annotations(bench, db, copies)
            if copies == 1:
                yield from against_hand_written(db)
            seconds.append(warm_seconds(db, ANSWER, text))
            # What sorts, hashes and workers' queues are allowed would hide what ont takes.
            for setting in ("work_mem = '256kB'", "max_parallel_workers_per_gather = 0"):
                db.execute(f"ALTER DATABASE {db.info.dbname} SET {setting}")
            memory.append(bench.cold(db, ANSWER, [text]).own_mb or 0)
    yield Figure("HPO: time at ten times the rows", seconds[1] / seconds[0], "×", at_most=12)
    for rows, size in zip(("270,000", "2,700,000"), memory, strict=True):
        yield Figure(f"HPO: a query's own memory at {rows} rows, work_mem 256 kB", size, "MB")
    if all(memory):
        yield Figure("HPO: memory at ten times the rows", memory[1] / memory[0], "×", at_most=1.15)


def warm_seconds(db: Connection, statement: str, text: str) -> float:
    side = query(db, statement, [text])
    return statistics.median([side().seconds for _ in range(6)][1:])


# Patients have coded findings. One finding in fifty also has its site recorded apart.
RECORDS = """
    CREATE TABLE code AS
        SELECT row_number() OVER (ORDER BY term) - 1 AS n, term::int AS code FROM ont.terms
        WHERE label LIKE 'Invented finding %';
    CREATE TABLE patient AS SELECT id, md5(id::text) AS name FROM generate_series(1, 100000) id;
    CREATE TABLE finding AS
        SELECT id, id % 100000 + 1 AS patient, code, date '2020-01-01' + id % 1000 AS day
        FROM generate_series(1, 392000) id
        JOIN code ON n = abs(hashint4(id)::int8) % (SELECT count(*) FROM code);
    CREATE TABLE site AS
        SELECT id * 49 AS finding, 100001 + id * 7 % 1000 AS code FROM generate_series(1, 8000) id;
    DROP TABLE code;
    ALTER TABLE patient ADD PRIMARY KEY (id);
    ALTER TABLE finding ADD PRIMARY KEY (id);
    CREATE INDEX ON finding (code);
    CREATE INDEX ON finding (patient);
    SELECT ont_map('o', 'patient', 'name(<patient/{id}>, {name})');
    SELECT ont_map('o', 'finding',
        'has(<patient/{patient}>, <finding/{id}>), {code}(<finding/{id}>)');
    SELECT ont_map('o', 'site', 'group(<finding/{finding}>, g), findingSite(g, s), {code}(s)')"""
SIZE = "SELECT sum(pg_total_relation_size(name::regclass)) FROM unnest(%s::text[]) name"


def terminology_cases(bench: Bench) -> Iterator[Figure]:
    classes = bench.pick(quick=36_000, large=_terminology.FULL_SIZE)
    title = f"{classes:,} classes, 500,000 rows"
    with bench.database() as db:
        path = _terminology.write(bench.scratch / "terminology.ofn", classes)
        db.execute("SELECT ont_load_file('o', %s)", [str(path)])
        db.execute(RECORDS)
        db.execute("VACUUM ANALYZE")
        yield Figure(f"{title}: chase", bench.cold(db, "CALL chase()").seconds, "s", at_most=10)
        stored, tables = (
            db.execute(SIZE, [names]).fetchall()[0][0]
            for names in (["ont._narrow_fact", "ont._wide_fact"], ["patient", "finding", "site"])
        )
        yield Figure(f"{title}: space that it adds", float(100 * stored / tables), "%", at_most=3)
        db.execute("VACUUM ANALYZE")
        common = """SELECT code FROM finding GROUP BY code ORDER BY code OFFSET 40 LIMIT 1"""
        code, count = db.execute(common).fetchall()[0][0], "SELECT count(*) FROM ont_answer(%s)"
        yield from _unfolded_or_stored(db, title)
        for kind, text in {
            "first answer": f'q(n) :- name(p, n), has(p, f), "{code}"(f)',
            "first answer in SPARQL": f"SELECT ?n {{ ?p :name ?n ; :has [ a :{code} ] }}",
        }.items():
            cold = statistics.median(bench.cold(db, count, [text]).seconds for _ in range(11))
            extra = 1000 * (cold - warm_seconds(db, count, text))
            yield Figure(f"{title}: extra time of a connection's {kind}", extra, "ms", at_most=150)


def _unfolded_or_stored(db: Connection, title: str) -> Iterator[Figure]:
    """What a query pays for having the definitions unfolded."""
    count = "SELECT count(*) FROM ont_answer(%s)"
    largest = """SELECT term2 FROM ont_expand(NULL, 'is_a', NULL, 'o')
        JOIN ont.terms ON term = term2 WHERE label LIKE 'Invented finding %'
        GROUP BY 1 ORDER BY count(*) DESC, 1 OFFSET 20 LIMIT 1"""
    code = db.execute(largest).fetchall()[0][0]
    texts = {"whole": f'q(f) :- "{code}"(f)', "one individual": f'q() :- "{code}"(<finding/4900>)'}
    seconds = {}
    for way in ("store", "unfold"):
        db.execute("SELECT ont_configure('o', jsonb_build_object('inferences', %s::text))", [way])
        db.execute("CALL chase()")
        seconds[way] = [warm_seconds(db, count, text) for text in texts.values()]
    for name, stored, unfolded in zip(texts, *seconds.values(), strict=True):
        yield Figure(f"{title}: a large class, {name}, from stored facts", 1000 * stored, "ms")
        yield Figure(f"{title}: a large class, {name}, unfolded", 1000 * unfolded, "ms")


def cases(bench: Bench) -> Iterator[Case | Figure]:
    if bench.wants("HPO"):
        yield from hpo_cases(bench)
    if bench.wants("classes, 500,000 rows"):
        yield from terminology_cases(bench)
