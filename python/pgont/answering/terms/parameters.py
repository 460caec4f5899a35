"""Parameters that are bound when a query runs, so that a new value compiles nothing.

The SQL still depends on some things about a value, such as which templates an IRI fits. Each such
decision goes into a *guard*. For other values the SQL is used again if they pass the guard.
"""

from pgont.model.logic import Constant
from pgont.relational import functions as f
from pgont.relational.conditions import conjuncts
from pgont.relational.expressions import Expression, Parameter, text
from pgont.relational.printer import sql_of
from pgont.relational.relations import Select
from pgont.store.database import Database


class Binder:
    """Computes a query's SQL parameters from the texts of its own."""

    def __init__(self, db: Database) -> None:
        self._db = db
        #: The keys in `params`, and their values as text. They are `$1`, `$2`, … of the binder.
        self.texts: dict[str, str] = {}
        self._outputs: dict[Expression, Parameter] = {}
        self._decisions: dict[Expression, bool] = {}

    def take(self, key: str, value: str) -> Parameter:
        """Return the text of a parameter, for use in `bind` and `decide`."""
        self.texts[key] = value
        return Parameter("text", list(self.texts).index(key) + 1)

    def bind(self, expression: Expression) -> Parameter:
        """Return the SQL parameter that holds what is computed from the texts."""
        new = Parameter(expression.type, len(self._outputs) + 1)
        return self._outputs.setdefault(expression, new)

    def decide(self, condition: Expression, verdict: bool | None = None) -> bool:
        """Tell whether a condition holds of these texts, and guard that it stays so."""
        if condition not in self._decisions:
            if verdict is None:
                sql = sql_of(Select((condition,)))
                verdict = bool(self._db.value_of_texts(sql, list(self.texts.values())))
            self._decisions[condition] = verdict
        return self._decisions[condition]

    def select(self) -> Select:
        """Return the query whose row is the SQL's parameters. It has none if the guard fails."""
        guard = (
            part
            for condition, holds in self._decisions.items()
            for part in conjuncts(condition if holds else f.IS_NOT_TRUE(condition))
        )
        return Select(tuple(self._outputs), conditions=tuple(guard))


class Bound:
    """One parameter. Its expressions are over the binder's texts."""

    def __init__(self, binder: Binder, key: str, spelling: str, value: Constant) -> None:
        self.binder = binder
        self.value = value
        #: A literal's lexical form, or an individual's IRI.
        self.text: Expression = binder.take(key, spelling)
        #: Set if it names one of the ontology's individuals.
        self.node: Expression | None = None
        self._is_unchanged = f.EQUALS(self.text, text(spelling))

    def pin(self) -> Constant:
        """Return the value, for a decision that nothing weaker can guard."""
        self.binder.decide(self._is_unchanged, verdict=True)
        return self.value
