"""An ontology, tables, mappings and rules, both as SQL and as the oracle's input."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from psycopg.sql import quote

from tests.certain import values
from tests.certain.values import DATATYPES, VALUES
from tests.oracle.chase import EQUAL, FALSE, ORDERS, Model, is_variable
from tests.oracle.owl import Theory

CLASSES, ROLES, ATTRIBUTES = tuple("ABCDE"), tuple("rstf"), ("d", "e")
INDIVIDUALS = (":i", ":j", ":k")
#: A template that can spell the IRIs of those.
OWN_IRI = "<http://example.org/{who}>"


class Row(NamedTuple):
    id: int | None
    a: int | None = None
    b: int | None = None
    code: str | None = None
    who: str | None = None
    #: From 10 up, it stands for a value of the table's datatype.
    v: int | None = None


@dataclass(frozen=True)
class Table:
    name: str
    key_type: str = "int"
    value_type: str = "int"
    keyed: bool = False
    required: bool = False
    references: str | None = None
    datatype: str = "integer"

    def value(self, v):
        """The oracle's term for what the column `v` holds."""
        return v and values.terms(self.datatype)[v - 10]

    def cells(self, row):
        row = row._replace(v=row.v and VALUES[self.value(row.v)].cell)
        return ", ".join("NULL" if cell is None else _quoted(cell) for cell in row)

    def definition(self):
        key, required = self.key_type, " NOT NULL" * self.required
        parent = f" REFERENCES {self.references}" if self.references else ""
        return (
            f"CREATE TABLE {self.name} (id {key}{' PRIMARY KEY' * self.keyed},"
            f" a {key}{required}{parent}, b {key}, code text{required}, who text,"
            f" v {self.value_type})"
        )


#: Each kind of source as SQL over table {0}, its least value {1} and the first table, and as a
#: function of their rows.
SOURCES = {
    "table": ("{0}", lambda rows, _: rows),
    "view": ("{0}_view", lambda rows, _: [row for row in rows if row.b is not None]),
    "all": ("SELECT * FROM {0}", lambda rows, _: rows),
    "filter": (
        "SELECT * FROM {0} WHERE v > {1}",
        lambda rows, _: [row for row in rows if row.v and row.v > 10],
    ),
    "swap": (
        "SELECT a AS id, id AS a, b, code, who, v FROM {0}",
        lambda rows, _: [row._replace(id=row.a, a=row.id) for row in rows],
    ),
    "join": (
        "SELECT x.id, y.a, x.b, y.code, x.who, y.v FROM {0} x JOIN {0} y ON x.a = y.id",
        lambda rows, _: [
            x._replace(a=y.a, code=y.code, v=y.v) for x in rows for y in rows if x.a and x.a == y.id
        ],
    ),
    "absent": (
        "SELECT * FROM {0} x WHERE NOT EXISTS (SELECT FROM t0 y WHERE y.b::text = x.id::text)",
        lambda rows, first: [x for x in rows if not any(y.b and y.b == x.id for y in first)],
    ),
}


class Mapping(NamedTuple):
    table: str
    source: str
    target: tuple


class Query(NamedTuple):
    head: tuple
    bodies: tuple

    def __str__(self):
        return " ".join(f"q({', '.join(self.head)}) :- {spell(body)}." for body in self.bodies)

    def sparql(self):
        """The same in SPARQL, or None if a predicate has too many arguments."""
        if any(len(atom) > 3 for body in self.bodies for atom in body):
            return None
        groups = " UNION ".join(f"{{ {' '.join(map(_pattern, body))} }}" for body in self.bodies)
        return (
            f"SELECT {' '.join(self.head)} {{ {groups} }}" if self.head else f"ASK {{ {groups} }}"
        )


class Change(NamedTuple):
    """Replaces `old` by `new` in a table, or among the "axioms" or "rules". Either may be None."""

    place: str
    old: tuple | None
    new: tuple | None


def spell_term(term):
    return VALUES[term].literals[0] if term in VALUES else term


def _pattern(atom):
    predicate, *terms = atom[0], *map(spell_term, atom[1:])
    if predicate in ("!=", *ORDERS):
        return f"FILTER({terms[0]} {predicate} {terms[1]})"
    return f"{terms[0]} :{predicate} {terms[1]} ." if terms[1:] else f"{terms[0]} a :{predicate} ."


def spell(atoms):
    def one(atom):
        atom = (atom[0], *map(spell_term, atom[1:]))
        if atom[0] in (EQUAL, "!=", *ORDERS):
            return f"{atom[1]} {atom[0]} {atom[2]}"
        return "false" if atom == FALSE else f"{atom[0]}({', '.join(atom[1:])})"

    return ", ".join(map(one, atoms))


def spell_rule(rule):
    return f"{spell(rule[0])} -> {spell(rule[1])} ."


def spell_axiom(part):
    if isinstance(part, tuple):
        return f"{part[0]}({' '.join(map(spell_axiom, part[1:]))})"
    if isinstance(part, int) or ":" in part:
        return str(part)
    if part in VALUES:
        return VALUES[part].literals[-1]
    return f'"{part}"^^xsd:integer' if part.isdigit() else f":{part}"


def _quoted(cell):
    return quote(str(cell)).strip()


@dataclass(frozen=True)
class Case:
    axioms: tuple = ()
    rules: tuple = ()
    tables: tuple = ()
    #: Pairs of a table's name and a Row.
    rows: tuple = ()
    mappings: tuple = ()
    queries: tuple = ()
    #: Queries that the brute-force chase cannot answer.
    sparql: tuple = ()
    #: Batches of changes. The queries are asked again after each.
    batches: tuple = ()
    #: Whether the ontology stores what it could unfold into queries.
    stores: bool = False

    def table(self, name):
        return next(table for table in self.tables if table.name == name)

    def rows_of(self, table):
        return [row for name, row in self.rows if name == table]

    def set_up(self):
        """The statements that make the tables and the ontology `o`."""
        for table in self.tables:
            yield table.definition()
            if rows := self.rows_of(table.name):
                yield f"INSERT INTO {table.name} VALUES ({'), ('.join(map(table.cells, rows))})"
            if any(m[:2] == (table.name, "view") for m in self.mappings):
                rows = f"SELECT * FROM {table.name} WHERE b IS NOT NULL"
                yield f"CREATE VIEW {table.name}_view AS {rows}"
        kinds = {"Class": CLASSES, "ObjectProperty": ROLES, "DataProperty": ATTRIBUTES}
        kinds["NamedIndividual"] = INDIVIDUALS
        declared = [("Declaration", (kind, name)) for kind in kinds for name in kinds[kind]]
        lines = [" ".join(map(spell_axiom, declared)), *map(spell_axiom, self.axioms)]
        document = "Prefix(:=<http://example.org/>) Ontology(" + "\n  ".join(lines) + ")"
        yield f"SELECT ont_load('o', {quote(document)}::text)"
        if self.stores:
            yield """SELECT ont_configure('o', '{"inferences": "store"}')"""
        for table, source, target in self.mappings:
            datatype = DATATYPES[self.table(table).datatype]
            text = re.sub(r"\?(\w)", r"\1", spell(target)).replace("{v}", "{v}" + datatype.tag)
            rows = SOURCES[source][0].format(table, _quoted(datatype.values[0].cell))
            yield f"SELECT ont_map('o', {quote(rows)}, {quote(text)})"
        if self.rules:
            yield f"SELECT ont_rule('o', {quote(' '.join(map(spell_rule, self.rules)))})"

    def changed(self, change):
        """The case after a change, and the statement that makes it."""
        place, old, new = change
        if place == "axioms":
            axioms = tuple(a for a in self.axioms if a != old) + (new,) * bool(new)
            call = f"ont_{'add' if new else 'remove'}('o', {quote(spell_axiom(new or old))})"
            return replace(self, axioms=axioms), f"SELECT {call}"
        if place == "rules":
            call = f"ont_rule('o', {quote(spell_rule(new))})"
            return replace(self, rules=(*self.rules, new)), f"SELECT {call}"
        if not old and not new:
            rows = tuple(each for each in self.rows if each[0] != place)
            return replace(self, rows=rows), f"TRUNCATE {place}"
        cells = self.table(place).cells
        if not old:
            statement = f"INSERT INTO {place} VALUES ({cells(new)})"
            return replace(self, rows=(*self.rows, (place, new))), statement
        rows = [(place, new) if each == (place, old) else each for each in self.rows]
        columns = ", ".join(Row._fields)
        statement = (
            f"UPDATE {place} SET ({columns}) = ({cells(new)})" if new else f"DELETE FROM {place}"
        )
        statement += f" WHERE ({columns}) IS NOT DISTINCT FROM ({cells(old)})"
        return replace(self, rows=tuple(each for each in rows if each[1])), statement

    def facts(self):
        """What the mappings say of the rows."""
        for number, (table, source, target) in enumerate(self.mappings):
            rows = SOURCES[source][1](self.rows_of(table), self.rows_of("t0"))
            for place, row in enumerate(rows):
                for atom in target:
                    fact = [_filled(t, row, self.table(table), f"{number}.{place}") for t in atom]
                    if None not in fact:
                        yield tuple(fact)

    def model(self, **limits):
        theory = Theory(self.axioms, CLASSES, ROLES, ATTRIBUTES, INDIVIDUALS)
        return Model([*theory.facts, *self.facts()], [*theory.rules, *self.rules], **limits)


def _filled(part, row, table, row_name):
    """A predicate or term of a mapping's target for one row, or None if it has none."""
    if is_variable(part):
        return f"_:{row_name}{part}"
    if any(getattr(row, column) is None for column in re.findall(r"\{(\w+)\}", part)):
        return None
    if part == "{v}":
        return table.value(row.v)
    if part == "{code}":
        return row.code if row.code in CLASSES else None
    if part in ("term({who})", OWN_IRI) and f":{row.who}" in INDIVIDUALS:
        return f":{row.who}"
    if part == "term({who})":
        return None
    text = part.format(**row._asdict())
    return f'"{text}"' if part in ("{id}", "{a}", "{b}") and table.key_type == "text" else text
