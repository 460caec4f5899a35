"""The ways to read a name: `CUST_TEL_NO`, in `CUST_MSTR`, is also "telephone number"."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice, product
from math import prod
from typing import NamedTuple

from pgont.enrichment.matcher import lexicon
from pgont.enrichment.matcher.outline import TRUST, Outline
from pgont.enrichment.matcher.schema.contents import TEXT, sort_of_column
from pgont.enrichment.matcher.schema.elements import Element
from pgont.enrichment.matcher.words import Words, is_short_for, tokens, words

_MAX_SPELLINGS = 6
_MAX_READINGS = 40
_LONGEST_WORD = 40


class Reading(NamedTuple):
    """Some words for a name, how far they can be trusted, and how to say them."""

    words: Words
    trust: float
    text: str
    #: Whether it says the same as the name, and not just something like it.
    is_literal: bool = True


class Reader:
    """Reads the names of one schema. `known` are the words of the external ontology."""

    def __init__(self, elements: Sequence[Element], source: Outline, known: Container[str]) -> None:
        self._source, self._known = source, known
        self._elements = {each.iri: each for each in elements}
        groups = defaultdict(list)
        for each in elements:
            groups[None if each.is_link else each.table].append(tokens(each.name))
        self._prefixes = {table: _common_prefix(names) for table, names in groups.items()}
        self._table_words = {word for name in groups[None] for word in words(" ".join(name))}
        self._spelled: dict[str, list[Reading]] = {}

    def readings(self, element: Element) -> list[Reading]:
        """Return the readings, the most trusted first."""
        literal = self._literal(element)
        loose = [other for each in literal for other in _rewritten(each)]
        if element.referenced:
            pointed = self._literal(self._elements[element.referenced])
            loose += (each._replace(trust=0.8 * each.trust, is_literal=False) for each in pointed)
        best: dict[Words, Reading] = {}
        for reading in sorted(literal + loose, key=lambda each: -each.trust):
            best.setdefault(reading.words, reading)
        return list(best.values())[:_MAX_READINGS]

    def spoken(self, element: Element) -> str:
        """Return the name as one would say it: spelled out, and with nothing repeated."""
        literal = self._literal(element)
        best = max(literal, key=lambda each: (each.trust, -len(each.words)), default=None)
        return best.text if best else element.name

    def table_words(self, table: str | None) -> set[str]:
        """Return the words of a table's name."""
        spellings = self._spellings(self._elements[table]) if table else ()
        return {word for each in spellings for word in each.words}

    def _literal(self, element: Element) -> list[Reading]:
        found = []
        for reading in self._spellings(element):
            found += [reading, *self._shortened(element, reading)]
        for name in self._source.names.get(element.iri, ())[1:]:
            found.append(Reading(name.words, TRUST[name.naming], name.text))
        return [each for each in found if each.words]

    def _shortened(self, element: Element, reading: Reading) -> Iterator[Reading]:
        """Yield the name without what only repeats its table's, or says that it is a key."""
        said = reading.text.split()
        if element.table is None:
            yield _saying(reading, _without(said, lexicon.TABLE_FILLER))
            return
        if element.referenced and len(said) > 1 and said[-1] in lexicon.KEY_WORDS:
            yield _saying(reading, said := said[:-1])
        own = self.table_words(element.table)
        rest = [word for word in said if not any(_repeats(word, each) for each in own)]
        if rest or element.referenced:
            yield _saying(reading, rest)
        elif said and sort_of_column(element.type, ()) == TEXT:
            # The column `city` of the table `city`.
            yield _saying(reading, ["name"])
        if element.referenced:
            shorter = _without(rest, self.table_words(element.referenced))
            yield _saying(reading, shorter)._replace(trust=0.9 * reading.trust)

    def _spellings(self, element: Element) -> list[Reading]:
        if element.iri not in self._spelled:
            parts = tokens(element.name)
            is_short = "".join(parts) in lexicon.ABBREVIATIONS
            names = [["".join(parts)] if is_short else parts]
            if parts[1:] and parts[0] == self._prefixes[None if element.is_link else element.table]:
                names.append(parts[1:])
            self._spelled[element.iri] = [each for name in names for each in self._spell(name)]
        return self._spelled[element.iri]

    def _spell(self, parts: list[str]) -> Iterator[Reading]:
        for choice in islice(product(*map(self._senses, parts)), _MAX_SPELLINGS):
            text = " ".join(sense for sense, _ in choice)
            yield Reading(words(text), prod(trust for _, trust in choice), text)

    def _senses(self, token: str) -> list[tuple[str, float]]:
        if senses := lexicon.ABBREVIATIONS.get(token):
            return [(senses[0], 1.0), *((sense, 0.95) for sense in senses[1:]), (token, 0.99)]
        if not self._is_word(token) and (parts := self._split(token)):
            spelled = " ".join(lexicon.ABBREVIATIONS.get(part, [part])[0] for part in parts)
            return [(spelled, 1.0), (token, 0.99)]
        return [(token, 1.0)]

    def _is_word(self, token: str) -> bool:
        return all(word in self._known or word in lexicon.KNOWN_WORDS for word in words(token))

    def _split(self, token: str, most: int = 3) -> list[str] | None:
        """Cut a name that is run together into the fewest words: `dateofbirth`."""
        if len(token) > _LONGEST_WORD:
            return None
        found = []
        for cut in range(2, len(token) - 1):
            if self._is_part(start := token[:cut]):
                rest = token[cut:]
                if self._is_part(rest):
                    found.append([start, rest])
                elif most > 2 and (parts := self._split(rest, most - 1)):
                    found.append([start, *parts])
        fitting = (parts for parts in found if most < 3 or max(map(len, parts)) > 2)
        return min(fitting, key=lambda parts: (len(parts), -min(map(len, parts))), default=None)

    def _is_part(self, part: str) -> bool:
        if len(part) < 3:
            return re.fullmatch("id|no|of|is|on|at|by|to|in|dt|cd|nm|nr", part) is not None
        is_table = self._table_words.issuperset(words(part))
        return is_table or part in lexicon.ABBREVIATIONS or self._is_word(part)


def _common_prefix(names: list[list[str]]) -> str | None:
    """Return the word that most names begin with, as the tables of one application do."""
    counts = Counter(name[0] for name in names if len(name) > 1)
    return next((word for word, n in counts.items() if n >= max(3, 0.6 * len(names))), None)


def _repeats(said: str, word: str) -> bool:
    return words(said) == (word,) or is_short_for(said, word)


def _without(said: Iterable[str], dropped: Container[str]) -> list[str]:
    return [each for each in said if not any(word in dropped for word in words(each))]


def _saying(reading: Reading, said: list[str]) -> Reading:
    return reading._replace(words=words(text := " ".join(said)), text=text)


def _rewritten(reading: Reading) -> Iterator[Reading]:
    """Yield the name with a synonym, or a more general word, for one of its phrases."""
    name = reading.words
    for start in range(len(name)):
        for end in range(start + 1, min(start + 3, len(name)) + 1):
            for other, trust in lexicon.REWRITINGS.get(name[start:end], {}).items():
                rewritten = name[:start] + other + name[end:]
                yield Reading(rewritten, trust * reading.trust, " ".join(rewritten), False)
