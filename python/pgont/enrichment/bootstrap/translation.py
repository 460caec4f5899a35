"""An ontology and its mappings from a schema.

    CREATE TABLE visit (id int PRIMARY KEY, patient int REFERENCES patient)

gives the class `visit`, the functional properties `visit_id` and `visit_patient`, and the mapping

    visit(<visit/{id}>), visit_id(<visit/{id}>, {id}),
    visit_patient(<visit/{id}>, <patient/{patient}>)
"""

import re
from dataclasses import dataclass
from urllib.parse import quote

from pgont.enrichment.bootstrap import identity as rows
from pgont.enrichment.bootstrap.identity import Identity
from pgont.enrichment.bootstrap.schema import Column, ForeignKey, Table
from pgont.enrichment.bootstrap.structure import Origin, Structure, numbered
from pgont.formats.limits import MAX_ATOMS
from pgont.formats.rules.targets import write_term
from pgont.model import logic
from pgont.model import vocabulary as v
from pgont.model.document import Document
from pgont.relational.quoting import identifier

_DATATYPES = {
    **dict.fromkeys(("text", "varchar", "bpchar", "name", "enum"), v.STRING),
    **dict.fromkeys(("int2", "int4", "int8"), v.XSD + "integer"),
    **dict.fromkeys(("float4", "float8"), v.XSD + "double"),
    **dict.fromkeys(("timestamp", "timestamptz"), v.XSD + "dateTime"),
    **dict.fromkeys(("time", "timetz"), v.XSD + "time"),
    "numeric": v.XSD + "decimal",
    "bool": v.XSD + "boolean",
    "date": v.XSD + "date",
    "bytea": v.XSD + "hexBinary",
}


@dataclass(frozen=True)
class Term:
    name: str
    iri: str
    table: Table
    origin: Origin
    #: For the term of one column: the column, and the SQL and the identity of the row, `t`.
    column: Column | None = None
    key: tuple[str, ...] = ()
    identity: Identity | None = None


class Translation:
    """The terms, axioms and mappings for some tables."""

    def __init__(self, structure: Structure, namespace: str) -> None:
        self.document = Document(prefixes={"": namespace})
        self.terms: dict[Origin, Term] = {}
        #: Source and target.
        self.mappings: list[tuple[str, str]] = []
        self._namespace = namespace
        self._structure = structure
        self._tables, self._names = structure.tables, structure.names
        self._identities = structure.identities
        for table in self._tables.values():
            (self._add_link if table.oid in structure.links else self._add_class)(table)

    def _add_class(self, table: Table) -> None:
        own = self._declare("Class", table, Origin(table.oid))
        supers = [key.table for key in self._structure.superclasses[table.oid]]
        supers += [oid for oid in table.inherits if oid in self._tables]
        self.document.axioms += [("SubClassOf", own.iri, self._iri(Origin(oid))) for oid in supers]
        source, row = self._rows(table)
        atoms = [f"{_predicate(own)}({row})"]
        for origin, key in self._structure.properties(table):
            term = self._add_property(table, origin)
            value = self._referenced(key) if key else write_term(logic.Column(origin.columns[0]))
            if value is None:
                self._add_join(table, term, None, key)
            else:
                atoms.append(f"{_predicate(term)}({row}, {value})")
        for start in range(0, len(atoms), MAX_ATOMS):
            self.mappings.append((source, ", ".join(atoms[start : start + MAX_ATOMS])))

    def _add_property(self, table: Table, origin: Origin) -> Term:
        kind = "DataProperty" if origin.referenced is None else "ObjectProperty"
        term = self._declare(kind, table, origin)
        if origin.referenced is not None:
            range_ = self._iri(Origin(origin.referenced))
        else:
            range_ = _DATATYPES.get(term.column.type if term.column else "", v.LITERAL)
        self.document.axioms += [
            (f"Functional{kind}", term.iri),
            (f"{kind}Domain", term.iri, self._iri(Origin(table.oid))),
            (f"{kind}Range", term.iri, range_),
        ]
        inherited = (origin._replace(table=oid) for oid in table.inherits)
        self.document.axioms += [
            (f"Sub{kind}Of", term.iri, self._iri(each)) for each in inherited if each in self._names
        ]
        return term

    def _add_link(self, table: Table) -> None:
        term = self._declare("ObjectProperty", table, Origin(table.oid))
        first, second = self._structure.references(table)
        self.document.axioms += [
            ("ObjectPropertyDomain", term.iri, self._iri(Origin(first.table))),
            ("ObjectPropertyRange", term.iri, self._iri(Origin(second.table))),
        ]
        ends = [self._referenced(first), self._referenced(second)]
        if None in ends:
            self._add_join(table, term, first, second)
        else:
            self.mappings.append((table.sql, f"{_predicate(term)}({ends[0]}, {ends[1]})"))

    def _rows(self, table: Table) -> tuple[str, str]:
        """Return a source with all the table's columns, and the individual of its rows."""
        identity = self._identities[table.oid]
        if identity.key and not table.is_inherited:
            return table.sql, identity.template(identity.key)
        outputs = {column.name: f"t.{identifier(column.name)}" for column in table.columns}
        key = identity.key
        if not key:
            key = (next(name for name in numbered("row") if name not in outputs),)
            outputs[key[0]] = rows.key_expressions(table, identity, "t")[0]
        return rows.select(outputs, f"{table.sql} t"), identity.template(key)

    def _referenced(self, key: ForeignKey) -> str | None:
        """Write the referenced row, unless only a join can tell it."""
        identity = self._structure.seen_through(key)
        return identity.template(identity.key) if identity.key else None

    def _add_join(self, table: Table, term: Term, *ends: ForeignKey | None) -> None:
        """Map a property between referenced rows, or from the table's own row, which is None."""
        outputs: dict[str, str] = {}
        tables, arguments = f"{table.sql} t", []
        for side, key in zip(("subject", "object"), ends, strict=True):
            end, alias = (table, "t") if key is None else (self._tables[key.table], side[0])
            if key is not None:
                tables += f" JOIN {end.sql} {alias} ON " + " AND ".join(
                    f"{alias}.{identifier(theirs)} = t.{identifier(ours)}"
                    for ours, theirs in zip(key.columns, key.referenced, strict=True)
                )
            identity = self._identities[end.oid]
            columns = rows.aliased(rows.key_expressions(end, identity, alias), side)
            outputs |= columns
            arguments.append(identity.template(list(columns)))
        target = f"{_predicate(term)}({', '.join(arguments)})"
        self.mappings.append((rows.select(outputs, tables), target))

    def _declare(self, kind: str, table: Table, origin: Origin) -> Term:
        name, iri = self._names[origin], self._iri(origin)
        column = next((each for each in table.columns if (each.name,) == origin.columns), None)
        identity = self._identities[table.oid]
        key = tuple(rows.key_expressions(table, identity, "t"))
        term = self.terms[origin] = Term(name, iri, table, origin, column, key, identity)
        self.document.declared[kind][iri] = None
        self.document.annotations.append((iri, v.LABEL, name, ""))
        if iri != self._namespace + name:
            self.document.annotations.append((iri, v.ID, name, ""))
        if comment := column.comment if column else None if origin.columns else table.comment:
            self.document.annotations.append((iri, v.COMMENT, comment, ""))
        return term

    def _iri(self, origin: Origin) -> str:
        return self._namespace + quote(self._names[origin], safe="")


def _predicate(term: Term) -> str:
    is_plain = re.fullmatch(r"[A-Za-z_]\w*", term.name, re.ASCII) and term.name != "iri"
    return term.name if is_plain else f"<{term.iri}>"
