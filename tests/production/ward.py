"""A small database whose main question needs stored inferences, and the same question in SQL."""

AXIOMS = """Prefix(:=<http://example.org/>) Ontology(
    SubClassOf(:Angina :HeartDisease) SubClassOf(:HeartDisease :Disease) SubClassOf(:Flu :Disease)
    EquivalentClasses(:HeartPatient
        ObjectIntersectionOf(:Patient ObjectSomeValuesFrom(:has :HeartDisease)))
    {})"""
TABLES = """
    CREATE TABLE patient (id int PRIMARY KEY, name text, secret text);
    CREATE TABLE diagnosis (id int, patient int, code text)"""
ROWS = """
    INSERT INTO patient VALUES (1, 'Ann'), (2, 'Bob'), (3, 'Cy');
    INSERT INTO diagnosis VALUES (1, 1, 'Angina'), (2, 2, 'Flu')"""
STORED = "q(p) :- HeartPatient(p)"
LIVE = "q(d) :- Disease(d)"
BY_HAND = """SELECT DISTINCT p.id FROM patient p JOIN diagnosis d ON d.patient = p.id
    WHERE code IN ('Angina', 'HeartDisease') ORDER BY 1"""


def load(db, more=""):
    db.execute("SELECT ont_load('ward', %s)", [AXIOMS.format(more)])
    store(db, "ward")


def store(db, ontology):
    """Have an ontology store what it would otherwise unfold into each query."""
    db.execute("""SELECT ont_configure(%s, '{"inferences": "store"}')""", [ontology])


def map_tables(db, diagnosis="diagnosis"):
    db.execute("SELECT ont_map('ward', 'patient', 'Patient({id}), name({id}, {name})')")
    target = "has({patient}, <dx/{id}>), {code}(<dx/{id}>)"
    db.execute("SELECT ont_map('ward', %s, %s)", [diagnosis, target])


def set_up(db, tables=TABLES, diagnosis="diagnosis"):
    db.execute(tables)
    db.execute(ROWS)
    load(db)
    map_tables(db, diagnosis)
    db.execute("CALL chase()")


def ask(db, query=STORED):
    rows = db.execute("SELECT answer FROM ont_answer(%s, 'ward')", [query])
    return sorted(value for (answer,) in rows for value in answer.values())


def by_hand(db):
    return [patient for (patient,) in db.execute(BY_HAND)]


def one(db, statement, *parameters):
    return db.execute(statement, parameters or None).fetchone()[0]


def is_fresh(db):
    return one(db, "SELECT fresh FROM ont.status WHERE ontology = 'ward'")
