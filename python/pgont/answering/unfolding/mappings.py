"""The atoms of mappings as producers."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache, partial

from pgont.answering.logic.resolving import Resolver
from pgont.answering.terms import encoding, literals, naming, shapes, templates
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import BLANK, IRI, UNKNOWN, Shape, Term
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.producers import Producer, over_row
from pgont.formats.rules import parse_target
from pgont.mapping import registry
from pgont.mapping.names import Names, Predicate, names_in
from pgont.mapping.sources import Source, Sources, TypedColumn
from pgont.model.logic import Argument, Atom, Column, Name, NamedTerm, Template, Variable
from pgont.model.vocabulary import STRING
from pgont.relational import expressions, passes
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, conjuncts
from pgont.relational.expressions import INTEGERS, Expression, text
from pgont.relational.relations import ROW, Select, Table, with_expressions
from pgont.relational.substitution import over, replacing
from pgont.store.reader.hierarchy import Hierarchy

#: The values of a source's columns, by the name that the target gives them.
_Columns = Callable[[str], Term]


class Mappings:
    """All those of an ontology."""

    def __init__(self, names: Names, hierarchy: Hierarchy, comparer: Comparer) -> None:
        self._comparer = comparer
        self._is_shared = cache(hierarchy.has_iri_starting)
        self.sources = Sources(comparer.db, comparer.ontology)
        self.by_predicate: dict[Predicate, list[Producer]] = defaultdict(list)
        #: The atoms whose class a column names. Their second position is that column.
        self.by_column: list[Producer] = []
        #: The atoms of each mapping, as they are written and as producers.
        self.by_mapping: dict[int, list[tuple[Atom, Producer]]] = {}

        parsed = [(each, parse_target(each.target)) for each in self.sources.mappings.values()]
        names.fetch(m.names.get(n.key, n.text) for m, atoms in parsed for n in names_in(atoms))
        for mapping, atoms in parsed:
            resolver = Resolver(names, mapping.names)
            self.by_mapping[mapping.id] = []
            for atom in atoms:
                terms_of = partial(self._terms, mapping.id, atoms, atom, resolver)
                terms = terms_of(partial(self._column, self.sources.types[mapping.id], {}))
                build = partial(self._branch, mapping.id, atom, terms_of)
                producer = Producer([term.shape for term in terms], build)
                self.by_mapping[mapping.id].append((atom, producer))
                if not isinstance(atom.predicate, Name):
                    self.by_column.append(producer)
                    continue
                for predicate in resolver.predicates(atom):
                    self.by_predicate[predicate].append(producer)
        self.by_predicate = dict(self.by_predicate)

    def term_over(self, argument: Column | NamedTerm | Template, source: Source) -> Term:
        """Return the term that a mapping of any source would give an argument."""
        return self._from_columns(argument, partial(self._column, source.types, source.columns))

    def opened(self, branch: Branch) -> Branch:
        """Replace the source of a mapping's branch by its tables, if it only joins them.

        Keys can then do away with those too. R2RML's references are such sources.
        """
        if len(branch.rows.sources) != 1:
            return branch
        ((alias, table),) = branch.rows.sources.items()
        if not isinstance(table, Table) or table.relation or len(table.mappings) != 1:
            return branch
        # An unknown is told by the one row that it comes from.
        join = None if table.digests else self.sources.join(*table.mappings)
        if join is None:
            return branch
        columns = over(alias, self.sources.source(*table.mappings).columns.values())

        def change(select: Select) -> Select:
            select = with_expressions(
                select, replacing(dict(zip(columns, join.outputs, strict=True)))
            )
            return select._replace(
                sources=join.sources, conditions=select.conditions + join.conditions
            )

        return branch.through(lambda select: passes.simplify(change(select))).fresh()

    def _branch(
        self, mapping: int, atom: Atom, terms_of: Callable[[_Columns], list[Term]]
    ) -> Branch:
        source = self.sources.source(mapping)
        terms = terms_of(column := partial(self._column, source.types, source.columns))
        unknowns = dict.fromkeys(term.slots[0] for term in terms if term.shape.kind == UNKNOWN)
        nullable = (t for t in terms if t.constant is None and t.shape.kind != UNKNOWN)
        present = dict.fromkeys(f.IS_NOT_NULL(slot) for term in nullable for slot in term.slots)
        table = source.table._replace(digests=(*source.table.digests, *unknowns))
        tests = (test for part in atom.arguments for test in _well_formed(part, column))
        return over_row(table, *terms).filtered(
            *source.conditions, *present, *conjuncts(all_of(tests))
        )

    def _terms(
        self,
        mapping: int,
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
                    row = f.ROW(*map(_steady, map(column, registry.used_columns(target))))
                    shape = Shape(UNKNOWN, ("text",), (f"m{mapping}.{name}", ""))
                    return Term(shape, (f.cast(row, "text"),))
            constant = resolver.argument(argument)
            assert not isinstance(constant, Variable)
            return self._comparer.term(constant)

        terms = list(map(term, atom.arguments))
        if not isinstance(atom.predicate, Name):
            terms.append(naming.as_names(term(atom.predicate)))
        return terms

    def _from_columns(self, argument: Column | NamedTerm | Template, column: _Columns) -> Term:
        if isinstance(argument, Column):
            value = column(argument.name)
            return literals.with_datatype(value, argument.datatype) if argument.datatype else value
        if isinstance(argument, Template):
            return self._template(argument, list(map(column, argument.columns)))
        ontology = text(self._comparer.ontology.name)
        value = naming.as_one_name(column(argument.column), ontology, "icp")
        node = f.NODE_OF(encoding.spell(value), ontology, text("icp"))
        return Term(shapes.NODE_SHAPE, (node,), name=value)

    def _template(self, template: Template, values: list[Term]) -> Term:
        is_iri_safe, values = template.kind == "iri", list(map(literals.in_template, values))
        sorts = (literals.template_sort(*v.shape.sorts, is_iri_safe=is_iri_safe) for v in values)
        kind = BLANK if template.kind == "blank" else IRI
        shape = Shape(kind, tuple(sorts), template.parts)
        term = Term(shape, tuple(value.slots[0] for value in values))
        if template.kind == "text":
            return literals.from_text(encoding.spell(term), template.datatype or STRING)
        if not templates.is_injective(shape):
            first, *middle, last = template.parts
            spelt = encoding.spell(term._replace(shape=shape._replace(parts=("", *middle, ""))))
            term = Term(Shape(kind, ("text",), (first, last)), (spelt,))
        shared = kind == IRI and self._is_shared(template.parts[0])
        return term._replace(shape=term.shape._replace(shared=shared))

    def _column(
        self, types: Mapping[str, TypedColumn], columns: Mapping[str, Expression], written: str
    ) -> Term:
        """Return a column's value in one of the sorts. With no columns, only the shape is right."""
        name = written if written in types else registry.find_column(written, list(types))
        column = columns.get(name) or expressions.Column(ROW, name, types[name].type)
        return literals.of_column(self.sources.in_a_sort(column, types[name]), types[name].type)


def _well_formed(argument: Argument, column: _Columns) -> list[Expression]:
    """Return when a row's values make a term."""
    if isinstance(argument, Column) and argument.datatype:
        return [literals.fits(column(argument.name), argument.datatype)]
    if isinstance(argument, Template) and argument.kind == "iri":
        return [literals.has_lexical_form(column(name)) for name in argument.columns]
    return []


def _steady(value: Term) -> Expression:
    """Return a value in a form whose text no setting changes."""
    return value.slots[0] if value.shape.sorts[0] in INTEGERS else encoding.spell(value)
