"""Expressions to SQL. An error is NULL, which gives `&&`, `||` and `!` their SPARQL meaning."""

from collections.abc import Callable, Iterable

from pgont.answering.expressions import comparisons, functions
from pgont.answering.expressions.mismatches import Mismatches
from pgont.answering.expressions.strings import is_simple, is_string
from pgont.answering.logic.patterns import Exists, Operand, Operation, Pattern
from pgont.answering.terms import encoding, literals, values
from pgont.answering.terms.comparing import Comparer
from pgont.answering.terms.shapes import BLANK, IRI, VALUE, WHOLE_BLANK, Term, value_term
from pgont.answering.terms.values import UNBOUND, Value
from pgont.datatypes import BOOLEAN, NUMBER, table
from pgont.model.logic import Constant, Name, Variable
from pgont.relational import functions as f
from pgont.relational.conditions import (
    all_of,
    any_of,
    conjuncts,
    first_of,
    negation,
    never_holds,
    when,
)
from pgont.relational.expressions import FALSE, NULL, TRUE, VOLATILE, Expression, text, traits_of

_COMPARISONS = ("=", "IN", "<", "<=", ">", ">=")
_KINDS: dict[str, Callable[[Term], bool]] = {
    "ISIRI": lambda term: term.shape.kind == IRI,
    "ISURI": lambda term: term.shape.kind == IRI,
    "ISBLANK": lambda term: term.shape.kind == BLANK,
    "ISLITERAL": lambda term: term.shape.kind == VALUE,
    "ISNUMERIC": lambda term: term.shape.family == NUMBER,
}
_LOGICAL = ("&&", "||", "!", "!=", "SAMETERM", "BOUND", *_COMPARISONS, *_KINDS)


class Evaluator:
    """Writes expressions over the variables of one relation."""

    def __init__(
        self,
        comparer: Comparer,
        value_of: Callable[[Variable], Value],
        exists: Callable[[Pattern], list[Expression]],
        resolve: Callable[[Name], Constant],
        mismatches: Mismatches,
    ) -> None:
        self._comparer = comparer
        self._value_of = value_of
        #: Gives tests, one of which holds if a pattern has a solution.
        self._exists = exists
        self._resolve = resolve
        self._mismatches = mismatches

    def condition(self, operands: Iterable[Operand]) -> Expression:
        """Return when all are true, in a form that indexes and the planner can use."""
        parts = [part for operand in operands for part in conjuncts(self._condition(operand))]
        if any(map(never_holds, parts)):
            return FALSE
        # A bare equation is taken to hold wherever its sides occur.
        return all_of(f.COALESCE(p, FALSE) if traits_of(p) & VOLATILE else p for p in parts)

    def _condition(self, operand: Operand) -> Expression:
        """As `truth`, but an error need not be told from false."""
        match operand:
            case Operation("&&", arguments):
                return self.condition(arguments)
            case Operation("||", arguments):
                return any_of(self.condition((argument,)) for argument in arguments)
            case Operation("!", (Exists(pattern),)):
                return all_of(map(negation, self._exists(pattern)))
            case Operation(name) if name in _COMPARISONS:
                return self._compared(operand, is_exact=False)
        return self.truth(operand)

    def truth(self, operand: Operand) -> Expression:
        """Return an expression's effective boolean value."""
        match operand:
            case Exists(pattern):
                return any_of(self._exists(pattern))
            case Operation("&&", arguments):
                return all_of(map(self.truth, arguments))
            case Operation("||", arguments):
                return any_of(map(self.truth, arguments))
            case Operation("!", (argument,)):
                return negation(self.truth(argument))
            case Operation("BOUND", (argument,)):
                return self.value(argument).bound
            case Operation("!=", (left, right)):
                sides = self.value(left), [self.value(right)]
                return negation(comparisons.among(*sides, self._comparer, is_exact=True))
            case Operation(name) if name in _COMPARISONS:
                return self._compared(operand, is_exact=True)
            case Operation("SAMETERM", (left, right)):
                return comparisons.same_term(self._known(left), self._known(right), self._comparer)
            case Operation(name, (argument,)) if name in _KINDS:
                found = self._known(argument)
                fitting = tuple(filter(_KINDS[name], found.cases))
                return when(found.bound, TRUE if fitting == found.cases else Value(fitting).bound)
        return first_of(map(_effective, self._known(operand).cases))

    def _compared(self, operation: Operation, *, is_exact: bool) -> Expression:
        left, *others = map(self.value, operation.arguments)
        name = "=" if operation.name == "IN" else operation.name
        if name == "=":
            verdict = comparisons.among(left, others, self._comparer, is_exact=is_exact)
        else:
            verdict = comparisons.in_order(name, left, others[0], self._comparer, is_exact=is_exact)
        right = Value(tuple(case for other in others for case in other.cases))
        is_false = is_exact and name == "=" and comparisons.is_never_true(verdict)
        self._mismatches.note(operation, name, left, right, FALSE if is_false else verdict)
        return verdict

    def value(self, operand: Operand) -> Value:
        """Return an expression's value."""
        match operand:
            case Variable():
                return self._value_of(operand)
            case Operation("COALESCE", arguments):
                found = UNBOUND
                for argument in reversed(arguments):
                    found = values.coalesced(self.value(argument), found)
                return found
            case Operation("IF", (condition, one, other)):
                return _chosen(self.truth(condition), self.value(one), self.value(other))
            case Operation("BNODE", (label, *solution)):
                return self._labelled(label, solution)
            case Operation(name, arguments) if name not in _LOGICAL:
                known = list(map(self._known, arguments))
                result = functions.call(self._comparer.db, name, known)
                if name in functions.ARITHMETIC:
                    self._mismatches.note(operand, name, known[0], known[1], result.bound)
                return result
            case Operation() | Exists():
                test = self.truth(operand)
                return UNBOUND if test == NULL else Value((value_term(test),))
        fixed = self._resolve(operand) if isinstance(operand, Name) else operand
        return values.of_term(self._comparer.term(fixed))

    def _known(self, operand: Operand) -> Value:
        return values.known(self.value(operand), self._comparer.ontology)

    def _labelled(self, label: Operand, solution: list[Operand]) -> Value:
        """Return a blank node that is one for each label, solution and statement."""
        ontology = self._comparer.ontology
        spelt = [case for case in self._known(label).cases if is_simple(case)]
        terms = (case for each in (label, *solution) for case in self.value(each).cases)
        row = f.ROW(f.EPOCH(f.NOW()), *(encoding.encode(term, ontology) for term in terms))
        name = f.CONCAT(text("l"), f.MD5(f.cast(row, "text")))
        return values.only_if(Value(tuple(spelt)).bound, Value((Term(WHOLE_BLANK, (name,)),)))


def _chosen(test: Expression, one: Value, other: Value) -> Value:
    if len(one.cases) == 1 and [case.shape for case in other.cases] == [one.cases[0].shape]:
        pairs = zip(one.cases[0].slots, other.cases[0].slots, strict=True)
        return Value((Term(one.cases[0].shape, tuple(f.IF(*pair, test) for pair in pairs)),))
    first, second = values.only_if(test, one), values.only_if(negation(test), other)
    return values.of_cases((*first.cases, *second.cases))


def _effective(term: Term) -> Expression:
    if is_string(term):
        return f.DIFFERS(encoding.spell(term), text(""))
    if term.shape.kind != VALUE:
        return NULL
    if term.shape.datatype.endswith(table.ILL_TYPED):
        meant = table.named(term.shape.datatype.removesuffix(table.ILL_TYPED))
        return when(values.present(term), FALSE) if meant.family in (NUMBER, BOOLEAN) else NULL
    return table.TRUTH.convert(literals.typed(term)) or NULL
