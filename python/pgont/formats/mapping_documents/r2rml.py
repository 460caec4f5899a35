"""W3C R2RML, in Turtle."""

import re
from collections.abc import Iterator
from typing import Any, NoReturn

from pgont.formats.draft import DEFAULT_BASE
from pgont.formats.mapping_documents.r2rml_graph import Graph
from pgont.formats.mapping_documents.triples_maps import (
    MappingDocument,
    Parent,
    TermMap,
    TriplesMap,
    column_iri,
    literal_datatype,
)
from pgont.formats.mapping_documents.usual_prefixes import RR
from pgont.formats.source import Source
from pgont.model.errors import DocumentError
from pgont.model.logic import Column, Literal, Name, Template
from pgont.model.vocabulary import RDF, STRING, TYPE

_HAS_SCHEME = re.compile(r"[^/?#]*:")
_TEMPLATE_PIECE = re.compile(r"\{((?:\\.|[^{}\\])+)\}|\\([{}\\])|([^{}])", re.DOTALL)
# A primary language of four letters or more is well formed, but none is registered.
_LANGUAGE = re.compile(r"(?:[A-Za-z]{2,3}|[ixIX](?=-))(?:-[A-Za-z0-9]{1,8})*")
_TERM_TYPES = {
    "subject": ("IRI", "BlankNode"),
    "predicate": ("IRI",),
    "object": ("IRI", "BlankNode", "Literal"),
    "graph": ("IRI",),
}


def read(source: Source) -> MappingDocument:
    """Read a mapping."""
    return _Reader(source).document()


class _Reader:
    def __init__(self, source: Source) -> None:
        import pyoxigraph as ox

        self._ox = ox
        self._source = source
        self._doubts: list[str] = []
        self._graph = Graph(source, self._doubts)
        self._all = self._graph.values
        self._name = ""
        self._has_graphs = False

    def document(self) -> MappingDocument:
        nodes = self._graph.triples_maps()
        if not nodes:
            hint = "It should be R2RML in Turtle, or an .obda file with a [MappingDeclaration]."
            raise DocumentError("the document has no triples map", hint=hint)
        self._names = {node: self._name_of(node, number) for number, node in enumerate(nodes, 1)}
        maps = [found for node in nodes for found in self._triples_maps(node)]
        for name, property in self._graph.unused(self._names):
            cause = f"{property} has no meaning where it stands, and is not read"
            self._doubts.append(f"{name or self._source.name}: {cause}")
        base = self._graph.base
        return MappingDocument(maps, self._doubts, self._has_graphs, base, is_r2rml=True)

    def _name_of(self, node: Any, number: int) -> str:
        if not isinstance(node, self._ox.NamedNode):
            return f"triples map {number}, which has no name"
        folder = DEFAULT_BASE.rpartition("/")[0] + "/"
        label = node.value.removeprefix(DEFAULT_BASE).removeprefix(folder)
        line = self._graph.line_of(node.value)
        return f"triples map <{label}>" + (f" (line {line})" if line else "")

    def _fail(self, problem: str) -> NoReturn:
        raise DocumentError(f"{self._name}: {problem}")

    def _optional(self, node: Any, property: str) -> Any:
        found = self._all(node, property)
        if len(found) > 1:
            self._fail(f"there is more than one rr:{property}")
        return found[0] if found else None

    def _one(self, node: Any, property: str) -> Any:
        found = self._optional(node, property)
        return self._fail(f"rr:{property} is missing") if found is None else found

    def _text(self, node: Any) -> str:
        if not isinstance(node, self._ox.Literal):
            self._fail(f"{node} should be a string")
        return str(node.value)

    def _triples_maps(self, node: Any) -> Iterator[TriplesMap]:
        self._name = self._names[node]
        (source, is_table), subject = self._table(node), self._subject(node)
        triples: list[tuple[TermMap, TermMap, TermMap]] = []
        for subject_map in self._all(node, "subjectMap"):
            self._note_graphs(subject_map)
            for kind in self._all(subject_map, "class"):
                triples.append(
                    (subject, Name(TYPE, is_iri=True), self._constant(kind, "predicate"))
                )
        joined = []
        for pairs in self._all(node, "predicateObjectMap"):
            self._note_graphs(pairs)
            predicates = self._term_maps(pairs, "predicate")
            objects = self._term_maps(pairs, "object")
            references = [m for m in self._all(pairs, "objectMap") if self._is_reference(m)]
            if not predicates or not (objects or references):
                self._fail("an rr:predicateObjectMap needs a predicate and an object")
            for reference in references:
                target, parent = self._reference(reference, source)
                if parent is None:
                    objects.append(target)
                else:
                    links = tuple((subject, predicate, target) for predicate in predicates)
                    joined.append(TriplesMap(self._name, source, links, parent, is_table))
            triples += [(subject, predicate, o) for predicate in predicates for o in objects]
        yield TriplesMap(self._name, source, tuple(triples), None, is_table)
        yield from joined

    def _table(self, node: Any) -> tuple[str, bool]:
        table = self._one(node, "logicalTable")
        name, query = self._optional(table, "tableName"), self._optional(table, "sqlQuery")
        self._all(table, "sqlVersion")
        if (name is None) == (query is None):
            self._fail("a logical table has either an rr:tableName or an rr:sqlQuery")
        return self._text(query if name is None else name).strip(), name is not None

    def _subject(self, node: Any) -> TermMap:
        found = self._term_maps(node, "subject")
        if len(found) != 1:
            self._fail(f"a triples map has one subject map, not {len(found)}")
        return found[0]

    def _note_graphs(self, node: Any) -> None:
        default = Name(RR + "defaultGraph", is_iri=True)
        self._has_graphs |= any(graph != default for graph in self._term_maps(node, "graph"))

    def _is_reference(self, node: Any) -> bool:
        return self._graph.has(node, "parentTriplesMap")

    def _reference(self, node: Any, child: str) -> tuple[TermMap, Parent | None]:
        parent = self._one(node, "parentTriplesMap")
        if not self._graph.has(parent, "logicalTable"):
            self._fail(f"the rr:parentTriplesMap {parent} is no triples map")
        source, _ = self._table(parent)
        columns = tuple(
            (self._text(self._one(condition, "child")), self._text(self._one(condition, "parent")))
            for condition in self._all(node, "joinCondition")
        )
        if not columns and source != child:
            self._fail(
                "an rr:parentTriplesMap over another logical table needs an rr:joinCondition"
            )
        return self._subject(parent), Parent(source, columns) if columns else None

    def _term_maps(self, node: Any, place: str) -> list[TermMap]:
        maps = self._all(node, place + "Map")
        maps = [m for m in maps if place != "object" or not self._is_reference(m)]
        constants = (self._constant(value, place) for value in self._all(node, place))
        return [*constants, *(self._term_map(found, place) for found in maps)]

    def _constant(self, node: Any, place: str) -> Name | Literal:
        if isinstance(node, self._ox.NamedNode):
            return Name(node.value, is_iri=True)
        if not isinstance(node, self._ox.Literal) or place != "object":
            self._fail(f"the constant {node} should be an IRI")
        return Literal(
            node.value, "@" + node.language.lower() if node.language else node.datatype.value
        )

    def _term_map(self, node: Any, place: str) -> TermMap:
        constant, column, template = (
            self._optional(node, p) for p in ("constant", "column", "template")
        )
        if [constant, column, template].count(None) != 2:
            self._fail(f"each {place} map has one of rr:constant, rr:column and rr:template")
        if constant is not None:
            return self._constant_map(node, self._constant(constant, place))
        self._all(node, "inverseExpression")
        datatype = self._datatype(node)
        is_literal = place == "object" and (column is not None or datatype is not None)
        kind = self._term_type(node) or ("Literal" if is_literal else "IRI")
        if kind not in _TERM_TYPES[place]:
            self._fail(f"no {place} map can have the term type {kind}")
        if datatype and kind != "Literal":
            self._fail("only a literal has an rr:language or an rr:datatype")
        if column is not None:
            name = self._text(column)
            if kind == "Literal":
                return Column(name, datatype)
            return column_iri(name) if kind == "IRI" else Template("blank", ("", ""), (name,))
        parts, columns = self._template(self._text(template))
        if kind == "IRI" and not _HAS_SCHEME.match("".join(parts)):
            parts[0] = self._graph.base + parts[0]
        if not columns and kind != "BlankNode":
            return (
                Name(parts[0], is_iri=True)
                if kind == "IRI"
                else Literal(parts[0], datatype or STRING)
            )
        function = {"IRI": "iri", "BlankNode": "blank", "Literal": "text"}[kind]
        return Template(function, tuple(parts), tuple(columns), datatype)

    def _term_type(self, node: Any) -> str | None:
        stated = self._optional(node, "termType")
        return None if stated is None else str(getattr(stated, "value", stated)).removeprefix(RR)

    def _constant_map(self, node: Any, constant: Name | Literal) -> Name | Literal:
        kind = "IRI" if isinstance(constant, Name) else "Literal"
        if (stated := self._term_type(node)) not in (None, kind):
            cause = f'the constant "{constant.text}" keeps its term type {kind}, and is no {stated}'
            self._doubts.append(f"{self._name}: {cause}")
        if isinstance(constant, Literal) and (datatype := self._datatype(node)):
            return Literal(constant.text, datatype)
        return constant

    def _datatype(self, node: Any) -> str | None:
        language, stated = self._optional(node, "language"), self._optional(node, "datatype")
        datatype = None if stated is None else self._constant(stated, "datatype").text
        if language is None:
            return datatype and literal_datatype(datatype)
        if datatype not in (None, RDF + "langString", RDF + "PlainLiteral"):
            self._fail("a term map cannot have both an rr:language and an rr:datatype")
        if not _LANGUAGE.fullmatch(self._text(language)):
            self._fail(f"{language} is no language tag")
        return "@" + self._text(language).lower()

    def _template(self, text: str) -> tuple[list[str], list[str]]:
        parts, columns, at = [""], [], 0
        while at < len(text):
            piece = _TEMPLATE_PIECE.match(text, at)
            if not piece:
                self._fail(f'the template "{text}" has a stray brace')
            if piece[1]:
                columns.append(re.sub(r"\\(.)", r"\1", piece[1]))
                parts.append("")
            else:
                parts[-1] += piece[2] or piece[3]
            at = piece.end()
        return parts, columns
