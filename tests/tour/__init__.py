"""A database with every kind of object, and questions that read them all.

Tests of upgrades, restores, settings and encodings take the tour, and compare its answers.
"""

import json
from pathlib import Path
from urllib.parse import quote

WORD = "Fièvre"
_VIEWS = """heart ill wine_plus matching expanded named found selected reasons answers typed terms
    explained findings written counted checked"""
_SALES = "small whole big exact padded short named tags"
_QUERIES = [
    "q(p) :- HeartPatient(p)",
    "q(p) :- Heavy(p)",
    "q(p) :- Slashed(p)",
    "q(p) :- Old(p)",
    "q(n) :- called(n)",
    "q(x, y) :- near(x, y)",
    "q(p) :- ward(p, w)",
    "q(n) :- doctor(p, d), name(p, n)",
    "q(p, d) :- about(p, d), foundIn(d, p)",
    "q(p, w, n) :- weight(p, w), name(p, n)",
    "q(p, n) :- note(p, n)",
    "q(p) :- has(p, d), @word@(d)",
    "q(p) :- has(p, d), site(d, h), Heart(h)",
    "q(x, y) :- region(x, r), partOf(r, y)",
    r"""SELECT ?p (REPLACE(?n, "(o)b", "$1\\$") AS ?new) (ENCODE_FOR_URI(?n) AS ?encoded)
        (UCASE(SUBSTR(?n, 1, 1)) AS ?first) { ?p :name ?n FILTER(REGEX(?n, "^\\D+$")) }""",
    "SELECT ?p (STR(?w * 1e0) AS ?w2) (YEAR(?b) AS ?y) (STR(?b) AS ?s) { ?p :weight ?w; :born ?b }",
    "SELECT DISTINCT ?c ?l { { ?c rdfs:label ?l } UNION { ?c skos:altLabel ?l } }",
]
QUESTIONS = [
    "SELECT ontology, iri, version, owner, consistent, imports FROM ont.ontologies",
    "SELECT ontology, term, iri, kind, label, obsolete, synonyms, alternative_ids FROM ont.terms",
    "SELECT ontology, term1, relation, term2 FROM ont.relationships",
    "SELECT ontology, term1, relation, term2, distance FROM ont.closure WHERE ontology <> 'shop'",
    "SELECT ontology, property, super_properties, inverses, domains FROM ont.properties",
    "SELECT ontology, term, property, kind, filler FROM ont.restrictions",
    "SELECT ontology, term, property, value, lang FROM ont.annotations WHERE ontology = 'ward'",
    "SELECT ontology, axiom FROM ont.ignored",
    "SELECT id, ontology, target, origin FROM ont.mappings",
    "SELECT id, ontology, rule FROM ont.rules",
    "SELECT ontology, fresh, pending_changes, on_conflict FROM ont.status",
    "SELECT ontology, kind FROM ont.conflicts",
    "SELECT ontology, subject, predicate, object, status FROM ont.matches",
    "SELECT ontology, external, method FROM ont.enrichments",
    "SELECT ontology, terms FROM app.listed",
    "SELECT app.is_disease('Flu'), ont_term('GE:9', 'genes'), ont_term('@word@ flu', 'ward') AS t",
    "SELECT term FROM ont_search('@word@', 'ward', 1)",
    "SELECT ont_related('GE:3', 'replaced_by', 'GE:2', 'genes')",
    "SELECT id FROM app.diagnosis WHERE ont_related(code, 'is_a', 'Flu', 'ward')",
    "SELECT count(*) FROM app.sale WHERE ont_related(finding, 'is_a', 'Flu', 'ward')",
    "SELECT ont_answer('q(d) :- Antibiotic(d)', 'pharmacy')",
    "SELECT ont_answer('q(d) :- @word@(d)', 'pharmacy')",
    "SELECT ont_answer('SELECT ?c { ?c skos:broader+ :food }', 'foods')",
    *(f"TABLE app.{view}" for view in _VIEWS.split()),
    *(
        f"SELECT id FROM app.sale WHERE ont_related({c}, 'is_a', 25, 'shop')"
        for c in _SALES.split()
    ),
    *(f"SELECT answer FROM ont_answer($q${query}$q$, 'ward')" for query in _QUERIES),
]
#: These read what fill_newer.sql makes.
_NEWER = [
    *(f"TABLE app.{view}" for view in ("lent", "lent_stored", "suggested")),
    "SELECT id FROM app.visit WHERE ont_related(kind, 'is_a', md5('3')::uuid, 'visits')",
    "SELECT name FROM ont.mappings UNION SELECT name FROM ont.rules",
    "SELECT ontology, kind FROM ont.views",
    *(f"TABLE app.{view}" for view in ("spared", "helped", "repeated", "graph", "gaps")),
    "SELECT ont_answer('q(b, e) :- due(b, e)', 'cohort')",
    "SELECT ont_answer('q(w, n) :- load(w, n)', 'cohort')",
    "SELECT ont_answer('q(p, n) :- Heavy(p), note(p, n)', 'cohort')",
]
#: This one catches up, so the next asker sees another status.
_LAST = "SELECT ont_answer('q(x) :- Both(x)', 'pair')"
_IS_OLD = "SELECT extversion = '0.1.0' FROM pg_extension WHERE extname = 'ont'"
_HAS_NEWER = "SELECT to_regclass('app.spared') IS NOT NULL"


def fill(db, word=WORD):
    _run(db, "fill.sql", word)
    if not db.execute(_IS_OLD).fetchone()[0]:
        _run(db, "fill_newer.sql", word)


def go_on(db, word=WORD):
    _run(db, "go_on.sql", word)


def answers(db, word=WORD):
    """The rows of each question, in one order and with the usual word. Nothing is changed."""
    with db.transaction(force_rollback=True):
        found = {question: _rows(db, question, word) for question in (*QUESTIONS, _LAST)}
        if db.execute(_HAS_NEWER).fetchone()[0]:
            found |= {question: _rows(db, question, word) for question in _NEWER}
        text = db.execute("SELECT ont_sql('q(p) :- Slashed(p)', 'ward')").fetchone()[0]
        found["the text of ont_sql"] = _rows(db, text, word)
        db.execute("SET LOCAL ROLE tour_reader")
        found["under a policy"] = _rows(db, "SELECT id FROM app.sale", word)
    return found


def _rows(db, question, word):
    rows = db.execute(f"SELECT to_jsonb(r) FROM ({question.replace('@word@', word)}) r")
    spelt = (json.dumps(row, ensure_ascii=False, sort_keys=True) for (row,) in rows)
    return sorted(_with_usual_word(row, word) for row in spelt)


def _with_usual_word(text, word):
    return text.replace(word, WORD).replace(quote(word), quote(WORD))


def _run(db, script, word):
    text = (Path(__file__).parent / script).read_text().replace("@word@", word)
    for paragraph in text.split("\n\n"):
        db.execute(paragraph)
