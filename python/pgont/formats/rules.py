"""The rule syntax: queries, rules and the targets of mappings."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from pgont.formats.rule_terms import TermParser
from pgont.model.errors import LimitError
from pgont.model.logic import (
    Atom,
    Comparison,
    Name,
    WrittenRule,
)

MAX_ATOMS = 500

_OPERATOR = re.compile(r"!=|<>|<=|>=|=|<|>")
_HEAD_ARROW = re.compile(r":-|:=|<-(?![\d.])")

#: Tells whether a bare name is the id of one of the ontology's individuals.
IsIndividual = Callable[[str], bool]


def parse_rules(text: str, is_individual: IsIndividual = lambda _: False) -> list[WrittenRule]:
    """Parse rules, or the rules of a query."""
    return list(_Parser(text, is_individual, in_mapping=False).rules())


def parse_target(text: str, is_individual: IsIndividual = lambda _: False) -> tuple[Atom, ...]:
    """Parse the target of a mapping."""
    return _Parser(text, is_individual, in_mapping=True).target()


class _Parser(TermParser):
    def __init__(self, text: str, is_individual: IsIndividual, *, in_mapping: bool) -> None:
        super().__init__(text, in_mapping=in_mapping)
        self.is_individual = is_individual

    def rules(self) -> Iterator[WrittenRule]:
        while True:
            start = self.skip()
            first = self.conjunction()
            if self.take(_HEAD_ARROW):
                head, body = first, self.conjunction()
            elif self.take("->"):
                body, head = first, self.conjunction()
            else:
                self.fail('expected "," or ":-"', hint="A rule reads: head(x) :- body(x).")
            yield self.rule(head, body, start)
            if not self.take(".") and not self.ended():
                self.fail('expected "," or "."')
            if self.ended():
                return

    def target(self) -> tuple[Atom, ...]:
        start = self.skip()
        parts = self.conjunction()
        self.take(".")
        if not self.ended():
            self.fail('expected ","')
        atoms = tuple(part for part in parts if isinstance(part, Atom))
        if len(atoms) < len(parts):
            self.fail("a target holds only atoms", start, "Put conditions in the source's WHERE.")
        self.check_variables()
        return atoms

    def rule(
        self, head: Sequence[Atom | Comparison], body: Sequence[Atom | Comparison], start: int
    ) -> WrittenRule:
        self.check_variables()
        if list(head) == [Atom(Name("false"), ())]:
            head = []
        equalities = tuple(part for part in head if isinstance(part, Comparison))
        if any(equality.operator != "=" for equality in equalities):
            self.fail('a head can only compare with "="', start)
        return WrittenRule(
            tuple(part for part in head if isinstance(part, Atom)),
            equalities,
            tuple(part for part in body if isinstance(part, Atom)),
            tuple(part for part in body if isinstance(part, Comparison)),
            self.text[start : self.at].strip(),
        )

    def check_variables(self) -> None:
        """A constant must not turn into a variable unnoticed."""
        variables, self.variables = self.variables, []
        uses = Counter(name for name, _, _ in variables)
        any_marked = any(marked for _, marked, _ in variables)
        for name, marked, at in variables:
            hint = f"A variable is ?{name}, an individual :{name} and a string '{name}'."
            if not marked and any_marked:
                self.fail(f'"{name}" is bare, but other variables have a "?"', at, hint)
            if not marked and uses[name] == 1 and self.is_individual(name):
                self.fail(f'"{name}" is an individual, but would be read as a variable', at, hint)

    def conjunction(self) -> list[Atom | Comparison]:
        parts = [self.atom_or_comparison()]
        while self.take(","):
            parts.append(self.atom_or_comparison())
            if len(parts) > MAX_ATOMS:
                raise LimitError(f"a rule, query or target has at most {MAX_ATOMS} atoms")
        return parts

    def atom_or_comparison(self) -> Atom | Comparison:
        start = self.skip()
        predicate = self.predicate()
        if predicate is not None:
            if self.take("("):
                return Atom(predicate, self.arguments())
            after = self.skip()
            if self.ended() or _HEAD_ARROW.match(self.text, after) or self.text[after] == ".":
                if isinstance(predicate, Name) and not self.in_mapping:
                    return Atom(predicate, ())
                self.fail('expected "("')
        self.at = start
        left = self.argument("an atom")
        operator = self.take(_OPERATOR)
        if not operator:
            self.fail('expected "(" or a comparison')
        return Comparison(operator[0].replace("<>", "!="), left, self.argument())
