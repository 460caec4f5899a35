"""What the evidence for both tables and columns is drawn from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from pgont.enrichment.matcher.meanings import Meanings, Wording, family
from pgont.enrichment.matcher.outline import Outline
from pgont.enrichment.matcher.schema.elements import Element
from pgont.enrichment.matcher.schema.glossary import Agreement, Glossary
from pgont.enrichment.matcher.schema.readings import Reader
from pgont.enrichment.matcher.schema.weights import Evidence
from pgont.enrichment.matcher.words import words
from pgont.enrichment.proposal import CLASS

_BY_MEANING = 25
_CLEAR_LEAD = 0.2
_LISTED_COLUMNS = 8


@dataclass
class Guess:
    """A term for an element. `score` is the logarithm of its odds against no match."""

    iri: str
    evidence: Evidence
    agreement: Agreement
    score: float = 0.0


class Context:
    """A schema and an external ontology, indexed."""

    def __init__(
        self,
        elements: Sequence[Element],
        source: Outline,
        target: Outline,
        meanings: Meanings | None = None,
    ) -> None:
        self.source, self.target, self.meanings = source, target, meanings
        self.tables = [each for each in elements if each.table is None]
        self.columns = [each for each in elements if each.table is not None]
        self.columns_of: defaultdict[str | None, list[Element]] = defaultdict(list)
        for column in self.columns:
            self.columns_of[column.table].append(column)
        kinds = {iri: kind for iri, kind in target.kinds.items() if iri not in source.kinds}
        self.classes = Glossary(target, [iri for iri in kinds if kinds[iri] == CLASS])
        self.properties = Glossary(target, [i for i in kinds if family(kinds[i]) == "property"])
        self.reader = Reader(elements, source, self)
        self.readings = {each.iri: self.reader.readings(each) for each in elements}
        self.ancestors = cache(target.ancestors)

    def __contains__(self, word: object) -> bool:
        """Whether the external ontology uses the word."""
        return word in self.classes or word in self.properties

    def found_by_words(self, element: Element, glossary: Glossary) -> list[str]:
        """Return the terms whose names, definitions or meanings are like the element's."""
        readings = self.readings[element.iri]
        comment = words(self.source.definitions.get(element.iri, ""))
        literal = (word for each in readings if each.is_literal for word in each.words)
        found = glossary.named_like(readings) + glossary.defined_like((*literal, *comment))
        if self.meanings:
            found += filter(glossary.has_term, self.meanings.nearest(element.iri, _BY_MEANING))
        return found

    def guess(self, element: Element, glossary: Glossary, iri: str, unsaid: set[str]) -> Guess:
        """Weigh up the words of an element and of a term."""
        readings = self.readings[element.iri]
        agreement = glossary.agreement(readings, iri, unsaid)
        literal = (each for each in readings if each.is_literal)
        comment = words(self.source.definitions.get(element.iri, ""))
        evidence = {
            "name": agreement.score,
            "close name": agreement.score**4,
            "head": agreement.score * agreement.has_head,
            "other words": agreement.differs,
            "their words": agreement.theirs**2,
            "definition": max((glossary.in_definition(r.words, iri) for r in literal), default=0),
            "comment": glossary.in_definition(comment, iri),
            "superseded": iri in self.target.superseded,
        }
        if self.meanings:
            closeness = self.meanings.between(element.iri, iri)
            is_defined = iri in self.target.definitions
            evidence |= {
                "meaning": closeness.names,
                "sense": closeness.descriptions if is_defined else max(closeness),
                "nearest": min(1, self.meanings.lead(element.iri, iri) / _CLEAR_LEAD),
            }
        return Guess(iri, evidence, agreement)

    def wordings(self) -> list[Wording]:
        """Return the texts for a model: a column with its table, and a table with its columns."""
        found = []
        tables = {each.iri: self.reader.spoken(each) for each in self.tables}
        for each in (*self.tables, *self.columns):
            name, comment = self.reader.spoken(each), self.source.definitions.get(each.iri)
            if each.table is None:
                columns = [self.reader.spoken(c) for c in self.columns_of[each.iri] if not c.is_key]
                description = f"{name}: {comment or ', '.join(columns[:_LISTED_COLUMNS])}"
            else:
                description = f"{name}: {comment or f'the {name} of the {tables[each.table]}'}"
            kind = self.source.kinds[each.iri]
            found.append(Wording(each.iri, family(kind), [name], description))
        return found
