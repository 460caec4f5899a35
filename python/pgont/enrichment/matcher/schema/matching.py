"""Ranking the classes of each table, and then the properties of each column."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

from pgont.enrichment.matcher.outline import local_name
from pgont.enrichment.matcher.ranking import CANDIDATES, Decisions, Ranking
from pgont.enrichment.matcher.schema import reasons, weights
from pgont.enrichment.matcher.schema.columns import Columns
from pgont.enrichment.matcher.schema.context import Context, Guess
from pgont.enrichment.matcher.schema.elements import Element
from pgont.enrichment.matcher.schema.tables import Tables
from pgont.enrichment.matcher.schema.weights import Evidence, probability
from pgont.enrichment.matcher.words import tokens, words
from pgont.enrichment.proposal import BROAD, EXACT, VALUE, Proposal

#: The score from which a guess is proposed, and that from which it is worth a look.
_PROPOSED, _HOPELESS = -0.7, -9.0
#: The odds are those of the schemas that the weights came from. Others deserve less trust.
_CAUTION = 1.6
#: How many of a table's classes its columns take into account.
_BELIEVED = 3
_KEPT = 3 * CANDIDATES
#: A flag with one of these words does not put its row in a class whose name lacks the word.
_NOT_BEING = frozenset(
    tokens(
        "not no non never un without ex former was has have had with needs need requires "
        "wants allow allows can may notify show hide"
    )
)


class SchemaMatcher:
    """One run. `ranked` has each element's guesses, the best first."""

    def __init__(self, context: Context, decisions: Decisions) -> None:
        self._context, self._rejected = context, decisions.rejected
        self._accepted = decisions.objects(EXACT, BROAD)
        self._weights = weights.WITH_MODEL if context.meanings else weights.WITHOUT_MODEL
        self._beliefs: dict[str, dict[str, float]] = {}
        self.ranked: dict[str, list[Guess]] = {}
        columns = Columns(context, self._weights)
        self._rank_tables(Tables(context, columns, self._accepted))
        self._rank_columns(columns)

    def ranking(self) -> Ranking:
        """Return the proposals, for the elements that have no accepted match, and the guesses."""
        found = Ranking()
        elements = [*self._context.tables, *self._context.columns]
        chosen = {each.iri: best for each in elements if (best := self._choice(each))}
        for element, guess, predicate in self._with_predicates(elements, chosen):
            is_chosen = guess is chosen.get(element.iri)
            match = self._proposal(element, guess, predicate)
            (found.proposals if is_chosen else found.guesses).append(match)
        found.proposals += (each for c in self._context.columns for each in self._flagged(c))
        return found

    def _with_predicates(
        self, elements: list[Element], chosen: dict[str, Guess]
    ) -> Iterator[tuple[Element, Guess, str]]:
        """A table equals its namesake, unless that would make it equal to something of ours.

        One table may well include another, so only namesakes compete for a class.
        """
        claimants = defaultdict(set)
        for element in elements:
            best = chosen.get(element.iri)
            if best and (element.table is not None or _is_namesake(element, best)):
                claimants[best.iri].add(element.iri)
        for subject, other in self._accepted.items():
            claimants[other].add(subject)
        for element in elements:
            for guess in self.ranked[element.iri][:CANDIDATES]:
                is_equal = _is_namesake(element, guess) and claimants[guess.iri] <= {element.iri}
                if guess.score > _HOPELESS:
                    yield element, guess, EXACT if is_equal else BROAD

    def _rank_tables(self, tables: Tables) -> None:
        context = self._context
        for table in sorted(context.tables, key=lambda t: len(context.source.ancestors(t.iri))):
            guesses = tables.guesses(table, self._beliefs)
            best = self._rank(table, guesses, self._weights.of_table)[:_BELIEVED]
            odds = {guess.iri: math.exp(guess.score) for guess in best}
            total = 1 + sum(odds.values())
            beliefs = {iri: each / total for iri, each in odds.items()}
            # Of a table that has no match of its own, we know what we know of those above it.
            for parent in context.source.parents.get(table.iri, ())[:1]:
                for iri, belief in self._beliefs.get(parent, {}).items():
                    beliefs[iri] = beliefs.get(iri, 0) + belief / total
            known = self._accepted.get(table.iri)
            self._beliefs[table.iri] = {known: 1.0} if known else beliefs

    def _rank_columns(self, columns: Columns) -> None:
        context, precedents = self._context, self._precedents()
        for group in context.columns_of.values():
            for column in group:
                decided = precedents[context.reader.spoken(column)]
                guesses = columns.guesses(column, self._beliefs, decided)
                for guess in guesses:
                    guess.evidence |= decided.get(guess.iri, {})
                self._rank(column, guesses, self._weights.of_column)
            self._weigh_rivals(group)

    def _precedents(self) -> defaultdict[str, dict[str, Evidence]]:
        """Return what was decided for the columns of each name, which bears on their namesakes."""
        names = {each.iri: self._context.reader.spoken(each) for each in self._context.columns}
        found: defaultdict[str, dict[str, Evidence]] = defaultdict(dict)
        for verdict, pairs in (("rejected", self._rejected), ("accepted", self._accepted.items())):
            for subject, other in sorted(pairs):
                if subject in names:
                    found[names[subject]].setdefault(other, {})[f"{verdict} elsewhere"] = 1
        return found

    def _weigh_rivals(self, group: list[Element]) -> None:
        """Two columns of one table seldom mean one property, so the less likely gives way."""
        claims = {
            self._accepted[c.iri]: (math.inf, c.iri) for c in group if c.iri in self._accepted
        }
        for column in group:
            for best in self.ranked[column.iri][:1]:
                claim = (best.score, column.iri)
                claims[best.iri] = max(claims.get(best.iri, claim), claim)
        for column in group:
            for guess in self.ranked[column.iri]:
                score, holder = claims.get(guess.iri, (0.0, column.iri))
                if holder != column.iri and score > guess.score:
                    guess.evidence["rival"] = probability(min(score, 20))
                    guess.evidence.pop("only link", None)
            self._rank(column, self.ranked[column.iri], self._weights.of_column)

    def _rank(
        self, element: Element, guesses: list[Guess], weigh: Callable[[Evidence], float]
    ) -> list[Guess]:
        allowed = [each for each in guesses if (element.iri, each.iri) not in self._rejected]
        for guess in allowed:
            guess.score = weigh(guess.evidence)
        self.ranked[element.iri] = sorted(allowed, key=lambda each: (-each.score, each.iri))[:_KEPT]
        return self.ranked[element.iri]

    def _choice(self, element: Element) -> Guess | None:
        best = next(iter(self.ranked[element.iri]), None)
        if best is None or best.score < _PROPOSED or element.iri in self._accepted:
            return None
        if local_name(best.iri) == "Thing":
            return None
        # That a table is of its parent's class says as little.
        above = self._context.source.parents.get(element.iri, ()) if element.table is None else ()
        is_known = any(best.iri in self._context.ancestors(self._class_of(p)) for p in above)
        return None if is_known and not _is_namesake(element, best) else best

    def _class_of(self, table: str | None) -> str:
        beliefs = self._beliefs.get(table or "", {})
        return next((iri for iri, belief in beliefs.items() if belief > 0.5), "")

    def _flagged(self, column: Element) -> Iterator[Proposal]:
        """A person for whom `is_reviewer` is true is a `Reviewer`."""
        context, kind = self._context, self._class_of(column.table)
        if column.type != "bool" or not kind:
            return
        readings = [each for each in context.readings[column.iri] if each.is_literal]
        unsaid = context.reader.table_words(column.table)
        hedges = _NOT_BEING.intersection(tokens(column.name))
        agreements = {
            iri: context.classes.agreement(readings, iri, unsaid)
            for iri in context.classes.named_like(readings)
            if iri != kind and kind in context.ancestors(iri)
            if hedges.issubset(tokens(context.target.label(iri)))
        }
        fitting = [iri for iri, each in agreements.items() if each.theirs > 0.75 and each.has_head]
        if best := max(fitting, key=lambda iri: agreements[iri].score, default=None):
            agreement, label = agreements[best], context.target.label
            reason = f'the flag is named like "{label(best)}", a kind of "{label(kind)}"'
            predicate = EXACT if agreement.is_whole else BROAD
            confidence = round(0.9 * agreement.score, 2)
            yield Proposal(VALUE, column.iri, predicate, best, confidence, reason, "true")

    def _proposal(self, element: Element, guess: Guess, predicate: str) -> Proposal:
        context = self._context
        classes = self._class_of(element.table), self._class_of(element.referenced)
        reason = reasons.explain(element, guess, *map(context.target.label, classes))
        # That `treats` is the only link from drugs to diseases does not make `causes` mean it.
        ceiling = 0.7 if "only link" in guess.evidence and not guess.evidence["name"] else 0.99
        confidence = round(min(ceiling, max(0.01, probability(guess.score / _CAUTION))), 2)
        kind = context.source.kinds[element.iri]
        return Proposal(kind, element.iri, predicate, guess.iri, confidence, reason)


def _is_namesake(element: Element, guess: Guess) -> bool:
    """Whether a table has a term's very name. A column never has: it is of one table only."""
    agreement, reading = guess.agreement, guess.agreement.reading
    if reading is None or not (reading.is_literal and agreement.is_whole and agreement.score > 0.8):
        return False
    is_in_full = reading.words == words(element.name) and "inverse" not in guess.evidence
    return element.table is None or (element.is_link and is_in_full)
