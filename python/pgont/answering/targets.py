"""The atoms of mappings as producers."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial

from pgont.answering import encoding, shapes
from pgont.answering.atoms import Resolver
from pgont.answering.branches import Branch, Origin, Table
from pgont.answering.comparing import Comparer
from pgont.answering.hierarchy import Hierarchy
from pgont.answering.producers import Producer, by_position, text_as_value
from pgont.answering.shapes import BLANK, ESCAPED, INTEGERS, IRI, UNKNOWN, Shape, Term
from pgont.formats.rules import parse_target
from pgont.mapping import registry, row_hashes, sources
from pgont.mapping.names import Names, Predicate, names_in
from pgont.mapping.registry import Mapping
from pgont.mapping.sources import ColumnType, Source
from pgont.model.logic import Argument, Atom, Column, Name, NamedTerm, Template, Variable
from pgont.model.vocabulary import STRING
from pgont.store.database import Database
from pgont.store.quoting import literal

_STRINGS = ("varchar", "bpchar", "name", "char")
#: The values of a source's columns, by the name that the target gives them.
_Columns = Callable[[str], Term]


class Targets:
    """All mappings of an ontology."""

    def __init__(
        self, db: Database, names: Names, hierarchy: Hierarchy, comparer: Comparer
    ) -> None:
        self._db = db
        self._comparer = comparer
        self._is_shared = cache(hierarchy.has_iri_starting)
        self._types = sources.column_types(db, comparer.ontology)
        found = registry.of_origin(db, comparer.ontology, None)
        self.mappings = {mapping.id: mapping for mapping in found}
        self.by_predicate: dict[Predicate, list[Producer]] = defaultdict(list)
        #: The atoms whose class a column names. Their second position is that column.
        self.by_column: list[Producer] = []
        self.by_mapping: dict[int, list[Producer]] = defaultdict(list)
        self._sources: dict[int, Source] = {}
        self._tables = cache(partial(sources.describe_table, db))
        self._joins: dict[int, sources.Join | None] = {}

        parsed = [(mapping, parse_target(mapping.target)) for mapping in found]
        names.fetch(
            mapping.names.get(name.key, name.text)
            for mapping, atoms in parsed
            for name in names_in(atoms)
        )
        for mapping, atoms in parsed:
            resolver = Resolver(names, mapping.names)
            for atom in atoms:
                terms_of = partial(self._terms, mapping, atoms, atom, resolver)
                terms = terms_of(partial(self._column, self._types[mapping.id], None))
                build = partial(self._branch, mapping, terms_of)
                producer = Producer([term.shape for term in terms], build)
                self.by_mapping[mapping.id].append(producer)
                if not isinstance(atom.predicate, Name):
                    self.by_column.append(producer)
                    continue
                for predicate in resolver.predicates(atom):
                    self.by_predicate[predicate].append(producer)
        self.by_predicate = dict(self.by_predicate)

    def source(self, mapping_id: int) -> Source:
        """Describe a mapping's source."""
        if mapping_id not in self._sources:
            self._sources[mapping_id] = sources.describe(
                self._db, self.mappings[mapping_id], self._tables
            )
        return self._sources[mapping_id]

    def join(self, mapping_id: int) -> sources.Join | None:
        """Take a mapping's source apart, if it is an inner join."""
        if mapping_id not in self._joins:
            self._joins[mapping_id] = sources.describe_join(
                self._db, self.mappings[mapping_id], self._tables
            )
        return self._joins[mapping_id]

    def are_unchanged(self) -> bool:
        """Tell whether the sources that have been described would be described so again."""
        db, mappings = self._db, self.mappings
        self._tables.cache_clear()
        return all(
            describe(db, mappings[mapping], self._tables) == earlier
            for describe, found in (
                (sources.describe, self._sources),
                (sources.describe_join, self._joins),
            )
            for mapping, earlier in found.items()
        )

    def _branch(self, mapping: Mapping, terms_of: Callable[[_Columns], list[Term]]) -> Branch:
        source = self.source(mapping.id)
        terms = terms_of(partial(self._column, self._types[mapping.id], source))
        # No conversion makes two values one, so a key is still a key after it.
        slots = {
            expression: self._column(self._types[mapping.id], source, name).slots[0]
            for name, expression in source.columns.items()
        }

        def converted(columns: Iterable[str]) -> tuple[str, ...]:
            return tuple(slots.get(column, column) for column in columns)

        foreign_keys = []
        for key in source.foreign_keys:
            casts = zip(converted(key.columns), key.columns, key.parent_columns, strict=True)
            theirs = tuple(slot.replace(column, parent) for slot, column, parent in casts)
            foreign_keys.append(sources.ForeignKey(converted(key.columns), key.parent, theirs))
        table = Table(
            source.sql,
            tuple(map(converted, source.keys)),
            tuple(foreign_keys),
            frozenset(converted(source.not_null)),
            source.relation,
            row_hash=slots.get(row_hashes.row_hash_of(source) or ""),
        )
        nullable = [t for t in terms if t.constant is None and t.shape.kind != UNKNOWN]
        return Branch(
            {0: table},
            by_position(terms),
            frozenset(filter(None, [source.condition])),
            frozenset(slot for term in nullable for slot in term.slots),
            frozenset((Origin("mapping", mapping.id),)),
        )

    def _terms(
        self,
        mapping: Mapping,
        target: tuple[Atom, ...],
        atom: Atom,
        resolver: Resolver,
        column: _Columns,
    ) -> list[Term]:
        def term(argument: Argument) -> Term:
            match argument:
                case Column() | NamedTerm() | Template():
                    return self._from_columns(argument, column)
                case Variable(name):
                    row = ", ".join(map(_steady, map(column, registry.used_columns(target))))
                    shape = Shape(UNKNOWN, ("text",), (f"m{mapping.id}.{name}", ""))
                    return Term(shape, (f"ROW({row})::text",))
            constant = resolver.argument(argument)
            assert not isinstance(constant, Variable)
            return self._comparer.term(constant)

        terms = list(map(term, atom.arguments))
        if not isinstance(atom.predicate, Name):
            terms.append(_as_name(term(atom.predicate)))
        return terms

    def term_over(
        self, argument: Column | NamedTerm | Template, source: Source, types: dict[str, ColumnType]
    ) -> Term:
        """Return the term that a mapping of any source would give an argument."""
        return self._from_columns(argument, partial(self._column, types, source))

    def _from_columns(self, argument: Column | NamedTerm | Template, column: _Columns) -> Term:
        if isinstance(argument, Column):
            return _with_datatype(column(argument.name), argument.datatype)
        if isinstance(argument, Template):
            return self._template(argument, list(map(column, argument.columns)))
        value = _as_name(column(argument.column))
        ontology = literal(self._comparer.ontology.name)
        node = f"ont._node_of({encoding.spell(value)}, {ontology}, 'icp')"
        return Term(shapes.NODE_SHAPE, (node,), name=value)

    def _template(self, template: Template, values: list[Term]) -> Term:
        sorts = []
        for value in values:
            (sort,) = value.shape.sorts
            is_safe = template.kind != "iri" or sort in ("uuid", "date", "bool", "numeric")
            sorts.append("int8" if sort in INTEGERS else sort if is_safe else ESCAPED + sort)
        kind = BLANK if template.kind == "blank" else IRI
        shape = Shape(kind, tuple(sorts), template.parts)
        term = Term(shape, tuple(value.slots[0] for value in values))
        if template.kind == "text":
            return text_as_value(encoding.spell(term), template.datatype or STRING)
        if not shapes.is_injective(shape):
            first, *middle, last = template.parts
            text = encoding.spell(term._replace(shape=shape._replace(parts=("", *middle, ""))))
            term = Term(Shape(kind, ("text",), (first, last)), (text,))
        shared = kind == IRI and self._is_shared(template.parts[0])
        return term._replace(shape=term.shape._replace(shared=shared))

    def _column(self, types: dict[str, ColumnType], source: Source | None, written: str) -> Term:
        """Return a column's value in one of the sorts. With no source, only the shape is right."""
        name = written if written in types else registry.find_column(written, list(types))
        sql, sort = _in_a_sort(source.columns[name] if source else name, types[name])
        if sort == "text" and types[name].collation and self._collations_clash:
            sql = f'({sql} COLLATE "default")'
        return Term(shapes.value_shape(sort), (sql,))

    @cached_property
    def _collations_clash(self) -> bool:
        """Whether the columns' own collations would fail to compare, or to tell strings apart."""
        used = {column.collation for types in self._types.values() for column in types.values()}
        return len(used - {0}) > 1 or -1 in used


def _in_a_sort(sql: str, column: ColumnType) -> tuple[str, str]:
    """Convert a column so that only PostgreSQL's own operators and casts apply to it."""
    if not sql.startswith((sources.ROW, "(")):
        sql = f"({sql})"
    if not column.built_in:
        return f"ont._text({sql})", "text"
    if column.name in shapes.DATATYPES:
        return f"{sql}::{column.name}" if column.is_domain else sql, column.name
    if column.name in _STRINGS:
        return f"{sql}::text", "text"
    if column.name.startswith("_") or column.name == "json":
        return f"to_jsonb({sql})", "jsonb"
    return (
        (f"{sql}::numeric", "numeric") if column.name == "money" else (f"ont._text({sql})", "text")
    )


def _with_datatype(value: Term, datatype: str | None) -> Term:
    if datatype is None:
        return value
    if shapes.family_of(datatype) == value.shape.family:
        return value._replace(shape=value.shape._replace(datatype=datatype))
    return text_as_value(encoding.spell(value), datatype)


def _as_name(term: Term) -> Term:
    """Return a term as the text or the integer that names are looked up by."""
    if term.shape.kind == shapes.VALUE and term.shape.sorts[0] in ("text", *INTEGERS):
        return term
    return Term(shapes.value_shape("text"), (encoding.spell(term),))


def _steady(value: Term) -> str:
    """Return a value in a form whose text no setting changes."""
    return value.slots[0] if value.shape.sorts[0] in INTEGERS else encoding.spell(value)
