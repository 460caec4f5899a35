"""Terms, property paths and triples."""

import itertools
import re
from collections.abc import Callable

from pgont.answering.logic import patterns as p
from pgont.answering.logic.atoms import Fixed
from pgont.answering.logic.patterns import HIDDEN, Node, Path, Triple
from pgont.answering.syntax import modes
from pgont.answering.syntax import tokens as t
from pgont.answering.syntax.names import standard_iri
from pgont.model.logic import Literal, Name, Variable
from pgont.model.vocabulary import BOOLEAN, RDF, STRING, XSD

#: Gives the value that the caller passed for a variable, if any.
Parameters = Callable[[str], Fixed | None]

# Some queries leave out the space in `PREFIX : <…>`.
_PREFIX = re.compile(r"(?i)PREFIX\b")
_TYPE, _FIRST, _REST, _NIL = (Name(RDF + n, is_iri=True) for n in ("type", "first", "rest", "nil"))


class TripleReader:
    """Reads the smallest parts of a query."""

    def __init__(self, text: str, parameters: Parameters) -> None:
        self.tokens = t.Tokens(modes.as_written(text))
        self.is_standard = modes.is_standard(text)
        self.parameters = parameters
        self.base = ""
        self._prefixes: dict[str, str] = {}
        self._numbers = itertools.count(1)

    def fresh(self) -> Variable:
        """Return a variable that the query does not have."""
        return Variable(f"{HIDDEN} {next(self._numbers)}")

    def prologue(self) -> None:
        """Read the declarations that a query starts with."""
        tokens = self.tokens
        while (is_prefix := tokens.take(_PREFIX)) or tokens.word("BASE"):
            prefix = is_prefix and tokens.take(t.PREFIXED)
            if is_prefix and (not prefix or prefix[2]):
                tokens.fail("expected a prefix that ends in a colon", prefix and prefix.start())
            iri = self._absolute((tokens.take(t.IRI) or tokens.expected("an IRI in <...>"))[1])
            if prefix:
                self._prefixes[prefix[1]] = iri
            else:
                self.base = iri

    def _absolute(self, iri: str) -> str:
        if not self.base or re.match(r"[A-Za-z][\w+.-]*:", iri):
            return iri
        from urllib.parse import urljoin

        return urljoin(self.base, iri).removesuffix("#") + "#" * iri.endswith("#")

    # Terms.

    def variable(self) -> Variable:
        """Read a variable, even if it is a parameter."""
        return Variable((self.tokens.take(t.VARIABLE) or self.tokens.expected("a variable"))[1])

    def value_of(self, variable: Variable) -> Node:
        """Return the variable, or the parameter of its name."""
        return self.parameters(variable.name) or variable

    def name(self) -> Name | None:
        """Read an IRI. A prefix that the query does not declare is left to the ontology."""
        if iri := self.tokens.take(t.IRI):
            return Name(self._absolute(iri[1]), is_iri=True)
        if not (prefixed := self.tokens.take(t.PREFIXED)):
            return None
        prefix, local = prefixed[1], t.unescaped(prefixed[2] or "")
        if prefix in self._prefixes:
            return Name(self._prefixes[prefix] + local, is_iri=True)
        return Name(f"{prefix}:{local}")

    def literal(self) -> Literal | None:
        """Read a number, a boolean or a string."""
        tokens = self.tokens
        if number := tokens.take(t.NUMBER):
            return Literal(number[0], f"{XSD}{number.lastgroup}")
        if truth := tokens.word("TRUE", "FALSE"):
            return Literal(truth.lower(), BOOLEAN)
        if (text := tokens.string()) is None:
            return None
        if language := tokens.take(t.LANGUAGE):
            return Literal(text, "@" + language[1].lower())
        if tokens.symbol("^^"):
            return Literal(text, standard_iri(self.name() or tokens.expected("a datatype")))
        return Literal(text, STRING)

    # Triples.

    def triples(self, found: list[Triple]) -> None:
        """Add the triples of one subject, in the order of the text."""
        subject, inner = self._node()
        found += inner
        if not inner or self._sees_verb():
            self._properties(subject, found)

    def _properties(self, subject: Node, found: list[Triple]) -> None:
        tokens = self.tokens
        while True:
            verb = self.value_of(self.variable()) if tokens.sees(t.VARIABLE) else self._path()
            while True:
                target, inner = self._node()
                found += Triple(subject, verb, target), *inner
                if not tokens.symbol(","):
                    break
            if not tokens.sees(";"):
                return
            while tokens.symbol(";"):
                pass
            if not self._sees_verb():
                return

    def _sees_verb(self) -> bool:
        tokens = self.tokens
        return (
            tokens.sees(t.VARIABLE, t.IRI, t.PREFIXED, "^", "!", "(") or tokens.next_word() == "A"
        )

    def _node(self) -> tuple[Node, list[Triple]]:
        """Read a subject or an object, and the triples inside its brackets."""
        tokens = self.tokens
        inner: list[Triple] = []
        if tokens.sees(t.VARIABLE):
            return self.value_of(self.variable()), inner
        if blank := tokens.take(t.BLANK):
            return Variable(HIDDEN + blank[1]), inner
        if tokens.symbol("["):
            node = self.fresh()
            if not tokens.sees("]"):
                self._properties(node, inner)
            tokens.expect("]")
            return node, inner
        if tokens.symbol("("):
            first = cell = self._cell()
            while cell != _NIL:
                member, nested = self._node()
                rest = self._cell()
                inner += Triple(cell, _FIRST, member), *nested, Triple(cell, _REST, rest)
                cell = rest
            return first, inner
        return self.name() or self.literal() or tokens.expected("a variable or a term"), inner

    def _cell(self) -> Node:
        return _NIL if self.tokens.symbol(")") else self.fresh()

    # Paths.

    def _path(self) -> Path:
        options = [self._sequence()]
        while self.tokens.symbol("|"):
            options.append(self._sequence())
        return options[0] if len(options) == 1 else p.Alternative(tuple(options))

    def _sequence(self) -> Path:
        steps = [self._step()]
        while self.tokens.symbol("/"):
            steps.append(self._step())
        return steps[0] if len(steps) == 1 else p.Chain(tuple(steps))

    def _step(self) -> Path:
        tokens = self.tokens
        is_inverse = tokens.symbol("^")
        if tokens.symbol("("):
            path = self._path()
            tokens.expect(")")
        else:
            path = self._negated() if tokens.symbol("!") else self._property()
        if not tokens.sees(t.VARIABLE, t.NUMBER) and (times := tokens.symbol("?", "*", "+")):
            path = p.repeated(path, none=times != "+", many=times != "?")
        return p.Inverse(path) if is_inverse else path

    def _property(self) -> Name:
        if self.tokens.sees("a") and self.tokens.word("A"):
            return _TYPE
        return self.name() or self.tokens.expected("a property")

    def _negated(self) -> Path:
        tokens = self.tokens
        forward: list[Name] = []
        backward: list[Name] = []
        is_list = tokens.symbol("(")
        more = not (is_list and tokens.sees(")"))
        while more:
            (backward if tokens.symbol("^") else forward).append(self._property())
            more = bool(is_list and tokens.symbol("|"))
        if is_list:
            tokens.expect(")")
        others, inverse = p.Negated(tuple(forward)), p.Inverse(p.Negated(tuple(backward)))
        if forward and backward:
            return p.Alternative((others, inverse))
        return inverse if backward else others
