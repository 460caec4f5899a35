"""A cohort with negation, an aggregate and dates.

The patients with a bleed within 30 days of an NSAID, no earlier ulcer, and at least four visits.
The vocabulary is that of OHDSI's Eunomia sample, and the events are drawn at random from its
concepts. The SQL by hand joins CONCEPT_ANCESTOR, and is the faster of two ways to count visits.
"""

from collections.abc import Iterator, Sequence

from benchmarks.harness import Bench, Case, Connection, Figure, query

_NSAID, _BLEED, _ULCER = 21603933, 192671, 4027663
_VOCABULARY = {
    "concept": (
        "CONCEPT.csv",
        """concept_id int, concept_name text, domain_id text, vocabulary_id text,
        concept_class_id text, standard_concept text, concept_code text, valid_start_date date,
        valid_end_date date, invalid_reason text""",
    ),
    "concept_ancestor": (
        "CONCEPT_ANCESTOR.csv.gz",
        """ancestor_concept_id int, descendant_concept_id int, min_levels_of_separation int,
        max_levels_of_separation int""",
    ),
}
# The sample has the rows under ATC's class of NSAIDs, but not the class itself.
_LOAD = f"""
INSERT INTO concept VALUES ({_NSAID}, 'NSAID', 'Drug', 'ATC', 'ATC 3rd', 'C', 'M01A');
INSERT INTO concept_ancestor VALUES ({_NSAID}, {_NSAID}, 0, 0);
DELETE FROM concept_ancestor WHERE NOT ARRAY[ancestor_concept_id, descendant_concept_id]
    <@ ARRAY(SELECT concept_id FROM concept);
SELECT ont_load_omop('omop')
"""
# As in the sample, the concepts of its study are far commoner than the others.
_TABLES = """
SELECT setseed(0.5);
CREATE TABLE person AS SELECT n AS person_id FROM generate_series(1, {events} / 20) n;
CREATE FUNCTION pg_temp.events(count int, concepts int[])
    RETURNS TABLE (id int, person_id int, concept int, day date) LANGUAGE sql AS $$
    SELECT n, 1 + floor(random() * ({events} / 20))::int,
        concepts[1 + floor(random() * cardinality(concepts))],
        date '2020-01-01' + (random() * 730)::int
    FROM generate_series(1, count) n $$;
CREATE TABLE drug_exposure (drug_exposure_id, person_id, drug_concept_id, drug_exposure_start_date)
    AS SELECT * FROM pg_temp.events({events} / 5 * 2, ARRAY(
        SELECT concept_id FROM concept WHERE domain_id = 'Drug' ORDER BY 1)
        || array_fill(1118084, '{{20}}') || array_fill(1124300, '{{10}}'));
CREATE TABLE condition_occurrence
    (condition_occurrence_id, person_id, condition_concept_id, condition_start_date)
    AS SELECT * FROM pg_temp.events({events} / 5 * 2, ARRAY(
        SELECT concept_id FROM concept WHERE domain_id = 'Condition' ORDER BY 1)
        || array_fill(192671, '{{8}}') || array_fill(4027663, '{{8}}'));
CREATE TABLE visit_occurrence (visit_occurrence_id, person_id, visit_concept_id, visit_start_date)
    AS SELECT * FROM pg_temp.events({events} / 5, '{{9201, 9202}}');
ALTER TABLE person ADD PRIMARY KEY (person_id);
ALTER TABLE drug_exposure ADD PRIMARY KEY (drug_exposure_id);
ALTER TABLE condition_occurrence ADD PRIMARY KEY (condition_occurrence_id);
ALTER TABLE visit_occurrence ADD PRIMARY KEY (visit_occurrence_id);
CREATE INDEX ON concept_ancestor (ancestor_concept_id);

SELECT ont_map('omop', 'drug_exposure', 'took({{person_id}}, <drug/{{drug_exposure_id}}>),
        {{drug_concept_id}}(<drug/{{drug_exposure_id}}>),
        started(<drug/{{drug_exposure_id}}>, {{drug_exposure_start_date}})'),
    ont_map('omop', 'condition_occurrence', 'had({{person_id}}, <dx/{{condition_occurrence_id}}>),
        {{condition_concept_id}}(<dx/{{condition_occurrence_id}}>),
        started(<dx/{{condition_occurrence_id}}>, {{condition_start_date}})'),
    ont_map('omop', 'visit_occurrence', 'visited({{person_id}}, <visit/{{visit_occurrence_id}}>)')
"""
#: Those of the CDM's own script.
_INDEXES = """
CREATE INDEX ON drug_exposure (person_id); CREATE INDEX ON drug_exposure (drug_concept_id);
CREATE INDEX ON condition_occurrence (person_id);
CREATE INDEX ON condition_occurrence (condition_concept_id);
CREATE INDEX ON visit_occurrence (person_id)
"""
_BODY = f"""
    took(p, e), '{_NSAID}'(e), started(e, a), had(p, c), '{_BLEED}'(c), started(c, b),
    a <= b, b <= a + 30,
    not (had(p, u), '{_ULCER}'(u), started(u, d), d < b),
    count {{ v : visited(p, v) }} >= 4"""
_UNDER = "IN (SELECT descendant_concept_id FROM concept_ancestor WHERE ancestor_concept_id = {})"
_BY_HAND = f"""
    SELECT DISTINCT e.person_id
    FROM drug_exposure e JOIN condition_occurrence c USING (person_id)
    WHERE e.drug_concept_id {_UNDER.format(_NSAID)}
        AND c.condition_concept_id {_UNDER.format(_BLEED)}
        AND c.condition_start_date
            BETWEEN e.drug_exposure_start_date AND e.drug_exposure_start_date + 30
        AND NOT EXISTS (SELECT FROM condition_occurrence u WHERE u.person_id = e.person_id
            AND u.condition_concept_id {_UNDER.format(_ULCER)}
            AND u.condition_start_date < c.condition_start_date)
        AND """
_COUNTS = (
    "e.person_id IN (SELECT person_id FROM visit_occurrence GROUP BY 1 HAVING count(*) >= 4)",
    "(SELECT count(*) FROM visit_occurrence v WHERE v.person_id = e.person_id) >= 4",
)


def cases(bench: Bench) -> Iterator[Case | Figure]:
    events = bench.pick(quick=1_000_000, large=10_000_000)
    with bench.database() as db:
        for table, (file, columns) in _VOCABULARY.items():
            name = f"ontologies/omop/eunomia/{file}"
            path = bench.data.unpacked(name) if file.endswith(".gz") else bench.data(name)
            db.execute(f"CREATE TABLE {table} ({columns})")
            db.execute(f"COPY {table} FROM '{path}' (FORMAT csv, HEADER)")
        db.execute(_LOAD)
        db.execute(_TABLES.format(events=events))
        db.execute("VACUUM ANALYZE")
        asked = f"q(p) :- {_BODY}"
        yield _case(db, f"{events:,} events, primary keys alone", asked, _COUNTS[:1])
        db.execute(_INDEXES)
        yield _case(db, f"{events:,} events, the CDM's indexes", asked, _COUNTS)
        db.execute(f"SELECT ont_rule('omop', $$ bled(p) :- {_BODY} $$)")
        yield _case(db, f"{events:,} events, as a rule", "q(p) :- bled(p)", _COUNTS)


def _case(db: Connection, name: str, asked: str, counts: Sequence[str]) -> Case:
    ways = [query(db, _BY_HAND + count) for count in counts]
    fastest = min(ways, key=lambda way: min(way().seconds for _ in range(3)))
    ours = query(db, f"SELECT p FROM ont_query($${asked}$$) AS t (p int)")
    return Case(name, ours, {"By hand": fastest}, repeats=9, target=1.25)
