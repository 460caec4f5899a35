"""The classes that are subsumed by a Manchester class expression.

Each part of the expression becomes the set of all nodes, hidden ones too, that fit it.
"""

from functools import reduce
from operator import and_, or_

from pgont.datatypes import data_ranges
from pgont.formats.draft import Scope
from pgont.formats.grammar import MalformedError, TooDeepError
from pgont.formats.manchester.expressions import Expressions
from pgont.formats.manchester.tokens import Tokens, unquoted
from pgont.formats.names import Expander
from pgont.formats.source import Source
from pgont.model.axioms import Expression
from pgont.model.errors import LimitError, ParseError, UndefinedError, UnsupportedError
from pgont.model.graph import NOTHING_NODE, THING_NODE, inverse, role
from pgont.model.vocabulary import LITERAL, NOTHING, THING
from pgont.reasoner.automata import START
from pgont.selection.graph import Graph

_KINDS = {
    "Class": ("c", "class"),
    "ObjectProperty": ("p", "property"),
    "NamedIndividual": ("i", "individual"),
}
_BEYOND = {
    "ComplementOf": "not",
    "AllValuesFrom": "only",
    "MinCardinality": "min with a number over 1",
    "MaxCardinality": "max",
    "ExactCardinality": "exactly",
}


def select(graph: Graph, text: str) -> list[str]:
    """Return the ids of the classes."""
    return graph.ids(classes(graph, text))


def classes(graph: Graph, text: str, unknown: dict[str, None] | None = None) -> set[int]:
    """Return the classes. With `unknown`, a name of no term is added to it, and fits nothing."""
    evaluator = _Evaluator(graph, unknown)
    # A label needs no quotes when it stands alone.
    whole = graph.named(text.strip(), "c")
    nodes = graph.below(whole) if whole else evaluator.fitting(evaluator.parse(text))
    sql = """SELECT ARRAY(SELECT n FROM unnest($1::int4[]) n
             WHERE n > 1 AND ont._node_of(ont._id_of(n, $2), $2, 'c') = n)"""
    return set(graph.db.value(sql, list(nodes | graph.below({NOTHING_NODE})), graph.ontology.name))


class _Evaluator:
    def __init__(self, graph: Graph, unknown: dict[str, None] | None) -> None:
        self._graph = graph
        self._unknown = unknown
        self._prefixed = Expander(Source("", ""), Scope(graph.ontology.prefixes))
        #: A name may stand for several terms, so the parser is given a key in place of an IRI.
        self._nodes: dict[str, set[int]] = {THING: {THING_NODE}, NOTHING: {NOTHING_NODE}}

    def parse(self, text: str) -> Expression:
        tokens = Tokens(text)
        try:
            expression = Expressions(tokens, self._key_of, self._kind_of).description()
            if tokens.kind != "end":
                raise tokens.unexpected('"and", "or" or the end')
        except TooDeepError as error:
            raise LimitError(str(error)) from None
        except MalformedError as error:
            raise ParseError(
                f"syntax error at character {tokens.previous + 1} of the expression: {error}",
                hint="A name with spaces goes in quotes.",
            ) from None
        return expression

    def _key_of(self, word: str, kind: str) -> str:
        if kind not in _KINDS:
            return self._prefixed[word]
        letter, noun = _KINDS[kind]
        name = unquoted(word) if word[0] in "'\"<" else word
        key = f"{letter} {name}"
        self._nodes[key] = self._graph.named(name, letter)
        prefix, colon, _ = word.partition(":")
        if not self._nodes[key] and colon and prefix in self._prefixed.prefixes:
            self._nodes[key] = self._graph.named(self._prefixed[word], letter)
        if not self._nodes[key] and self._unknown is not None:
            self._unknown[name] = None
        elif not self._nodes[key]:
            raise UndefinedError(
                f'ontology "{self._graph.ontology.name}" has no {noun} "{name}"',
                hint=self._graph.suggestion(name, letter),
            )
        return key

    def _kind_of(self, key: str) -> str:
        is_data = any(self._graph.roles.rows[label].is_data for label in self._labels(key))
        return "DataProperty" if is_data else "ObjectProperty"

    def _labels(self, expression: Expression) -> list[int]:
        if isinstance(expression, str):
            return [role(node) for node in self._nodes[expression]]
        return [inverse(label) for label in self._labels(expression[1])]

    def fitting(self, expression: Expression) -> set[int]:
        graph = self._graph
        match expression:
            case str():
                return graph.below(self._nodes[expression])
            case ("ObjectIntersectionOf", *parts):
                return reduce(and_, map(self.fitting, parts))
            case ("ObjectUnionOf" | "ObjectOneOf", *parts):
                return reduce(or_, map(self.fitting, parts))
            case ("ObjectSomeValuesFrom" | "ObjectHasValue", name, filler) | (
                "ObjectMinCardinality",
                1,
                name,
                filler,
            ):
                return self._having(name, self.fitting(filler))
            case ("DataSomeValuesFrom", name, filler) | ("DataMinCardinality", 1, name, filler):
                return self._having(name, self._within(filler))
            case ("DataHasValue", name, literal):
                return self._having(name, self._within(("DataOneOf", literal)))
            case ("ObjectMinCardinality" | "DataMinCardinality", 0, *_):
                return graph.everything
            case ("ObjectHasSelf", name):
                labels = self._labels(name)
                if any(graph.roles.rows[label].reflexive for label in labels):
                    return graph.everything
                return graph.below(set().union(*map(graph.looping, labels)))
        word = _BEYOND[expression[0].removeprefix("Object").removeprefix("Data")]
        raise UnsupportedError(
            f"ont_select does not support {word}",
            hint="It takes and, or, some, value, Self, min 1, inverse and {...}. "
            "To leave classes out, use EXCEPT.",
        )

    def _within(self, data_range: Expression) -> set[int]:
        """Return the nodes that are sure to be values of a data range."""
        graph = self._graph
        match data_range:
            case str() if data_range == LITERAL:
                return graph.everything
            case ("DataIntersectionOf", *parts):
                return reduce(and_, map(self._within, parts))
            case ("DataUnionOf", *parts):
                return reduce(or_, map(self._within, parts))
            case ("DataOneOf", *literals):
                wanted = set(map(data_ranges.value_of, literals))
                return graph.below({n for n, value in graph.values.items() if value in wanted})
            case ("DatatypeRestriction", base, facet, bound, *others) if others:
                # Each bound may follow from another axiom.
                first, rest = (data_range[0], base, facet, bound), (data_range[0], base, *others)
                return self._within(first) & self._within(rest)
        values = {n for n, value in graph.values.items() if data_ranges.contains(data_range, value)}
        ranges = {
            n for n, own in graph.data_ranges.items() if data_ranges.includes(data_range, own)
        }
        return graph.below(values | ranges)

    def _having(self, name: Expression, ends: set[int]) -> set[int]:
        return set().union(*(self._leading_to(label, ends) for label in self._labels(name)))

    def _leading_to(self, label: int, ends: set[int]) -> set[int]:
        """Run a role's automaton backwards from the ends, and return where it can start."""
        graph = self._graph
        automaton = graph.roles.automaton(label)
        into: dict[int, dict[int, list[int]]] = {}
        for state, step, onward in automaton.transitions():
            into.setdefault(onward, {}).setdefault(state, []).append(step)
        reached = {state: set(ends) for state in automaton.finals}
        pending = dict.fromkeys(automaton.finals, ends)
        while pending:
            onward, nodes = pending.popitem()
            for state, steps in into.get(onward, {}).items():
                known = reached.setdefault(state, set())
                if fresh := graph.having(steps, nodes) - known:
                    known |= fresh
                    pending[state] = pending.get(state, set()) | fresh
        return reached.get(START, set()) | (ends if graph.roles.rows[label].reflexive else set())
