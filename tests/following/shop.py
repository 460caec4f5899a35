"""A category table, and an ontology that follows it."""

EDGES = "SELECT id, 'is_a', parent, name FROM category"
_SHOWN = (
    "SELECT term, label, kind, obsolete, synonyms FROM ont.terms WHERE ontology = %s",
    "SELECT term1, relation, term2, distance FROM ont.closure WHERE ontology = %s",
    "SELECT terms, relationships FROM ont.ontologies WHERE ontology = %s",
)


def create(db, size=15, query=EDGES):
    db.execute(f"""
        CREATE TABLE category (id int PRIMARY KEY, parent int, name text, stock int);
        INSERT INTO category SELECT n, nullif(n / 2, 0), 'c' || n FROM generate_series(1, {size}) n
    """)
    if query:
        follow(db, query)


def follow(db, query=EDGES):
    db.execute("SELECT ont_follow('shop', %s)", [query])


def value(db, query):
    return db.execute(query).fetchone()[0]


def messages(db):
    """A list that gets all that the server says."""
    said = []
    db.add_notice_handler(
        lambda notice: said.append(f"{notice.severity}: {notice.message_primary}")
    )
    return said


def check(db, query=EDGES):
    """The ontology equals a fresh load of the query."""
    with db.transaction(force_rollback=True):
        db.execute("SELECT ont_load_edges('fresh', %s)", [query])
        for sql in _SHOWN:
            followed, fresh = (sorted(db.execute(sql, [o]), key=repr) for o in ("shop", "fresh"))
            assert followed == fresh
