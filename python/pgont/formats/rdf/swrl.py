"""Reading the SWRL rules of a graph, whose parts must not be mistaken for individuals."""

from typing import Any

from pgont.formats import swrl
from pgont.formats.grammar import MalformedError, TooDeepError
from pgont.formats.rdf.expressions import Expressions
from pgont.formats.rdf.graph import Graph, is_blank
from pgont.formats.rdf.ledger import Ledger
from pgont.formats.swrl import SWRL
from pgont.model.axioms import Axiom, Expression
from pgont.model.document import Document
from pgont.model.vocabulary import OWL, RDFS, THING, TYPE

_SIDES = (SWRL + "body", SWRL + "head")
_ATOM_PARTS = (
    *("classPredicate", "propertyPredicate", "dataRange", "builtin"),
    *("argument1", "argument2", "arguments"),
)
_VARIABLE = SWRL + "Variable"
#: All that is said of these belongs to a rule's text, or annotates it.
_DECLARING = (_VARIABLE, SWRL + "Builtin")
#: The types that tools give any variable.
_OF_VARIABLES = (_VARIABLE, THING, OWL + "NamedIndividual", RDFS + "Resource")


def take_rules(graph: Graph, document: Document, read: Expressions, ledger: Ledger) -> set[str]:
    """Add each rule to a document. Remove the named parts of rules, and return the blank ones."""
    named = {iri: kind for iri, kind in graph.types if kind.startswith(SWRL)}
    if not named and not any(predicate.startswith(SWRL) for predicate in graph.predicates):
        return set()
    blanks = [blank for blank in graph.blanks if any(map(_is_swrl, graph.pairs(blank)))]
    sides = [(blank, *pair) for blank in blanks for pair in graph.pairs(blank)] + graph.links
    rules: dict[str, dict[str, list[Any]]] = {}
    for subject, predicate, target in sides:
        if predicate in _SIDES:
            rules.setdefault(subject, {side: [] for side in _SIDES})[predicate].append(target)
    notes = [*sides, *(triple for triple in graph.named_triples() if triple[0] in rules)]
    disabled = {subject for subject, key, value in notes if swrl.disables(key, value)}
    variables = {iri for iri, kind in graph.types if kind == _VARIABLE}
    reader = _Reader(graph, read, variables)
    for node, rule in rules.items():
        try:
            swrl.add(document, reader.rule(*rule.values()), is_enabled=node not in disabled)
        except TooDeepError:
            raise
        except MalformedError as error:
            body, head = (" ".join(_atoms(n, read, ledger) for n in rule[side]) for side in _SIDES)
            text = f"DLSafeRule(Body({body}) Head({head}))"
            document.ignored.append((text, f"{swrl.NOT_RUN}: {error}"))
        read.visited.clear()
        ledger.cover((node, *rule[_SIDES[0]], *rule[_SIDES[1]]))
    entities = _also_entities(graph, variables)
    graph.types = [(s, kind) for s, kind in graph.types if s not in entities or kind != _VARIABLE]
    parts = {*named, *(node for node in rules if not is_blank(node))} - entities
    for triple in graph.take_out(parts):
        if triple[0] not in rules and named[triple[0]] not in _DECLARING:
            ledger.refuse(triple, swrl.NOT_RUN)
    ledger.parts += blanks
    return set(blanks)


def _also_entities(graph: Graph, variables: set[str]) -> set[str]:
    """Editors put variables in the ontology's namespace, where `?age` meets the property `age`."""
    typed = (iri for iri, kind in graph.types if kind not in _OF_VARIABLES)
    return variables.intersection((*typed, *graph.predicates))


class _Reader:
    """Reads rules as functional syntax has them."""

    def __init__(self, graph: Graph, read: Expressions, variables: set[str]) -> None:
        self._graph = graph
        self._read = read
        self._variables = variables

    def rule(self, bodies: list[Any], heads: list[Any]) -> Axiom:
        if len(set(bodies)) != 1 or len(set(heads)) != 1:
            raise MalformedError("it needs one body and one head")
        body, head = (map(self._atom, self._read.members(side[0])) for side in (bodies, heads))
        return "DLSafeRule", ("Body", *body), ("Head", *head)

    def _atom(self, node: Any) -> Axiom:
        said = list(self._graph.pairs(node)) if is_blank(node) else []
        fields = {key.removeprefix(SWRL): value for key, value in said}
        kinds = {str(value).removeprefix(SWRL) for key, value in said if key == TYPE}
        arguments = [self._term(fields[key]) for key in ("argument1", "argument2") if key in fields]
        if "classPredicate" in fields:
            return "ClassAtom", self._read.of_class(fields["classPredicate"]), *arguments
        if "dataRange" in fields:
            return "DataRangeAtom", self._read.data_range(fields["dataRange"]), *arguments
        if "builtin" in fields and "arguments" in fields:
            members = self._read.members(fields["arguments"])
            return "BuiltInAtom", self._term(fields["builtin"]), *map(self._term, members)
        if "propertyPredicate" in fields:
            family = "Data" if "DatavaluedPropertyAtom" in kinds else "Object"
            role = self._read.property(fields["propertyPredicate"])
            self._read.require(role, f"{family}Property")
            return f"{family}PropertyAtom", role, *arguments
        for kind in kinds & {"SameIndividualAtom", "DifferentIndividualsAtom"}:
            return kind, *arguments
        raise MalformedError("one of its atoms cannot be read")

    def _term(self, node: Any) -> Expression:
        if not isinstance(node, str):
            return tuple(node)
        is_variable = node in self._variables or (TYPE, _VARIABLE) in self._graph.pairs(node)
        return ("Variable", node) if is_variable else node


def _is_swrl(pair: tuple[str, Any]) -> bool:
    word = pair[1] if pair[0] == TYPE else pair[0]
    return isinstance(word, str) and word.startswith(SWRL)


def _atoms(node: Any, read: Expressions, ledger: Ledger) -> str:
    try:
        return " ".join(_atom(atom, read, ledger) for atom in read.members(node))
    except MalformedError:
        return ledger.term(node)
    finally:
        read.visited.clear()


def _atom(node: Any, read: Expressions, ledger: Ledger) -> str:
    if not is_blank(node):
        return ledger.term(node)
    atom = read.fields(node)
    text = " ".join(ledger.term(atom[SWRL + key]) for key in _ATOM_PARTS if SWRL + key in atom)
    return f"{str(atom.get(TYPE, 'Atom')).removeprefix(SWRL)}({text})"
