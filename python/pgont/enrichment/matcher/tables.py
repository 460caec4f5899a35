"""Guessing a class for a table that has no namesake."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from pgont.enrichment.matcher.lexical import Comparer
from pgont.enrichment.matcher.outline import LABEL, Outline
from pgont.enrichment.proposal import BROAD, CLASS, Proposal

_ENOUGH_COLUMNS = 3


def guess(
    source: Outline,
    target: Outline,
    comparer: Comparer,
    placed: Collection[str],
    columns: Iterable[Proposal],
) -> Iterator[Proposal]:
    """Propose a broader class for each table that is not `placed`, given its columns' matches."""
    holders: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for column in columns:
        for table in source.domains.get(column.subject, ()):
            holders[table].update(target.domains.get(column.object, ()))
    for table, kind in source.kinds.items():
        if kind == CLASS and source.ancestors(table).isdisjoint(placed):
            found = _by_columns(table, holders[table]) or _by_noun(source, target, comparer, table)
            if found and target.kinds.get(found.object) == CLASS:
                yield found


def _by_columns(table: str, holders: Counter[str]) -> Proposal | None:
    """An `employee` with an email, an address and a birth date is a `Person`."""
    (best, count), (_, runner_up), *_ = [*holders.most_common(2), ("", 0), ("", 0)]
    if count < _ENOUGH_COLUMNS or count == runner_up:
        return None
    return Proposal(
        CLASS, table, BROAD, best, 0.6, f"{count} of its columns match properties of it"
    )


def _by_noun(source: Outline, target: Outline, comparer: Comparer, table: str) -> Proposal | None:
    """A schema leaves out what goes without saying: its `album` is a `MusicAlbum`."""
    nouns = {name.words for name in source.names.get(table, ())}
    kinds = {
        other
        for other in comparer.similar(table)
        for name in target.names[other]
        if target.kinds[other] == CLASS and name.naming == LABEL and name.words[1:] in nouns
    }
    if len(kinds) != 1:
        return None
    other = kinds.pop()
    reason = f'"{target.label(other)}" is the only kind of "{source.label(table)}"'
    return Proposal(CLASS, table, BROAD, other, 0.5, reason)
