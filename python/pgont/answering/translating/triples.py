"""Basic graph patterns to branches.

The triples with a fixed class or property are one conjunctive query. Each other triple is a union
of its own, and repeated paths go on from what all those find.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property

from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import (
    Argument,
    Atom,
    Query,
    Typed,
    atom_of,
    by_node,
    components,
    variables_among,
    variables_of,
)
from pgont.answering.logic.patterns import Node, Triple
from pgont.answering.syntax.errors import unsupported
from pgont.answering.syntax.names import constant_of
from pgont.answering.terms import values
from pgont.answering.terms.comparing import Comparer, pinned
from pgont.answering.terms.parameters import Bound
from pgont.answering.terms.shapes import BLANK, NODE_SHAPE, VALUE, Term
from pgont.answering.translating import by_term
from pgont.answering.translating.classes import memberships
from pgont.answering.translating.schema import Schema
from pgont.answering.translating.walks import Walker
from pgont.answering.unfolding.branches import Branch
from pgont.answering.unfolding.joins import bound, conjoin, join
from pgont.answering.unfolding.queries import Unfolder
from pgont.answering.unfolding.stated import MappingsAlone
from pgont.mapping.names import Predicate
from pgont.model import graph
from pgont.model.logic import Individual, Name, Variable
from pgont.model.skos import LINKS, XL
from pgont.model.vocabulary import OWL, RDF, RDFS, SAME_AS, SKOS, TYPE
from pgont.relational import functions as f
from pgont.relational.expressions import texts

_SAME_AS = Individual(SAME_AS)
#: The names that RDF spells axioms with, which are stored in another form.
_STRUCTURE = (OWL, RDF + "first", RDF + "rest")
_OPEN_OWL = ("deprecated", "versionInfo", "priorVersion", "sameAs")


class Matcher:
    """Matches triples under one ontology."""

    def __init__(self, unfolder: Unfolder, comparer: Comparer) -> None:
        self.program = unfolder.program
        self.comparer = comparer
        self._unfolder = unfolder
        self._names = unfolder.program.names
        self._reasons = not isinstance(unfolder, MappingsAlone)
        self._schema = Schema(self.program)
        #: The variables of the current pattern that it asks the ontology itself about.
        self._terms: set[Variable] = set()

    def matches(self, triples: Sequence[Triple], head: Sequence[Variable]) -> list[Branch]:
        """Return branches that give terms to the variables of the head."""
        if any(self._leads_nowhere(triple.predicate) for triple in triples):
            return []
        self._names.fetch(n.text for triple in triples for n in triple if isinstance(n, Name))
        atoms, others, walks = [], [], []
        for triple in map(self._simplified, triples):
            if isinstance(triple.predicate, p.Repeat):
                walks.append(triple)
            elif atom := self.plain(triple):
                atoms.append(atom)
            else:
                others.append(triple)
        wanted = {*head, *p.variables_in(walks)}
        seen = wanted.union(p.variables_in(others))
        unions = [self._query(atoms, seen)] if atoms else []
        uses = Counter(
            [*variables_of(atoms), *(v for each in others for v in p.variables_in([each]))]
        )
        joined = wanted.union(variable for variable, count in uses.items() if count > 1)
        if any(isinstance(triple.predicate, Variable | p.Negated) for triple in others):
            self._terms = set(p.variables_in(filter(self._is_about_terms, others)))
        unions += (self._other(triple, joined) for triple in others)
        self._terms = set()
        ordered = [variable for variable in p.variables_in(triples) if variable in wanted]
        found = unions[0] if len(unions) == 1 else conjoin(unions, ordered, self.comparer)
        found = Walker(self).continued(found, walks)
        return [branch.keeping(head) for branch in found]

    def needs_existentials(self, triples: Sequence[Triple], kept: Sequence[Variable]) -> bool:
        """Tell whether triples can hold with no match in the data for a variable not kept."""
        plain = {triple: self.plain(self._simplified(triple)) for triple in triples}
        atoms = list(filter(None, plain.values()))
        seen = {*kept, *p.variables_in(triple for triple in triples if not plain[triple])}
        unknown = self._unfolder.maybe_unknown(atoms, seen)
        for group in components(atoms, unknown):
            known = [variable for variable in variables_of(group) if variable not in unknown]
            if not unknown.isdisjoint(variables_of(group)):
                matched = [
                    branch.keeping(known) for branch in self._query(group, variables_of(group))
                ]
                for branch in self._query(group, known):
                    if not any(other.contains(branch) for other in matched):
                        return True
        return False

    def argument(self, node: Node) -> Argument:
        """Resolve a subject or an object."""
        return node if isinstance(node, Variable) else constant_of(node, self._names)

    def everything(self, node: Argument) -> list[Branch]:
        """Return the matches of a subject or an object."""
        if not isinstance(node, Variable) and self.program.comparer.term(node).shape == NODE_SHAPE:
            return [Branch()]
        other, kept = Variable(" other"), variables_among([node])
        ends = (node, other), (other, node)
        return [b for s, o in ends for b in self.matches([Triple(s, p.Negated(()), o)], kept)]

    def _iri(self, node: p.Path) -> str:
        if isinstance(node, Name):
            return self._names.expand(node)
        node = pinned(node) if isinstance(node, Term) else node
        return node.iri if isinstance(node, Individual) else ""

    def _leads_nowhere(self, path: p.Path) -> bool:
        """Tell whether a path needs a blank node, and no mapping makes one."""
        if not isinstance(path, p.Repeat) or path.path != p.TO_BLANK:
            return False
        atoms = self.program.mappings.by_mapping.values()
        return all(s.kind != BLANK for own in atoms for _, each in own for s in each.shapes)

    def _is_about_terms(self, triple: Triple) -> bool:
        is_fixed = isinstance(triple.predicate, Name | Individual) and not self._atoms(triple)
        return isinstance(triple.predicate, p.Some) or (is_fixed and bool(self._stated(triple)))

    def _may_be_term(self, subject: Argument) -> bool:
        """Tell whether to look among the ontology's own triples for a subject's."""
        if isinstance(subject, Variable):
            return self._reasons and (subject in self._terms or subject == p.DESCRIBED)
        return self._reasons and self.program.comparer.term(subject).shape.kind != VALUE

    def _simplified(self, triple: Triple) -> Triple:
        """Under reasoning, hierarchies are closed already, and everything is the same as itself."""
        path = triple.predicate
        if not self._reasons:
            return triple
        if isinstance(path, Name) and self._iri(path) == SAME_AS:
            return triple._replace(predicate=p.Repeat(_SAME_AS, none=True, many=False))
        if isinstance(path, p.Repeat) and self._schema.is_closed(self._iri(path.path)):
            return triple._replace(predicate=path.path)
        return triple

    def _predicates(self, node: p.Path, arity: int) -> list[Predicate]:
        node = pinned(node) if isinstance(node, Term) else node
        name = Name(node.iri, is_iri=True) if isinstance(node, Individual) else node
        return list(map(by_node, self._names.asked(name, arity))) if isinstance(name, Name) else []

    def _atoms(self, triple: Triple) -> list[Atom]:
        """Return the atoms for a triple whose class or property the ontology or a mapping has."""
        subject, predicate, target = triple
        if self._iri(predicate) == TYPE:
            found = self._predicates(target, 1)
            return atom_of(found, [self.argument(subject)]) if found else []
        found = self._predicates(predicate, 2)
        return atom_of(found, [self.argument(subject), self.argument(target)]) if found else []

    def plain(self, triple: Triple) -> Atom | None:
        """Return the one atom that says all that a triple does, if there is one."""
        atoms, iri = self._atoms(triple), self._iri(triple.predicate)
        if len(atoms) != 1 or iri == TYPE:
            return atoms[0] if len(atoms) == 1 else None
        is_mapped_only = self._predicates(triple.predicate, 2)[0].node is None
        # A link of SKOS relates individuals, but only annotates classes and properties.
        may_annotate = is_mapped_only or iri in LINKS
        return None if may_annotate and self._stated(triple) else atoms[0]

    def _query(self, atoms: Sequence[Atom], wanted: Collection[Variable]) -> list[Branch]:
        if self.comparer.is_strict:
            return by_term.matches(atoms, wanted, self._by_value, self.comparer)
        return self._by_value(atoms, wanted)

    def _by_value(self, atoms: Sequence[Atom], wanted: Collection[Variable]) -> list[Branch]:
        head = [variable for variable in variables_of(atoms) if variable in wanted]
        return [
            branch.giving(dict(zip(head, branch.terms.values(), strict=True)))
            for branch in self._unfolder.query(Query(tuple(head), tuple(atoms)))
        ]

    def _other(self, triple: Triple, wanted: set[Variable]) -> list[Branch]:
        subject, predicate, target = triple
        if predicate == p.IN_GRAPH:
            found = self.everything(self.argument(subject))
        elif predicate == p.TO_BLANK:
            found = list(self._to_blanks(triple, wanted))
        elif isinstance(predicate, Variable | p.Negated):
            found = list(self._with_any_property(triple, wanted))
        elif isinstance(predicate, p.Some):
            ends = self.argument(subject), self.argument(predicate.property), self.argument(target)
            found = self._schema.restrictions(*ends) if self._reasons else []
        elif self._iri(predicate) == TYPE and isinstance(target, Variable):
            found = self._with_any_class(self.argument(subject), target, wanted)
        else:
            atoms, stated = self._atoms(triple), self._stated(triple)
            if not atoms and stated is None:
                self._refuse(triple)
            found = [*(b for atom in atoms for b in self._query([atom], wanted)), *(stated or ())]
        kept = [variable for variable in p.variables_in([triple]) if variable in wanted]
        return [branch.keeping(kept) for branch in found]

    def _stated(self, triple: Triple) -> list[Branch] | None:
        """Return what the ontology says of its terms, or None if it lacks the predicate."""
        subject, target = self.argument(triple.subject), self.argument(triple.object)
        iri = self._iri(triple.predicate)
        target = pinned(target) if iri == TYPE and isinstance(target, Term) else target
        found = self._schema.triples(subject, iri, target)
        return found if self._reasons or found is None else []

    def _refuse(self, triple: Triple) -> None:
        """Raise for a name that is likely a mistake. A value from outside just matches nothing."""
        is_class = self._iri(triple.predicate) == TYPE
        name = triple.object if is_class else triple.predicate
        iri = self._iri(name)
        if not isinstance(name, Name) or iri.removeprefix(OWL) in _OPEN_OWL:
            return
        if self.comparer.is_strict:
            # Only a prefix that nothing declares is an error.
            constant_of(name, self._names)
            return
        if iri.startswith(_STRUCTURE):
            hint = "ont_export gives the stated axioms, and ont_select takes class expressions."
            raise unsupported(f"a pattern with <{iri}> in this place", hint)
        if not iri.startswith((RDF, RDFS, SKOS, XL)) and not self._schema.declares(iri):
            self._names.get(name, 1 if is_class else 2)

    # Variables as classes and properties.

    @cached_property
    def _declared(self) -> list[Predicate]:
        return [predicate for predicate in self.program.flow.predicates if predicate.node is None]

    def _is_declared_class(self, target: Argument) -> bool:
        """Tell whether a parameter, which names no class of the ontology, names another."""
        if not isinstance(target, Term) or not isinstance(parameter := target.constant, Bound):
            return False
        iris = texts(predicate.iri for predicate in self._declared if predicate.arity == 1)
        return target.shape.kind != VALUE and parameter.binder.decide(
            f.IN_ARRAY(parameter.text, iris)
        )

    @cached_property
    def _memberships(self) -> list[Branch]:
        return memberships(self._unfolder)

    def _with_any_class(
        self, subject: Argument, variable: Variable, wanted: set[Variable]
    ) -> list[Branch]:
        if self._reasons:
            pairs = (branch.fresh() for branch in self._memberships)
            found = bound(pairs, (subject, variable), self.program.comparer)
        else:
            found = self._unfolder.atom(Typed((subject, variable)))
        for predicate in self._declared:
            if predicate.arity == 1:
                members = self._query(atom_of([predicate], [subject]), {*wanted, variable})
                found += self._naming(members, variable, Individual(predicate.iri))
        if self._may_be_term(subject):
            for iri, branches in self._schema.kinds_of(subject):
                found += self._naming(branches, variable, Individual(iri))
        return found

    def _with_any_property(self, triple: Triple, wanted: set[Variable]) -> Iterator[Branch]:
        subject, target = self.argument(triple.subject), self.argument(triple.object)
        path = triple.predicate
        skipped = path.names if isinstance(path, p.Negated) else ()
        excluded = {constant_of(name, self._names) for name in skipped}
        inner = wanted | {path} if isinstance(path, Variable) else wanted
        for name, branches in self._by_property(subject, target, inner):
            if not any(isinstance(e, Individual) and e.iri == name.iri for e in excluded):
                yield from (
                    self._naming(branches, path, name) if isinstance(path, Variable) else branches
                )

    def _to_blanks(self, triple: Triple, wanted: set[Variable]) -> Iterator[Branch]:
        target = triple.object
        assert isinstance(target, Variable)
        for branch in self._with_any_property(triple._replace(predicate=p.Negated(())), wanted):
            for case in values.known(branch.value(target), self.program.ontology).cases:
                if case.shape.kind == BLANK:
                    yield branch.giving({**branch.terms, target: case}).filtered(
                        values.present(case)
                    )

    def _by_property(
        self, subject: Argument, target: Argument, wanted: set[Variable]
    ) -> Iterator[tuple[Individual, list[Branch]]]:
        if isinstance(target, Variable):
            yield Individual(TYPE), self._with_any_class(subject, target, wanted)
        elif isinstance(target, Individual) or self._is_declared_class(target):
            atoms = self._atoms(Triple(subject, Individual(TYPE), target))
            yield Individual(TYPE), [b for atom in atoms for b in self._query([atom], wanted)]
        own = [
            Predicate(iri, 2, graph.property_of(label)) for label, iri in self._schema.roles.items()
        ]
        for predicate in (*own, *(each for each in self._declared if each.arity == 2)):
            atoms = atom_of([by_node(predicate)], [subject, target])
            yield Individual(predicate.iri, predicate.node), self._query(atoms, wanted)
        if self._may_be_term(subject):
            for iri in self._schema.predicates_of(subject):
                yield Individual(iri), self._schema.triples(subject, iri, target) or []

    def _naming(
        self, branches: Iterable[Branch], variable: Variable, name: Individual
    ) -> list[Branch]:
        comparer = self.program.comparer
        named = Branch().binding({variable: values.of_term(comparer.term(name))})
        return list(filter(None, (join((branch, named), comparer) for branch in branches)))
