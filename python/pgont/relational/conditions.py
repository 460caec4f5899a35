"""Building conditions, without the parts that are settled, and reading a list of them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from pgont.relational import functions as f
from pgont.relational.expressions import FALSE, NULL, TRUE, Constant, Expression, arguments_of, null


def all_of(conditions: Iterable[Expression]) -> Expression:
    """Return AND."""
    parts = dict.fromkeys(part for c in conditions for part in conjuncts(c))
    if FALSE in parts:
        return FALSE
    return f.AND(*parts) if len(parts) > 1 else next(iter(parts), TRUE)


def any_of(conditions: Iterable[Expression]) -> Expression:
    """Return OR."""
    parts = dict.fromkeys(part for c in conditions for part in disjuncts(c))
    if TRUE in parts:
        return TRUE
    return f.OR(*parts) if len(parts) > 1 else next(iter(parts), FALSE)


def conjuncts(condition: Expression) -> tuple[Expression, ...]:
    """Return the conditions that must all hold."""
    return () if condition == TRUE else arguments_of(condition, f.AND) or (condition,)


def disjuncts(condition: Expression) -> tuple[Expression, ...]:
    """Return the conditions of which one must hold."""
    return () if condition == FALSE else arguments_of(condition, f.OR) or (condition,)


def never_holds(condition: Expression) -> bool:
    """Tell whether a condition is settled, and not true."""
    return condition in (FALSE, NULL)


def negation(condition: Expression) -> Expression:
    """Return NOT."""
    if isinstance(condition, Constant):
        return {TRUE: FALSE, FALSE: TRUE}.get(condition, condition)
    if sides := arguments_of(condition, f.EQUALS):
        return f.DIFFERS(*sides)
    return next(iter(arguments_of(condition, f.NOT)), None) or f.NOT(condition)


def is_present(expression: Expression) -> Expression:
    """Return IS NOT NULL."""
    if isinstance(expression, Constant):
        return FALSE if expression.text is None else TRUE
    is_row = any(arguments_of(each, f.ROW) for each in arguments_of(expression, f.cast_to("text")))
    return TRUE if is_row else f.IS_NOT_NULL(expression)


def when(condition: Expression, result: Expression) -> Expression:
    """Return what is NULL unless the condition holds."""
    if condition == TRUE or arguments_of(condition, f.IS_NOT_NULL) == (result,):
        return result
    return null(result.type) if never_holds(condition) else f.CASE(f.WHEN(result, condition))


def first_of(expressions: Iterable[Expression], otherwise: Expression = NULL) -> Expression:
    """Return the first that is not NULL."""
    parts = [e for e in dict.fromkeys(expressions) if is_present(e) != FALSE] or [otherwise]
    return parts[0] if len(parts) == 1 else f.COALESCE(*parts)


class Conjunction:
    """A list of conditions, sorted by what each says."""

    def __init__(self, conditions: Iterable[Expression]) -> None:
        #: For each expression in an equation, all that are equal to it. They share one list.
        self.classes: dict[Expression, list[Expression]] = {}
        #: The expressions that must not be NULL.
        self.present: dict[Expression, None] = {}
        #: The other conditions.
        self.filters: dict[Expression, None] = {}
        for condition in conditions:
            self.add(condition)

    def add(self, condition: Expression) -> None:
        """Take in one more condition."""
        function = getattr(condition, "function", None)
        if function is f.EQUALS:
            self._equate(*arguments_of(condition, f.EQUALS))
        elif function is f.IS_NOT_NULL:
            self.present[arguments_of(condition, f.IS_NOT_NULL)[0]] = None
        else:
            self.filters[condition] = None

    def _equate(self, one: Expression, other: Expression) -> None:
        ours = self.classes.setdefault(one, [one])
        theirs = self.classes.setdefault(other, [other])
        if ours is not theirs:
            kept, moved = (ours, theirs) if len(ours) >= len(theirs) else (theirs, ours)
            kept += moved
            self.classes.update(dict.fromkeys(moved, kept))

    def groups(self) -> Iterator[list[Expression]]:
        """Yield each class once."""
        return (group for member, group in self.classes.items() if member is group[0])

    def representative(self, expression: Expression) -> Expression:
        """Return one expression for all that are equal."""
        return self.classes.get(expression, (expression,))[0]

    def are_equal(self, one: Expression, other: Expression) -> bool:
        """Tell whether the equations make two expressions equal."""
        return self.representative(one) == self.representative(other)

    def is_present(self, expression: Expression) -> bool:
        """Tell whether the conditions keep an expression from being NULL."""
        is_tested = expression in self.present or expression in self.classes
        return is_tested or is_present(expression) == TRUE

    def entails(self, condition: Expression) -> bool:
        """Tell whether a condition is sure to hold where these do."""
        if sides := arguments_of(condition, f.EQUALS):
            return self.is_present(sides[0]) and self.are_equal(*sides)
        if tested := arguments_of(condition, f.IS_NOT_NULL):
            return self.is_present(tested[0])
        return condition in self.filters or any(
            all(map(self.entails, conjuncts(option))) for option in arguments_of(condition, f.OR)
        )

    def conditions(self, shown: frozenset[int] = frozenset()) -> tuple[Expression, ...]:
        """Return them, each once. Equal expressions are all tied to one: a constant if there is
        one, or else one that reads only the `shown` aliases."""
        found: list[Expression] = []
        for group in self.groups():
            fixed = next((member for member in group if not member.reads), None)
            inside = [] if fixed else [member for member in group if member.reads <= shown]
            anchor, tied = fixed or (inside or group)[0], {*inside}
            found += (f.EQUALS(*pair) for pair in pairwise(inside))
            found += (f.EQUALS(m, anchor) for m in group if m is not anchor and m not in tied)
            found += conjuncts(is_present(anchor)) if len(group) == 1 else ()
        found += self.filters
        found += (f.IS_NOT_NULL(each) for each in self.present if each not in self.classes)
        return tuple(found)
