"""The restricted chase, one fact at a time, with the identity rules of `docs/queries.md`."""

import itertools
import operator
from collections import defaultdict

FALSE = ("false",)
#: Equates its terms, which is a conflict if both come from rows.
EQUAL = "="
#: Merges its terms, wherever they come from.
SAME = "owl:sameAs"
#: A condition: the term is not a labelled null.
KNOWN = "known"
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
CONDITIONS = {KNOWN, "!=", *ORDERS}


def is_variable(term):
    return term[0] == "?"


def is_null(term):
    return term[0] == "_"


def variables(atoms):
    return list(dict.fromkeys(term for atom in atoms for term in atom[1:] if is_variable(term)))


def holds(condition, *terms):
    if any(map(is_null, terms)):
        return False
    if condition in ORDERS:
        (kind, _, left), (other_kind, _, right) = (term.rpartition("#") for term in terms)
        are_alike = kind == other_kind and left.isdigit() and right.isdigit()
        return are_alike and ORDERS[condition](int(left), int(right))
    return condition == KNOWN or terms[0] != terms[1]


class TooLargeError(Exception):
    """Brute force has met its limit."""


class Model:
    """The chase of some facts, cut off after `rounds` rounds or about `nulls` labelled nulls.

    All that it holds is certain. If it `ended`, nothing else is.
    """

    def __init__(self, facts, rules, rounds=10**9, nulls=10**9, steps=float("inf")):
        self._steps = steps
        self.index = defaultdict(set)
        self.containing = defaultdict(set)
        self.merged_into = {}
        self.names = {}
        self.broken = False
        self._fresh = (f"_:n{number}" for number in itertools.count())
        self._agenda, self._triggers, self._equalities, self._refused = [], [], [], []
        self._watching = defaultdict(list)
        for body, head in rules:
            existential = [v for v in variables(head) if v not in variables(body)]
            for atom in body:
                self._watching[atom[0]].append((atom, body, head, existential))
        for fact in facts:
            self._add(fact)
        self._saturate()
        while self._triggers and rounds and nulls > 0 and not self.broken:
            rounds -= 1
            nulls -= self._invent()
            self._saturate()
        self.ended = not any(self._is_active(*trigger) for trigger in self._triggers)
        self.conflict = self.broken or any(self.find(a) != self.find(b) for a, b in self._refused)

    def find(self, term):
        while term in self.merged_into:
            term = self.merged_into[term]
        return term

    def facts(self):
        return sorted(set().union(*self.containing.values()))

    def answers(self, head, body):
        """The tuples of known terms for the head's variables, under each of their names."""
        found = {tuple(match[v] for v in head) for match in self.matches(body, {}, set(head))}
        return {row for terms in found for row in itertools.product(*map(self._names_of, terms))}

    def matches(self, atoms, binding, wanted=None):
        """The extensions of a binding; with `wanted`, one for each known value of those."""
        if wanted is not None and wanted <= binding.keys():
            yield from itertools.islice(self.matches(atoms, binding), 1)
            return
        patterns = [atom for atom in atoms if atom[0] not in CONDITIONS]
        if not patterns:
            if all(holds(*self._ground(atom, binding)) for atom in atoms):
                yield binding
            return
        facts, best = min(((self._like(a, binding), a) for a in patterns), key=lambda p: len(p[0]))
        rest = [atom for atom in atoms if atom != best]
        # Facts that differ only in variables used nowhere else lead to the same answers.
        used = wanted and [v for v in variables([best]) if v in wanted or v in variables(rest)]
        seen = set()
        for fact in facts:
            if (more := self._unify(best, fact, binding)) is None:
                continue
            if wanted:
                key = tuple(more[v] for v in used)
                if key in seen or any(is_null(more[v]) for v in wanted & more.keys()):
                    continue
                seen.add(key)
            yield from self.matches(rest, more, wanted)

    def _names_of(self, term):
        return self.names.get(term, [] if is_null(term) else [term])

    def _ground(self, atom, binding):
        return (atom[0], *(self.find(binding.get(term, term)) for term in atom[1:]))

    def _like(self, atom, binding):
        predicate, *terms = self._ground(atom, binding)
        keys = [(predicate, *pair) for pair in enumerate(terms) if not is_variable(pair[1])]
        return min((self.index.get(key, ()) for key in keys or [predicate]), key=len)

    def _unify(self, atom, fact, binding):
        self._steps -= 1
        if self._steps < 0:
            raise TooLargeError
        binding = dict(binding)
        for term, value in zip(atom[1:], fact[1:], strict=True):
            if (binding.setdefault(term, value) if is_variable(term) else self.find(term)) != value:
                return None
        return binding

    def _sets_of(self, fact):
        yield self.index[fact[0]]
        for place, term in enumerate(fact[1:]):
            yield self.index[fact[0], place, term]
            yield self.containing[term]

    def _add(self, fact):
        fact = self._ground(fact, {})
        if fact == FALSE:
            self.broken = True
        elif fact[0] in (EQUAL, SAME):
            self._equalities.append(fact)
        elif fact not in self.index[fact[0]]:
            for facts in self._sets_of(fact):
                facts.add(fact)
            self._agenda.append(fact)

    def _saturate(self):
        """Apply every rule that invents nothing."""
        while self._agenda or self._equalities:
            if not self._agenda:
                equalities, self._equalities = self._equalities, []
                for equality in sorted(set(equalities), reverse=True):
                    self._merge(*self._ground(equality, {}))
                continue
            fact = self._agenda.pop()
            if fact not in self.index[fact[0]]:
                continue
            for atom, body, head, existential in self._watching[fact[0]]:
                if (start := self._unify(atom, fact, {})) is None:
                    continue
                for match in list(self.matches([a for a in body if a != atom], start)):
                    if existential:
                        self._triggers.append((head, match, existential))
                    else:
                        for conclusion in head:
                            self._add(self._ground(conclusion, match))

    def _merge(self, kind, *terms):
        # What comes from a row represents its class, so that two such classes are told at once.
        kept, gone = sorted(terms, key=lambda term: (is_null(term), term[0] == ":", term))
        if kept == gone:
            return
        if kind == EQUAL and gone[0] not in "_:":
            self._refused.append((kept, gone))
            return
        self.merged_into[gone] = kept
        self.names[kept] = self._names_of(kept) + self._names_of(gone)
        for fact in list(self.containing[gone]):
            for facts in self._sets_of(fact):
                facts.discard(fact)
            self._add(fact)
        if not is_null(gone):
            self._agenda += self.containing[kept]

    def _is_active(self, head, match, _existential):
        match = {variable: self.find(term) for variable, term in match.items()}
        return next(self.matches(head, match), None) is None

    def _invent(self):
        triggers, self._triggers, count = self._triggers, [], 0
        for head, match, existential in sorted(
            triggers, key=lambda t: (t[0], sorted(t[1].items()))
        ):
            if self._is_active(head, match, existential):
                match = match | {variable: next(self._fresh) for variable in existential}
                count += len(existential)
                for atom in head:
                    self._add(self._ground(atom, match))
        return count


def is_weakly_acyclic(rules):
    """Whether no invented value can flow back to where it causes another."""

    def places(atoms, variable):
        return [(a[0], n) for a in atoms for n, term in enumerate(a[1:]) if term == variable]

    flows, inventions = defaultdict(set), []
    for body, head in rules:
        invented = [p for v in variables(head) if v not in variables(body) for p in places(head, v)]
        for variable in set(variables(body)) & set(variables(head)):
            for place in places(body, variable):
                flows[place].update(places(head, variable), invented)
                inventions += [(place, target) for target in invented]
    for place, target in inventions:
        reached, more = set(), {target}
        while more:
            reached |= more
            more = set().union(*(flows[each] for each in more)) - reached
        if place in reached:
            return False
    return True
