"""Keeping what is implied in step with an edit in place. See `implied`."""

from collections.abc import Iterable, Mapping, Sequence

import orjson

from pgont.model import omop, skos
from pgont.model.axioms import Axiom, Expression
from pgont.model.graph import THING_NODE, property_of, role
from pgont.model.vocabulary import BROADER
from pgont.store import frames, implied, subproperties
from pgont.store.abbreviations import expand
from pgont.store.database import Database
from pgont.store.deltas import NotLocalError
from pgont.store.frames import IMPLIED, Frame, Note
from pgont.store.roles import StoredRoles
from pgont.store.thesaurus import LINK

_HIERARCHY = (BROADER, skos.NARROWER, skos.BROADER_TRANSITIVE, skos.NARROWER_TRANSITIVE)
#: An annotation with one of these gives one assertion, which nothing else gives.
_PLAIN = skos.LINKS - {*_HIERARCHY, skos.BROAD_MATCH, skos.NARROW_MATCH, skos.MEMBER}
_NAMING = skos.OF_TEXT.union(skos.XL_LABELS)

_TERMS = "SELECT node FROM ont._term WHERE edition = $1::int4 AND iri = ANY ($2::text[])"
_SCHEMA = f"""
    SELECT iri, axioms FROM ont._frame
    WHERE edition = $1::int4 AND node = ANY (ARRAY({_TERMS})) AND origin = '{IMPLIED}'
"""
_ANNOTATION_HIERARCHY = f"""
    SELECT iri, axioms FROM ont._frame
    WHERE edition = $1::int4 AND node = {THING_NODE}
        AND strpos(axioms, 'SubAnnotationPropertyOf') > 0
"""
_IS_STILL_USED = f"""
    SELECT FROM ont._frame
    WHERE edition = $1::int4 AND origin <> '{IMPLIED}' AND iri <> ALL ($4::text[])
        AND (strpos(axioms, $2) > 0 OR strpos(axioms, $3) > 0)
    LIMIT 1
"""


class ImpliedEdit:
    """The assertions that an edit implies. Making one raises `NotLocalError` if it does more."""

    def __init__(
        self,
        db: Database,
        edition: int,
        edited: Mapping[str, Frame],
        notes: Mapping[str, tuple[list[Note], list[Note]]],
        axioms: tuple[Sequence[Axiom], Sequence[Axiom]],
    ) -> None:
        """Take the frames as they will be, and what is added and removed."""
        self._db = db
        self._edition = edition
        self._edited = edited
        self.added: list[Axiom] = []
        self.frames: list[Frame] = []
        if not skos.LINKS.isdisjoint(edited) or skos.ORDERED_COLLECTION in edited:
            raise NotLocalError
        said = [note for pair in notes.values() for each in pair for note in each]
        if any(map(omop.is_edge, said)):
            raise NotLocalError
        if self._notes_say_more(said) or self._axioms_say_more([*axioms[0], *axioms[1]]):
            raise NotLocalError
        for iri, (new, gone) in notes.items():
            self._follow_notes(iri, _telling(new), _telling(gone))
        added, removed = [*axioms[0], *self.added], axioms[1]
        if self._gives_other_links([*added, *removed]):
            raise NotLocalError
        coming, going = implied.words_in(added), implied.words_in(removed)
        if any(word in implied.RETIRING or word.startswith(skos.XL) for word in coming | going):
            raise NotLocalError
        if not self._has_axioms_for(coming) or not all(map(self._is_still_used, going)):
            raise NotLocalError

    def _notes_say_more(self, notes: list[Note]) -> bool:
        """Tell whether a value does not fit its property, or that lies under one of SKOS."""
        if any(skos.misfit(expand(note[0]), "".join(note[2:])) for note in notes):
            return True
        if not (keys := {expand(note[0]) for note in notes} - skos.TERMS):
            return False
        rows = self._db.rows(_ANNOTATION_HIERARCHY, self._edition)
        stated = (axiom for row in rows for axiom in Frame.of(row).axioms)
        return not keys.isdisjoint(subproperties.under(implied.WATCHED, stated))

    def _axioms_say_more(self, axioms: list[Axiom]) -> bool:
        """Tell whether axioms may give or take names, or have text for a link."""
        names = {axiom[0] for axiom in axioms}
        if "SubAnnotationPropertyOf" in names or not _NAMING.isdisjoint(implied.words_in(axioms)):
            return True
        if any(a[0] == "DataPropertyAssertion" and a[1] in skos.LINKS for a in axioms):
            return True
        if not subproperties.PLACING.isdisjoint(names):
            return bool(self._db.column(_TERMS, self._edition, [*_NAMING]))
        roles = {axiom[1] for axiom in axioms if axiom[0] in subproperties.ASSERTIONS}
        return self._lies_under(roles - skos.LINKS, _NAMING)

    def _follow_notes(self, iri: str, new: list[Note], gone: list[Note]) -> None:
        if not new and not gone:
            return
        keys = {expand(note[0]) for note in new + gone}
        is_typed = any(axiom[0] == "ClassAssertion" for axiom in self._edited[iri].axioms)
        kinds = self._kinds(iri) | ({"i"} if is_typed else set())
        if kinds == {"c"} and keys <= skos.LINKS:
            return
        if gone or kinds != {"i"} or not keys <= _PLAIN:
            raise NotLocalError
        frame = frames.fetch(self._db, self._edition, iri).get(IMPLIED) or Frame(iri, "", [], [])
        said = ((iri, expand(note[0]), note[1], "".join(note[2:])) for note in new)
        links = [a for note in said for a in implied.links_of(note) if a not in frame.axioms]
        if any(self._kinds(link[3]) != {"i"} for link in links):
            raise NotLocalError
        frame.axioms += links
        self.added += links
        self.frames.append(frame)

    def _kinds(self, iri: str) -> set[str]:
        sql = "SELECT kind FROM ont._term WHERE edition = $1::int4 AND iri = $2"
        return set(self._db.column(sql, self._edition, iri))

    def _gives_other_links(self, axioms: list[Axiom]) -> bool:
        """Tell whether a link of the hierarchy is spelled otherwise than broader or narrower."""
        roles = {axiom[1] for axiom in axioms if axiom[0] == LINK} - {BROADER, skos.NARROWER}
        return self._lies_under(roles, _HIERARCHY)

    def _lies_under(self, roles: Iterable[Expression], properties: Iterable[str]) -> bool:
        iris = [each if isinstance(each, str) else each[1] for each in roles]
        if not iris or not (tops := self._db.column(_TERMS, self._edition, [*properties])):
            return False
        labels = map(role, self._db.column(_TERMS, self._edition, iris))
        above = StoredRoles(self._db, self._edition).above(labels)
        return any(property_of(label) in tops for label in above)

    def _has_axioms_for(self, words: set[str]) -> bool:
        if not (wanted := skos.axioms_for(words)):
            return True
        rows = self._db.rows(_SCHEMA, self._edition, list(frames.axioms_by_subject(wanted)))
        return {axiom for row in rows for axiom in Frame.of(row).axioms}.issuperset(wanted)

    def _is_still_used(self, word: str) -> bool:
        """Tell whether the axioms of SKOS that a removed one called for are still called for."""
        if not skos.axioms_for([word]):
            return True
        spellings = (word, skos.INVERSES.get(word, word))
        left = [axiom for frame in self._edited.values() for axiom in frame.axioms]
        if not implied.words_in(left).isdisjoint(spellings):
            return True
        quoted = (orjson.dumps(iri).decode() for iri in spellings)
        return self._db.execute(_IS_STILL_USED, self._edition, *quoted, list(self._edited)) > 0


def _telling(notes: list[Note]) -> list[Note]:
    return [note for note in notes if expand(note[0]) in implied.TELLING]
