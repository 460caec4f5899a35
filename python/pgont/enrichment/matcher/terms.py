"""Matching the terms of two ontologies: first their classes, then their properties."""

from collections.abc import Collection

from pgont.enrichment.matcher.classes import ClassMatcher
from pgont.enrichment.matcher.lexical import Comparer, NameIndex
from pgont.enrichment.matcher.meanings import Meanings
from pgont.enrichment.matcher.outline import Outline
from pgont.enrichment.matcher.properties import PropertyMatcher
from pgont.enrichment.matcher.ranking import Decisions, Ranking
from pgont.enrichment.proposal import BROAD


def propose(
    source: Outline,
    target: Outline,
    names: NameIndex,
    decisions: Decisions | None = None,
    meanings: Meanings | None = None,
    without: Collection[str] = (),
) -> Ranking:
    """Match the terms of `source`, but for some, with those of `target`, whose index is `names`."""
    decisions = decisions or Decisions()
    subjects = [iri for iri in source.kinds if iri not in without]
    if not subjects:
        return Ranking()
    comparer = Comparer(source, target, meanings)
    classes = ClassMatcher(comparer, names, subjects, decisions)
    found = classes.ranking()
    broader = {each.subject: each.object for each in found.proposals if each.predicate == BROAD}
    matched = broader | decisions.objects(BROAD) | classes.matched
    found.add(PropertyMatcher(comparer, names, matched).ranking(subjects, decisions.rejected))
    return found
