"""The evidence for a guess, in words. Anyone may read them, so they quote no value."""

from collections.abc import Iterator

from pgont.enrichment.matcher.outline import LABEL
from pgont.enrichment.matcher.schema.context import Guess
from pgont.enrichment.matcher.schema.elements import Element
from pgont.enrichment.matcher.words import words

#: The evidence, how strong it must be to be worth a mention, and the mention.
_CLAUSES = (
    ("comment", 0.4, "its comment agrees with the definition"),
    ("contents", 0.5, "it holds {contents}"),
    ("role", 0.5, "a property of that name leads to it"),
    ("own columns", 0.15, "it has properties for the columns"),
    ("under parent", 0.5, "it is under the class of the parent table"),
    ("domain inside", 0.5, 'it applies to "{table}"'),
    ("range inside", 0.5, "it leads to {referenced}"),
    ("accepted elsewhere", 0.5, "it was accepted for a column of the same name"),
)


def explain(element: Element, guess: Guess, table: str, referenced: str) -> str:
    """`table` and `referenced` name the classes at the two ends of a column."""
    facts = {
        "contents": " or ".join(sorted(element.contents)),
        "table": table or "the table's likely classes",
        "referenced": f'"{referenced}"' if referenced else "what the column refers to",
    }
    clauses = [*_of_words(element, guess)]
    for key, least, clause in _CLAUSES:
        if guess.evidence.get(key, 0) >= least:
            clauses.append(clause.format_map(facts))
    return "; ".join(clauses) or "little speaks for it"


def _of_words(element: Element, guess: Guess) -> Iterator[str]:
    agreement, evidence = guess.agreement, guess.evidence
    if agreement.reading and agreement.name:
        ours, theirs = f'the name "{element.name}"', f'"{agreement.name.text}"'
        if not set(words(element.name)).issuperset(agreement.reading.words):
            ours += f', read as "{agreement.reading.text}",'
        if "inverse" in evidence:
            theirs = f"its inverse {theirs}"
        elif agreement.name.naming != LABEL:
            theirs = f"the {agreement.name.naming} {theirs}"
        yield f"{ours} {'has the same words as' if agreement.is_whole else 'is like'} {theirs}"
    if agreement.score < 0.7 <= evidence["definition"]:
        yield "the definition has its words"
    if not agreement.is_whole and max(evidence.get(key, 0) for key in ("meaning", "sense")) > 0.4:
        yield "the model finds them close in meaning"
