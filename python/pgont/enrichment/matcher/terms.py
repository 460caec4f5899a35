"""Matching the terms of two ontologies: first their classes, then their properties."""

from collections.abc import Collection, Iterable

from pgont.enrichment.matcher import tables
from pgont.enrichment.matcher.classes import ClassMatcher
from pgont.enrichment.matcher.lexical import Comparer, NameIndex
from pgont.enrichment.matcher.outline import Outline
from pgont.enrichment.matcher.properties import PropertyMatcher
from pgont.enrichment.proposal import BROAD, Proposal


def propose(
    source: Outline,
    target: Outline,
    names: NameIndex,
    *,
    settled: dict[str, str] | None = None,
    refused: Iterable[tuple[str, str]] = (),
    columns: Collection[str] = (),
) -> list[Proposal]:
    """Match the terms of `source` with those of `target`, whose index is `names`.

    `settled` pairs are known to be equal, and `refused` ones not to match. `columns` are the
    properties that stand for columns, if `source` was made from a schema.
    """
    barred = set(refused)
    comparer = Comparer(source, target, abbreviates=bool(columns))
    classes = ClassMatcher(source, target, names, comparer, settled or {}, barred)
    found = classes.proposals(tables=bool(columns))

    def properties() -> list[Proposal]:
        broader = {each.subject: each.object for each in found if each.predicate == BROAD}
        matcher = PropertyMatcher(
            source, target, names, comparer, broader | classes.matched, columns
        )
        return matcher.proposals(barred)

    if columns:
        placed = {*classes.matched, *(each.subject for each in found)}
        guessed = tables.guess(source, target, comparer, placed, properties())
        found += [each for each in guessed if (each.subject, each.object) not in barred]
    return found + properties()
