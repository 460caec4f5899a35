"""Parsing whole rules and targets, and checking their variables."""

from collections import Counter
from collections.abc import Callable, Iterator

from pgont.formats.rules.bodies import HEAD_ARROW, BodyParser
from pgont.model.logic import Atom, Body, Name, WrittenRule
from pgont.model.safety import first_unsafe, hint_for

#: Tells whether a bare name is the id of one of the ontology's individuals.
IsIndividual = Callable[[str], bool]


def parse_rules(text: str, is_individual: IsIndividual = lambda _: False) -> list[WrittenRule]:
    """Parse rules, or the rules of a query."""
    return list(_Parser(text, is_individual, in_mapping=False).rules())


def parse_target(text: str, is_individual: IsIndividual = lambda _: False) -> tuple[Atom, ...]:
    """Parse the target of a mapping."""
    return _Parser(text, is_individual, in_mapping=True).target()


class _Parser(BodyParser):
    def __init__(self, text: str, is_individual: IsIndividual, *, in_mapping: bool) -> None:
        super().__init__(text, in_mapping=in_mapping)
        self.is_individual = is_individual

    def rules(self) -> Iterator[WrittenRule]:
        while True:
            start = self.skip()
            first = self.conjunction()
            if self.take(HEAD_ARROW):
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
        if parts.comparisons:
            self.fail("a target holds only atoms", start, "Put conditions in the source's WHERE.")
        self.check_variables()
        return parts.atoms

    def rule(self, head: Body, body: Body, start: int) -> WrittenRule:
        if head.conditions:
            hint = "Compute in the body, as in total(t) :- price(p), t = p * 2."
            self.fail("a head holds only atoms and equations", start, hint)
        if any(equality.operator != "=" for equality in head.comparisons):
            self.fail('a head can only compare with "="', start)
        if body.conditions:
            self.check_safety(head, body, start)
        self.check_variables()
        is_false = head.atoms == (Atom(Name("false"), ()),) and not head.comparisons
        return WrittenRule(
            () if is_false else head.atoms,
            head.comparisons,
            body.atoms,
            body.comparisons,
            self.text[start : self.at].strip(),
            body.conditions,
        )

    def check_safety(self, head: Body, body: Body, start: int) -> None:
        if not (found := first_unsafe(body, head.arguments)):
            return
        name, is_shared = found[0].name, found[1]
        places = [at for own, _, at in self.variables if own == name]
        name = name if places else "_"
        hint = hint_for(name)
        if is_shared:
            hint = f'A negation or an aggregate gives no value to "{name}". Add an atom that does.'
        self.fail(f'nothing gives the variable "{name}" a value', min(places, default=start), hint)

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
