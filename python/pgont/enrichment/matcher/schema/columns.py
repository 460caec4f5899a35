"""The evidence that a column, or a link table, means a property."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from heapq import nlargest
from typing import TypeAlias

from pgont.enrichment.matcher.outline import local_name
from pgont.enrichment.matcher.schema import contents
from pgont.enrichment.matcher.schema.context import Context, Guess
from pgont.enrichment.matcher.schema.elements import Element
from pgont.enrichment.matcher.schema.readings import Reading
from pgont.enrichment.matcher.schema.weights import Evidence, Weights
from pgont.enrichment.matcher.words import is_passive, words
from pgont.enrichment.proposal import OBJECT_PROPERTY

#: For each table, the classes that it may be, with their probabilities.
Beliefs: TypeAlias = Mapping[str, Mapping[str, float]]

#: How a class stands to one end of a property: it is one of its classes or under one, it is over
#: one, it has a property that leads to one, the end is not stated, or none of these.
INSIDE, OVER, BESIDE, OPEN, APART = "inside", "over", "beside", "open", "apart"
_LIKELY, _NAMED = 0.2, 0.7
_SHORTLIST, _MAX_APPLICABLE = 30, 80


class Columns:
    """Gathers evidence from words and values first, and later from the tables' classes."""

    def __init__(self, context: Context, weights: Weights) -> None:
        self._context, self._target, self._weights = context, context.target, weights
        self._by_domain: defaultdict[str, list[str]] = defaultdict(list)
        for role, domains in self._target.domains.items():
            for domain in domains if context.properties.has_term(role) else ():
                self._by_domain[domain].append(role)
        self.domain_fit = cache(self._domain_fit)
        self._sorts, self._neighbours = cache(self._sorts_of), cache(self._neighbours_of)
        self._plain: dict[str, dict[str, Guess]] = {each.iri: {} for each in context.columns}
        #: For a table and a class, the columns that are named like the class's own properties.
        self._named_for = {table: defaultdict[str, set[str]](set) for table in context.columns_of}
        for column in context.columns:
            self._shortlist(column)

    def prospects(self, column: Element) -> dict[str, float]:
        """Return the score that each guess would have, if the table's class had the property."""
        return {
            iri: self._weights.of_column(
                guess.evidence | {"domain inside": 1, "name in domain": guess.evidence["name"]}
            )
            for iri, guess in self._plain[column.iri].items()
        }

    def own_properties(self, iri: str) -> list[str]:
        """Return the properties that name the class as their domain."""
        return self._by_domain.get(iri, [])

    def guesses(self, column: Element, beliefs: Beliefs, more: Iterable[str]) -> list[Guess]:
        """Return the guesses, and those for some `more` properties, with all their evidence.

        A column is asked for once.
        """
        classes = beliefs[column.table or ""]
        pointed = beliefs.get(column.referenced or "") or dict.fromkeys(column.members_of, 1.0)
        between = self._between(classes, pointed)
        self._add(column, [*between, *more, *self._applicable(classes)])
        found = []
        for plain in self._plain.pop(column.iri).values():
            evidence = plain.evidence | self._ends(plain.iri, classes, pointed)
            evidence["name in domain"] = evidence["name"] * evidence.get("domain inside", 0)
            evidence["name in company"] = evidence["name"] * self._company(column, plain.iri)
            if plain.iri in between:
                evidence["only link"] = between[plain.iri] / len(between)
            found.append(Guess(plain.iri, evidence, plain.agreement))
        return found

    def range_fit(self, iri: str, role: str) -> str:
        """Return how a class stands to a property's range."""
        return self._fit(iri, self._target.ranges.get(role, []))

    def _shortlist(self, column: Element) -> None:
        """Find guesses by words and values alone, and keep the best."""
        context, known = self._context, self._plain[column.iri]
        named = [Reading(n, 1, "") for k in sorted(column.contents) for n in contents.NAMES[k]]
        self._add(column, context.found_by_words(column, context.properties))
        self._add(column, context.properties.named_like(named))
        for role, guess in known.items():
            if guess.agreement.score > _NAMED and not self._is_general(role):
                for domain in self._target.domains[role]:
                    self._named_for[column.table][domain].add(column.iri)
        scores = self.prospects(column)
        best = nlargest(_SHORTLIST, scores, key=scores.__getitem__)
        self._plain[column.iri] = {role: known[role] for role in best}

    def _company(self, column: Element, role: str) -> float:
        """A `state` beside a `city` and a `zip` belongs to an address, whatever the table is."""
        named = self._named_for[column.table]
        domains = self._target.domains.get(role, ())
        return min(3, max((len(named[each] - {column.iri}) for each in domains), default=0)) / 3

    def _add(self, column: Element, roles: Iterable[str]) -> None:
        known = self._plain[column.iri]
        for role in roles:
            for each in (role, *self._target.inverses.get(role, ())):
                if each not in known and self._may_match(column, each):
                    known[each] = self._guess(column, each)

    def _may_match(self, column: Element, role: str) -> bool:
        if not self._context.properties.has_term(role):
            return False
        holds_things = self._target.kinds[role] == OBJECT_PROPERTY
        is_reference = column.referenced is not None
        fits = holds_things == is_reference or (holds_things and bool(column.members_of))
        return fits or role in self._target.untyped

    def _guess(self, column: Element, role: str) -> Guess:
        context, target = self._context, self._target
        sort = contents.sort_of_column(column.type, column.contents)
        ends = [
            *target.domains.get(role, ()),
            *target.ranges.get(role, ())[: bool(column.referenced)],
        ]
        unsaid = {w for end in ends for name in target.names.get(end, ())[:1] for w in name.words}
        unsaid |= context.reader.table_words(column.table)
        unsaid.update(() if column.referenced else contents.IMPLIED.get(sort, ()))
        guess = context.guess(column, context.properties, role, unsaid)
        evidence = guess.evidence
        if is_passive(column.name) != is_passive(target.label(role)):
            evidence["other way"] = evidence["name"]
        # The order of a link table's columns says nothing of the way that its name reads.
        for inverse in target.inverses.get(role, ()) if column.referenced else ():
            opposite = context.guess(column, context.properties, inverse, unsaid)
            if opposite.agreement.score > guess.agreement.score:
                guess = Guess(role, opposite.evidence | {"inverse": 1}, opposite.agreement)
        guess.evidence |= self._of_values(column, sort, role)
        return guess

    def _of_values(self, column: Element, sort: str, role: str) -> Evidence:
        sorts = self._sorts(role)
        if column.referenced:
            return {"reference": 1, "takes no thing": bool(sorts) and contents.THING not in sorts}
        name = {word for each in self._target.names.get(role, ())[:1] for word in each.words}
        named = (name.issuperset(n) for kind in column.contents for n in contents.NAMES[kind])
        evidence: Evidence = {"contents": any(named)}
        if column.is_key and sort == contents.NUMBER:
            evidence["serial key"] = 1
        elif sorts and sort not in sorts:
            # Text may spell out a thing, as a name does, and a number may be a code.
            loose = {contents.TEXT: contents.THING, contents.NUMBER: contents.TEXT}
            is_loose = loose.get(sort) in sorts or sort == contents.BINARY
            evidence["loose type" if is_loose else "wrong type"] = 1
        elif sort != contents.TEXT:
            evidence["same type"] = bool(sorts)
        return evidence

    def _sorts_of(self, role: str) -> set[str]:
        """Return what a property takes: text, numbers, things and so on."""
        target, sorts = self._target, set()
        for datatype in target.datatypes.get(role, ()):
            sorts |= contents.sorts_of_range(words(local_name(datatype))) - {contents.THING}
        for end in target.ranges.get(role, ()):
            above = self._context.ancestors(end) if role in target.untyped else ()
            found = {s for iri in above for s in contents.sorts_of_range(words(target.label(iri)))}
            sorts |= found - {contents.THING} or {contents.THING}
        return sorts

    def _ends(
        self, role: str, classes: Mapping[str, float], pointed: Mapping[str, float]
    ) -> Evidence:
        evidence: defaultdict[str, float] = defaultdict(float)
        # OWL's domains and ranges put rows in classes, where `domainIncludes` only advises.
        binds = role not in self._target.untyped
        for end, beliefs, fit in (
            ("domain", classes, self.domain_fit),
            ("range", pointed, self.range_fit),
        ):
            for iri, belief in beliefs.items():
                how = fit(iri, role)
                evidence[f"{end} {how}"] += belief / max(1.0, sum(beliefs.values()))
                if binds and how in (BESIDE, APART):
                    evidence["contradiction"] += belief
        domains = self._target.domains.get(role, ())
        evidence["own domain"] = sum(belief for iri, belief in classes.items() if iri in domains)
        evidence["general"] = (1 - sum(classes.values())) * self._is_general(role)
        return evidence

    def _is_general(self, role: str) -> bool:
        """Whether anything at all may have the property."""
        domains = self._target.domains.get(role)
        return not domains or any(local_name(each) == "Thing" for each in domains)

    def _applicable(self, classes: Mapping[str, float]) -> list[str]:
        """Return the properties of a table's likeliest class, those of its own first."""
        best = max(classes, key=classes.__getitem__, default=None)
        if best is None or classes[best] < _LIKELY:
            return []
        ancestors = self._context.ancestors
        above = sorted(ancestors(best), key=lambda iri: (-len(ancestors(iri)), iri))
        return [role for iri in above for role in self.own_properties(iri)][:_MAX_APPLICABLE]

    def _between(
        self, classes: Mapping[str, float], pointed: Mapping[str, float]
    ) -> dict[str, float]:
        """Return how surely each property leads from one table's class to the other's."""
        found: defaultdict[str, float] = defaultdict(float)
        for iri, belief in classes.items() if pointed else ():
            above = sorted(self._context.ancestors(iri))
            for role in dict.fromkeys(role for each in above for role in self.own_properties(each)):
                fitting = (p for end, p in pointed.items() if self.range_fit(end, role) == INSIDE)
                found[role] += belief * min(1.0, sum(fitting))
        return {r: each for r, each in found.items() if each > _LIKELY and not self._is_general(r)}

    def _domain_fit(self, iri: str, role: str) -> str:
        domains = self._target.domains.get(role, [])
        fit = self._fit(iri, domains)
        return BESIDE if fit == APART and not self._neighbours(iri).isdisjoint(domains) else fit

    def _fit(self, iri: str, end: list[str]) -> str:
        if not end:
            return OPEN
        if not self._context.ancestors(iri).isdisjoint(end):
            return INSIDE
        return OVER if any(iri in self._context.ancestors(each) for each in end) else APART

    def _neighbours_of(self, iri: str) -> set[str]:
        """A table often has the columns of its parts: a person's, those of an address."""
        roles = (r for above in self._context.ancestors(iri) for r in self.own_properties(above))
        return {end for role in roles for end in self._target.ranges.get(role, ())}
