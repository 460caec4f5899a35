"""SWRL rules in Manchester syntax: `Rule: age(?p, ?a), lessThan(?a, 18) -> Minor(?p)`."""

from collections.abc import Callable

from pgont.formats.manchester.expressions import Expressions
from pgont.formats.manchester.tokens import Tokens
from pgont.formats.swrl import BUILT_INS, VARIABLES, is_built_in
from pgont.model.axioms import Axiom, Expression

_EQUALITIES = {"sameas": "SameIndividualAtom", "differentfrom": "DifferentIndividualsAtom"}


class RuleReader:
    """Reads what follows `Rule:`. `is_known` tells whether a word names an entity."""

    def __init__(self, tokens: Tokens, read: Expressions, is_known: Callable[[str], bool]) -> None:
        self._tokens = tokens
        self._read = read
        self._is_known = is_known

    def rule(self) -> Axiom:
        """Read a rule."""
        body = self._atoms()
        if self._tokens.accept("-"):
            self._tokens.expect(">")
        else:
            raise self._tokens.unexpected('"->"')
        return "DLSafeRule", ("Body", *body), ("Head", *self._atoms())

    def _atoms(self) -> list[Axiom]:
        tokens, atoms = self._tokens, []
        while tokens.text != "-" and (tokens.kind != "keyword" or self._is_equality()):
            if tokens.kind == "end":
                break
            atoms.append(self._atom())
            if not tokens.accept(",", "^"):
                break
        return atoms

    def _is_equality(self) -> bool:
        return self._tokens.text.lower().rstrip(":") in _EQUALITIES

    def _atom(self) -> Axiom:
        tokens, word = self._tokens, self._tokens.text
        if self._is_equality():
            return _EQUALITIES[tokens.take().lower().rstrip(":")], *self._arguments()
        name = word.removeprefix("swrlb:")
        if name != word or (is_built_in(name) and not self._is_known(word)):
            tokens.take()
            return "BuiltInAtom", BUILT_INS + name, *self._arguments()
        predicate = self._read.description() if word == "(" else self._read.role()
        arguments = self._arguments()
        if isinstance(predicate, str) and (predicate.startswith(BUILT_INS) or arguments[2:]):
            return "BuiltInAtom", predicate, *arguments
        if len(arguments) == 1:
            return "ClassAtom", predicate, *arguments
        is_data = self._read.is_data(predicate) or arguments[1][0] == "Literal"
        return f"{'Data' if is_data else 'Object'}PropertyAtom", predicate, *arguments

    def _arguments(self) -> list[Expression]:
        self._tokens.expect("(")
        arguments = self._read.several(self._argument)
        self._tokens.expect(")")
        return arguments

    def _argument(self) -> Expression:
        tokens = self._tokens
        if tokens.text == "?":
            tokens.take()
            return "Variable", self._read.individual()
        if tokens.text.startswith("?"):
            return "Variable", VARIABLES + tokens.take()[1:]
        is_literal = tokens.kind == "string" or self._read.at_literal()
        return self._read.literal() if is_literal else self._read.individual()
