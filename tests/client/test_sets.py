import json

import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict

from pgont.client import Change, Effect, Member, Ontology
from pgont.client.sqlalchemy import in_set, members

OLD = "Prefix(:=<http://example.org/>) Ontology(SubClassOf(:2 :1) SubClassOf(:3 :1))"
NEW = OLD.replace(":3", ":4")


def prepared(db):
    ontology = Ontology(db, "o")
    ontology.load_text(OLD)
    db.execute("CREATE TABLE t AS VALUES (2), (3), (3), (4)")
    ontology.map("t", "{column1}({column1})")
    assert ontology.define_set("s", "< 1") == {"s": 2}
    return ontology


def test_the_methods(db):
    ontology = prepared(db)
    assert ontology.define_set("l", {3}) == {"l": 1}
    assert ontology.define_set("a", {"items": [{"concept": {"CONCEPT_ID": 1}}]}) == {"a": 1}
    assert ontology.members("l") == [Member("3", "3", "http://example.org", None)]
    assert [ontology.in_set(code, "l") for code in (3, "2", [2, 3], " 3")] == [1, 0, 1, 0]
    ontology.configure(ignore={"blanks"})
    assert ontology.in_set(" 3", "l")
    ontology.drop_set("l")
    before = Ontology(db, ontology.snapshot("v1"))
    ontology.load_text(NEW)
    assert before.diff("o")[0] == Change("added", "4", None, None, None)
    assert before.impact("o")[1] == Effect("s", "3", "leave", "t.column1", 2)


def test_sqlalchemy(db):
    prepared(db)
    engine = sa.create_engine("postgresql+psycopg://", connect_args=conninfo_to_dict(db.info.dsn))
    code = sa.table("t", sa.column("column1", sa.Integer)).c.column1
    with engine.connect() as connection:
        assert connection.scalars(sa.select(code).where(in_set(code, "s"))).all() == [2, 3, 3]
        assert connection.scalars(sa.select(members("s").c.term)).all() == ["2", "3"]
    engine.dispose()


def test_the_command_set(db, pgont, tmp_path):
    prepared(db)
    (tmp_path / "codes.txt").write_text("1\r\n2\r\n", encoding="utf-16")
    assert pgont(db, "set", "l", f"@{tmp_path}/codes.txt", "--csv").stdout.split()[1] == "l,2"
    assert [row["term"] for row in json.loads(pgont(db, "set", "l", "--json").stdout)] == ["1", "2"]
    assert pgont(db, "set", "--csv").stdout.split()[1:] == ["l,o,list,2", "s,o,ecl,2"]
    assert "does not exist" in pgont(db, "set", "m", code=4).stderr


def test_the_command_diff_changes_nothing(db, pgont):
    prepared(db)
    state = (
        "SELECT (SELECT array_agg(o) FROM ont._ontology o), (SELECT array_agg(s) FROM ont.sets s)"
    )
    before = db.execute(state).fetchall()
    lines = [line.split() for line in pgont(db, "diff", "o", "-", input=NEW).stdout.splitlines()]
    assert ["edge", "removed", "3", "is_a", "1"] in lines
    assert ["s", "3", "leave", "t.column1", "2"] in lines
    assert len(json.loads(pgont(db, "diff", "o", "-", "--json", input=NEW).stdout)) == 4
    impact = pgont(db, "diff", "o", "-", "--impact", "--csv", input=NEW).stdout
    assert impact.split()[1:] == ["s,4,enter,t.column1,1", "s,3,leave,t.column1,2"]
    assert pgont(db, "diff", "o", "-", input=OLD).stdout == "(0 rows)\n"
    pgont(db, "diff", "o", "-", input="Ontology(SubClassOf(", code=4)
    pgont(db, "diff", "none", "-", input=NEW, code=4)
    assert db.execute(state).fetchall() == before
