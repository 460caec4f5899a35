"""`ont_suggest`, against its rule written out."""

import random
from itertools import pairwise

import psycopg
import pytest

WORDS = ["black", "blank", "hole", "holes", "h", "ho", "galaxy", "gas", "b", "7", "70"]
FOOD = """
    @prefix : <http://example.org/food#> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
    :F100 a owl:Class ; rdfs:label "Cheese"@en, "Käse"@de, "Fromage"@fr .
    :F101 rdfs:subClassOf :F100 ; rdfs:label "Blue cheese"@en ; skos:altLabel "Bleu"@en .
    :F102 a owl:Class ; rdfs:label "Kale"@en, "Chou frisé"@fr .
    :F103 a owl:Class ; rdfs:label "Cheddar" ; owl:deprecated true .
    :CottageCheese rdfs:subClassOf :F100 .
    :P1 a owl:ObjectProperty ; rdfs:label "cheaper than" .
"""


@pytest.fixture(scope="module")
def food(module_db):
    module_db.execute("SELECT ont_load('food', %s)", [FOOD])

    def suggest(words, more="", columns="label"):
        rows = module_db.execute(f"SELECT {columns} FROM ont_suggest(%s, 'food' {more})", [words])
        return [row if len(row) > 1 else row[0] for row in rows]

    return suggest


def rank(label, text):
    words, typed = label.split(), text.split()
    if len(words) < len(typed) or not all(any(w.startswith(t) for w in words) for t in typed):
        return None
    fit = 0 if words == typed else 1 if f"{label} ".startswith(text) else 2
    return fit, max(len("".join(words)), len("".join(typed)))


def test_every_beginning_of_every_label(db):
    draw = random.Random(3)
    labels = sorted({" ".join(draw.choices(WORDS, k=draw.randint(1, 4))) for _ in range(300)})
    db.execute("CREATE TABLE label (id text, parent text, name text)")
    rows = [(f"_{n + 1000}", f"_{n // 3 + 1000}", label.title()) for n, label in enumerate(labels)]
    db.cursor().executemany("INSERT INTO label VALUES (%s, %s, %s)", rows)
    db.execute("SELECT ont_load_edges('o', 'SELECT id, ''is_a'', parent, name FROM label')")
    below = [3**depth + n for depth in range(6) for n in range(3**depth)]
    for text in sorted({label[:end] for label in labels[::4] for end in range(1, len(label) + 1)}):
        under, limit = draw.choice([None, "_1001"]), draw.choice([1, 10, 1000])
        among = [labels[n] for n in below if n < len(labels)] if under else labels
        ranks = sorted(filter(None, (rank(label, text) for label in among)))
        sql = "SELECT lower(label), score FROM ont_suggest(%s, 'o', %s, NULL, %s)"
        hits = db.execute(sql, [text, under, limit]).fetchall()
        assert [rank(label, text) for label, _ in hits] == ranks[:limit], text
        assert len(set(hits)) == len(hits)
        assert {label for label, _ in hits} <= set(among)
        assert all(0 < b <= a <= 1 for (_, a), (_, b) in pairwise(hits))


def test_labels_come_first_and_no_properties_or_retired_terms(food):
    assert food("ch", columns="term, matched") == [
        ("F100", "Cheese"),
        ("F102", "Chou frisé"),
        ("F101", "Blue cheese"),
        ("CottageCheese", "CottageCheese"),
    ]
    assert food("ble", columns="label, matched") == [("Blue cheese", "Bleu")]
    assert food("CHEESE", columns="score")[0] == 1


def test_a_language(food):
    assert food("ka") == ["Kale", "Cheese"]
    assert food("ka", ", lang => 'de-AT'") == ["Kale", "Käse"]
    assert food("ch", ", lang => 'FR', max_rows => 3") == ["Chou frisé", "Fromage", "Blue cheese"]
    for lang in [*range(20), "de"]:
        assert food("käse", f", lang => '{lang}'") == ["Käse" if lang == "de" else "Cheese"]


def test_codes_fit_only_once_a_digit_is_typed(food):
    assert food("f", columns="matched") == ["Fromage", "Chou frisé"]
    assert food("f10", columns="matched") == ["F100", "F101", "F102"]


def test_a_word_that_begins_nothing_is_corrected(food):
    assert food("blue chese") == ["Blue cheese"]
    assert food("cheees", columns="score")[0] <= 0.5
    assert food("f1x0") == food("xyzzy") == []


def test_under(food):
    assert food("ch", ", 'Cheese'", "term") == ["F100", "F101", "CottageCheese"]
    assert food("k", ", ARRAY['F101', 'F102']") == ["Kale"]
    assert food("ch", ", 'nothing'") == []


def test_odd_arguments(food):
    assert food(None) == food("") == food(" %_ ") == food("c", ", max_rows => 0") == []
    assert len(food("c", ", max_rows => 2147483647")) == 4
    with pytest.raises(psycopg.errors.InvalidParameterValue):
        food("c", ", max_rows => -1")
    with pytest.raises(psycopg.errors.ProgramLimitExceeded):
        food("c " * 33)


def test_an_edit_shows_at_once(db):
    db.execute("SELECT ont_load('food', %s)", [FOOD])
    ask = "SELECT label FROM ont_suggest('qu', 'food', lang => 'de')"
    assert db.execute(ask).fetchall() == []
    db.execute("""SELECT ont_add('food', ':CottageCheese rdfs:label "Quark"@de .', 'turtle')""")
    assert db.execute(ask).fetchall() == [("Quark",)]


def test_strokes_and_typographic_punctuation(db):
    apostrophe, dash, space = "\u2019", "\u2013", "\xa0"
    typed = {"Łódź": "lod", "Øl": "ol", "Men's": f"men{apostrophe}s", f"Tea{dash}pots": "pot"}
    typed |= {"«Brie»": "bri", f"5{space}kg": "kg"}
    db.execute("CREATE TABLE name (label text)")
    db.execute("INSERT INTO name SELECT unnest(%s::text[])", [list(typed)])
    db.execute("SELECT ont_load_edges('n', $$SELECT md5(label), 'is_a', NULL, label FROM name$$)")
    for label, words in typed.items():
        found = db.execute("SELECT label FROM ont_suggest(%s, 'n') WHERE score > 0.2", [words])
        assert found.fetchall() == [(label,)]
