"""`ont_match`: from two stored ontologies, and the tables behind the first, to stored proposals."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from pgont.enrichment import row_individuals, stored, survey
from pgont.enrichment.bootstrap import terms
from pgont.enrichment.matcher import meanings as wording
from pgont.enrichment.matcher.coherence import coherent
from pgont.enrichment.matcher.lexical import NameIndex
from pgont.enrichment.matcher.meanings import Meanings, Wording
from pgont.enrichment.matcher.outline import Outline
from pgont.enrichment.matcher.ranking import Decisions, Ranking, candidates
from pgont.enrichment.matcher.schema.context import Context
from pgont.enrichment.matcher.schema.matching import SchemaMatcher
from pgont.enrichment.matcher.terms import propose
from pgont.enrichment.matcher.values import ValueMatcher
from pgont.enrichment.proposal import (
    BROAD,
    CLASS,
    EVERY_VALUE,
    EXACT,
    OBJECT_PROPERTY,
    PROPOSED,
    REJECTED,
    VALUE,
    Proposal,
    bridge,
)
from pgont.enrichment.stored import Match
from pgont.model.progress import stage
from pgont.store import implied, modules, stated
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.frames import IMPORTED, OWN

#: From this confidence on, a column's proposal is taken to say what its values are for.
_SURE = 0.8


class Pair:
    """Two ontologies, read for matching."""

    def __init__(self, db: Database, ontology: Ontology, external: Ontology) -> None:
        self._db, self._ontology = db, ontology
        self._ours = stated.document(db, ontology, OWN + IMPORTED)
        self._external, self._theirs = modules.steadily(db, external, partial(stated.document, db))
        self._schema = {term.iri: term for term in terms.of_ontology(db, ontology)}
        with stage("indexing names"):
            self._source = Outline(implied.complete(self._ours))
            self._target = Outline(implied.complete(self._theirs))
        self._elements = survey.elements(list(self._schema.values()), self._source)

    def wordings(self) -> tuple[list[Wording], list[Wording]]:
        """Return the texts that a model is to compare: ours, and theirs."""
        ours = [each for each in wording.wordings(self._source) if each.iri not in self._schema]
        if self._elements:
            ours += Context(self._elements, self._source, self._target).wordings()
        return ours, list(wording.wordings(self._target))

    def match(self, meanings: Meanings | None = None) -> None:
        """Replace the open proposals and the candidates."""
        db, ontology, external = self._db, self._ontology, self._external
        decided = [m for m in stored.of_ontology(db, ontology, external) if m.status != PROPOSED]
        accepted = [each.proposal() for each in decided if each.is_accepted]
        decisions = Decisions(
            [each for each in accepted if each.kind not in (VALUE, EVERY_VALUE)],
            {(m.subject, m.object) for m in decided if m.status == REJECTED and not m.is_on_values},
        )
        with stage("indexing names"):
            names = NameIndex(self._target)
        with stage("matching terms"):
            found = propose(self._source, self._target, names, decisions, meanings, self._schema)
        if self._elements:
            found.add(self._of_schema(ValueMatcher(self._target, names), decisions, meanings))
        is_open = _Undecided(decided)
        with stage("checking the proposals"):
            proposals = self._coherent(list(filter(is_open, found.proposals)), decisions.accepted)
        stored.replace_proposals(db, ontology, external, proposals)
        guesses = sorted(filter(is_open, found.guesses), key=lambda each: -each.confidence)
        known = _visible(accepted, [*found.proposals, *found.guesses])
        stored.replace_candidates(db, ontology, external, candidates(known, proposals, guesses))

    def _of_schema(
        self, values: ValueMatcher, decisions: Decisions, meanings: Meanings | None
    ) -> Ranking:
        reader = survey.Reader(self._db)
        with stage("reading cell values"):
            samples = [
                survey.sampled(reader, self._schema[each.iri], each, values)
                for each in self._elements
            ]
        with stage("matching tables and columns"):
            context = Context([each for each, _ in samples], self._source, self._target, meanings)
            found = SchemaMatcher(context, decisions).ranking()
        classes = _row_classes([*found.proposals, *decisions.accepted])
        sure = [each for each in found.proposals if each.confidence >= _SURE]
        pointers = self._pointers([*sure, *decisions.accepted])
        with stage("matching cell values"):
            for column in (column for column, is_promising in samples if is_promising):
                above = self._source.ancestors(column.table or "")
                row_classes = {each for iri in above for each in classes[iri]}
                term = self._schema[column.iri]
                names_rows = column.iri not in pointers and row_individuals.names_rows(term)
                counts = reader.counts(term)
                found.add(values.ranking(column, counts, row_classes, names_rows=names_rows))
        return found

    def _pointers(self, matches: Sequence[Proposal]) -> set[str]:
        """Return the columns that would lead to the individuals which their values name."""
        return {
            each.subject
            for each in matches
            if self._target.kinds.get(each.object) == OBJECT_PROPERTY
            and not row_individuals.gives_names(each.object)
        }

    def _coherent(self, proposals: list[Proposal], accepted: list[Proposal]) -> list[Proposal]:
        tables = {each.iri: each.table for each in self._elements if each.table}
        # A column's SQL type bars no match: text may well hold an xsd:anyURI.
        axioms = [a for a in self._ours.axioms if a[0] != "DataPropertyRange" or a[1] not in tables]
        axioms += filter(None, (bridge(*each[:4]) for each in accepted))
        # An individual puts no row in a class.
        kinds = self._target.kinds
        exempt = {p for p in proposals if p.kind == VALUE and kinds.get(p.object) != CLASS}
        checked = [each for each in proposals if each not in exempt]
        kept = exempt.union(coherent(axioms + self._theirs.axioms, checked, tables))
        return [each for each in proposals if each in kept]


class _Undecided:
    """Tells the guesses on which nobody has decided."""

    def __init__(self, decided: Sequence[Match]) -> None:
        self._pairs = {(each.subject, each.value, each.object) for each in decided}
        # One decision on a column as a whole stands, though its values' common class may change.
        self._whole = {each.subject for each in decided if each.kind == EVERY_VALUE}

    def __call__(self, guess: Proposal) -> bool:
        if guess.kind == EVERY_VALUE:
            return guess.subject not in self._whole
        return (guess.subject, guess.value or "", guess.object) not in self._pairs


def _visible(accepted: Sequence[Proposal], found: Sequence[Proposal]) -> list[Proposal]:
    """Take matches on values as this run found them: their finder may have seen other rows."""
    on_values = (VALUE, EVERY_VALUE)
    wanted = {(m.subject, m.kind, m.value, m.object) for m in accepted if m.kind in on_values}
    return [
        *(each for each in accepted if each.kind not in on_values),
        *(m for m in found if (m.subject, m.kind, m.value, m.object) in wanted),
    ]


def _row_classes(matches: Sequence[Proposal]) -> dict[str, list[str]]:
    classes = defaultdict(list)
    for each in matches:
        if each.kind == CLASS and each.predicate in (EXACT, BROAD):
            classes[each.subject].append(each.object)
    return classes
