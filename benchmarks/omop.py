"""OMOP vocabularies.

A generated vocabulary is loaded from its tables. Some of its concepts are classes, like
ATC's, whose rows of CONCEPT_ANCESTOR are not transitive. Each concept has a mapping both ways.
"""

from collections.abc import Iterator

from benchmarks.harness import Bench, Case, Connection, Figure, query

# Ten vocabularies, each a tree in which concept n has the parent n / 4. Two in seven concepts
# are also under a class, and so are two thirds of their descendants.
_TABLES = """
CREATE UNLOGGED TABLE concept AS
    SELECT v * {each} + n AS concept_id, 'Concept ' || md5((v * {each} + n)::text) AS concept_name,
        'Drug' AS domain_id, 'V' || v AS vocabulary_id, 'Clinical Drug' AS concept_class_id,
        'S' AS standard_concept, 'C' || n AS concept_code,
        CASE WHEN n % 100 = 99 THEN 'D' END AS invalid_reason
    FROM generate_series(0, 9) v, generate_series(1, {each}) n;
CREATE UNLOGGED TABLE concept_synonym AS
    SELECT concept_id, 'Also ' || concept_name AS concept_synonym_name
    FROM concept WHERE concept_id % 3 = 0;
CREATE TEMPORARY TABLE tree AS
    SELECT n >> 2 * up AS above, n AS below, up
    FROM generate_series(1, {each}) n, generate_series(0, 11) up WHERE n >> 2 * up > 0;
INSERT INTO tree
    SELECT DISTINCT ON (below, class) class, below, up + 1
    FROM tree, LATERAL (VALUES (1 + above % 3)) c (class)
    WHERE above > 3 AND above % 7 < 2 AND (up = 0 OR below % 3 > 0)
        AND class <> (SELECT below >> 2 * floor(log(4, below))::int)
    ORDER BY below, class, up;
CREATE UNLOGGED TABLE concept_ancestor AS
    SELECT v * {each} + above AS ancestor_concept_id, v * {each} + below AS descendant_concept_id,
        up AS min_levels_of_separation
    FROM generate_series(0, 9) v, tree;
CREATE UNLOGGED TABLE concept_relationship (concept_id_1, concept_id_2, relationship_id) AS
    SELECT r.* FROM generate_series(0, 9) v, generate_series(4, {each}) n,
        LATERAL (VALUES (v * {each} + n, v * {each} + n / 4, v * {each} + n - n % 2))
            c (id, up, to_),
        LATERAL (VALUES (id, up, 'Is a'), (up, id, 'Subsumes'), (id, to_, 'Maps to'),
            (to_, id, 'Mapped from'), (id, v * {each} + 1 + n % 1000, 'Has form')) r (a, b, name)
    WHERE name <> 'Has form' OR n % 2 = 0;
ALTER TABLE concept_relationship ADD invalid_reason text;
ANALYZE
"""
_UNDER = "SELECT count(*), sum(code) FROM exposure WHERE "


def cases(bench: Bench) -> Iterator[Case | Figure]:
    concepts = bench.pick(quick=200_000, large=5_000_000)
    with bench.database() as db:
        db.execute(_TABLES.format(each=concepts // 10))
        (rows,) = db.execute("SELECT count(*) FROM concept_ancestor").fetchall()[0]
        name = f"{concepts:,} concepts, {rows:,} ancestor rows"
        part = bench.cold(db, "SELECT ont_load_omop('part', vocabularies => '{V0}')")
        db.execute("SELECT ont_drop('part')")
        whole = bench.cold(db, "SELECT ont_load_omop('omop')")
        yield Figure(f"{name}: load", whole.seconds, "s")
        yield Figure(f"{name}: own memory", whole.own_mb or 0, "MB", at_most=8192)
        share = "One vocabulary of ten"
        yield Figure(f"{share}: load", 100 * part.seconds / whole.seconds, "% of all")
        yield Figure(f"{share}: memory", 100 * (part.own_mb or 0) / (whole.own_mb or 1), "% of all")
        yield _matching(db, concepts)


def _matching(db: Connection, concepts: int) -> Case:
    db.execute(f"""
        CREATE TABLE exposure AS
            SELECT 1 + n * 7919::int8 % {concepts} AS code FROM generate_series(1, 1000000) n;
        CREATE TABLE under AS SELECT * FROM concept_ancestor WHERE ancestor_concept_id <= 3;
        CREATE INDEX ON under (ancestor_concept_id, descendant_concept_id)""")
    db.execute("VACUUM ANALYZE exposure, under")
    join = "code IN (SELECT descendant_concept_id FROM under WHERE ancestor_concept_id = 2)"
    return Case(
        "Count the rows under a class, of 1,000,000",
        query(db, _UNDER + "ont_related(code, 'is_a', 2, 'omop')"),
        {"Join on CONCEPT_ANCESTOR": query(db, _UNDER + join)},
    )
