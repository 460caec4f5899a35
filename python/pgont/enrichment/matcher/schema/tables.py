"""The evidence that a table's rows are of a class."""

import math
from collections import defaultdict
from heapq import nlargest

from pgont.enrichment.matcher.schema.columns import APART, INSIDE, OPEN, Beliefs, Columns
from pgont.enrichment.matcher.schema.context import Context, Guess
from pgont.enrichment.matcher.schema.elements import Element
from pgont.enrichment.matcher.schema.weights import Evidence, probability

#: How many of a column's properties speak for their domains.
_VOICES = 6


class Tables:
    """A table is the class that it is named like, and that explains most of its columns."""

    def __init__(self, context: Context, columns: Columns, accepted: dict[str, str]) -> None:
        self._context, self._target, self._columns = context, context.target, columns
        self._voices = {
            column.iri: {accepted[column.iri]: 1.0}
            if column.iri in accepted
            else self._likeliest(column)
            for column in context.columns
        }
        self._populated = {iri for types in self._target.types.values() for iri in types}
        self._plain = {table.iri: self._plain_guesses(table) for table in context.tables}

    def guesses(self, table: Element, beliefs: Beliefs) -> list[Guess]:
        """Return the guesses, given what the other tables are believed to be."""
        above = [beliefs.get(each, {}) for each in self._context.source.parents.get(table.iri, ())]
        found = []
        for plain in self._plain[table.iri]:
            ancestors = self._context.ancestors(plain.iri)
            evidence = dict(plain.evidence)
            if above:
                under = (b for each in above for iri, b in each.items() if iri in ancestors)
                evidence["under parent"] = max(under, default=0.0)
            found.append(Guess(plain.iri, evidence, plain.agreement))
        return found

    def _likeliest(self, column: Element) -> dict[str, float]:
        """Return how likely each property would be, if the table's class had it."""
        scores = self._columns.prospects(column)
        best = nlargest(_VOICES, scores, key=scores.__getitem__)
        return {iri: probability(scores[iri]) for iri in best}

    def _plain_guesses(self, table: Element) -> list[Guess]:
        context, target = self._context, self._target
        roles = self._roles(table)
        voices = [self._voices[column.iri] for column in context.columns_of[table.iri]]
        found = [*context.found_by_words(table, context.classes), *roles]
        for voice in voices:
            found += (d for r, p in voice.items() if p > 0.3 for d in target.domains.get(r, ()))
        guesses = []
        for iri in filter(context.classes.has_term, dict.fromkeys(found)):
            above = context.ancestors(iri) - {iri}
            unsaid = {w for each in above for n in target.names.get(each, ())[:1] for w in n.words}
            # Its last word says what it is: a committee member is no committee.
            unsaid -= {name.words[-1] for name in target.names.get(iri, ())}
            guess = context.guess(table, context.classes, iri, unsaid)
            guess.evidence |= self._explained(iri, voices) | {
                "role": roles.get(iri, 0.0),
                "described": math.log1p(len(self._columns.own_properties(iri))) / 4,
                "enumeration": iri in self._populated,
                "association": table.is_key and not guess.agreement.is_whole,
            }
            guesses.append(guess)
        return guesses

    def _roles(self, table: Element) -> dict[str, float]:
        """A table may be named for a part that its rows play: an `author` is a `Person`."""
        context, roles = self._context, defaultdict[str, float](float)
        readings = context.readings[table.iri]
        for role in context.properties.named_like(readings):
            agreement = context.properties.agreement(readings, role)
            for iri in self._target.ranges.get(role, ()) if agreement.ours > 0.8 else ():
                roles[iri] = max(roles[iri], agreement.score**2)
        return roles

    def _explained(self, iri: str, voices: list[dict[str, float]]) -> Evidence:
        """Return the shares of the columns that the class has, that it brings in, and lacks."""
        fit, domains = self._columns.domain_fit, self._target.domains
        has = own = lacks = 0.0
        for voice in voices:
            fits = {role: fit(iri, role) for role in voice}
            has += max((voice[r] for r in voice if fits[r] in (INSIDE, OPEN)), default=0)
            own += max((voice[r] for r in voice if iri in domains.get(r, ())), default=0)
            near = max((voice[r] for r in voice if fits[r] != APART), default=0)
            lacks += max(voice.values(), default=0) - near
        size = len(voices) + 2
        return {"columns": has / size, "own columns": own / size, "other columns": lacks / size}
