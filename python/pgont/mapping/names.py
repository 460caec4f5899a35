"""What the names in mappings, rules and queries stand for."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from pgont.model import graph
from pgont.model import vocabulary as v
from pgont.model.errors import ParseError, UndefinedError
from pgont.model.logic import Atom, Individual, Name
from pgont.store import sets
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row
from pgont.store.hints import closest, did_you_mean, nearest_terms, warn_if_ambiguous

_MAX_REMEMBERED = 100_000
#: So many declared predicates can be read together for the cost of looking one up.
_READ_PER_LOOKUP = 16
_COLUMNS = "SELECT id, iri, arity FROM ont._predicate WHERE ontology = $1::int4"
_SPELT = " UNION ".join(
    f"{_COLUMNS} AND {spelling} = $2" for spelling in ("id", "iri", "substring(iri, '[^#/]*$')")
)
_KIND_BY_ARITY = {1: "c", 2: "p"}

#: What the names of a stored mapping or rule stood for. None for names that a user gives now.
Meant = Mapping[str, str] | None


class Predicate(NamedTuple):
    """A class or a property. One that a mapping or a rule declares has no node."""

    iri: str
    arity: int
    node: int | None = None


class _Term(NamedTuple):
    node: int
    kind: str
    id: str
    iri: str


SAME_AS = Predicate(v.SAME_AS, 2)
#: What the name of a predicate starts with, if it is among `Names.coded`.
SET = " set "
_BUILT_IN = {
    (v.SAME_AS, 2): SAME_AS,
    (v.THING, 1): Predicate(v.THING, 1, graph.THING_NODE),
    (v.NOTHING, 1): Predicate(v.NOTHING, 1, graph.NOTHING_NODE),
}


def names_in(atoms: Iterable[Atom]) -> Iterator[Name]:
    """Yield the predicates and individuals that atoms name."""
    for atom in atoms:
        yield from (part for part in (atom.predicate, *atom.arguments) if isinstance(part, Name))


class _Declared:
    """The predicates that mappings and rules declare, by IRI, by id and by local name.

    A call that adds one rule asks for a few. To read all would make adding many quadratic.
    """

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self._ontology = ontology
        self._by_text: dict[str, dict[int, Predicate]] = {}
        self._is_complete = False
        self._lookups = 0

    def named(self, text: str) -> dict[int, Predicate]:
        """Return the predicates that a text spells, by arity."""
        if text not in self._by_text and not self._is_complete:
            rows = self._db.rows(_SPELT, self._ontology.id, text)
            self._by_text[text] = _by_spelling(rows).get(text, {})
            self._lookups += 1
            if self._lookups >= _READ_PER_LOOKUP and self._lookups.bit_count() == 1:
                self._read_all(at_most=self._lookups * _READ_PER_LOOKUP)
        return self._by_text.get(text, {})

    def add(self, text: str, predicate: Predicate) -> None:
        """Let a text spell a predicate."""
        self._by_text[text] = self.named(text) | {predicate.arity: predicate}

    def spellings(self) -> list[str]:
        """Return every text that spells one."""
        if not self._is_complete:
            self._read_all()
        return list(self._by_text)

    def _read_all(self, at_most: int | None = None) -> None:
        rows = self._db.rows(f"{_COLUMNS} LIMIT $2::int8", self._ontology.id, at_most)
        if len(rows) != at_most:
            self._by_text = _by_spelling(rows) | {t: own for t, own in self._by_text.items() if own}
            self._is_complete = True


def _by_spelling(rows: list[Row]) -> dict[str, dict[int, Predicate]]:
    rows.sort(key=lambda row: row["iri"])
    spellings = [(local_name(row["iri"]), row) for row in rows]
    spellings += [(row[key], row) for key in ("id", "iri") for row in rows]
    found: dict[str, dict[int, Predicate]] = {}
    for text, row in spellings:
        found.setdefault(text, {})[row["arity"]] = Predicate(row["iri"], row["arity"])
    return found


class Names:
    """Looks names up in one edition of an ontology, and remembers them."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self._ontology = ontology
        self._terms: dict[str, list[_Term]] = {}
        self._declared = _Declared(db, ontology)
        #: How often a user's name had several terms.
        self.ambiguities = 0
        #: The predicates that stand for being coded with one of some classes, and not below them.
        self.coded: dict[Predicate, frozenset[int]] = {}
        self._kept: dict[str, str] | None = None

    @contextmanager
    def keeping(self, earlier: Mapping[str, str]) -> Iterator[dict[str, str]]:
        """Let a user's names stand for what they did earlier. The block adds those it meets."""
        outer, self._kept = self._kept, dict(earlier)
        try:
            yield self._kept
        finally:
            self._kept = outer

    def _keep(self, name: Name, iri: str) -> None:
        if self._kept is not None:
            self._kept[name.key] = iri

    def fetch(self, texts: Iterable[str]) -> None:
        """Look many names up at once."""
        if len(self._terms) > _MAX_REMEMBERED:
            self._terms.clear()
        found: dict[str, list[_Term]] = {text: [] for text in texts if text not in self._terms}
        if not found:
            return
        rows = self._db.rows(
            """SELECT name, t.node, t.kind, t.id, t.iri
            FROM unnest($1::text[]) name, ont._lookup(name, $2) l,
                LATERAL (SELECT * FROM ont._term
                    WHERE edition = $3::int4 AND node = l.node LIMIT 1) t
            ORDER BY t.node""",
            list(found),
            self._ontology.name,
            self._ontology.edition,
        )
        for row in rows:
            found[row.pop("name")].append(_Term(**row))
        self._terms |= found

    def find(self, name: Name, arity: int, meant: Meant = None) -> list[Predicate]:
        """Return the predicates of that name and arity."""
        found = self._find(name, arity, meant)
        if meant is None and len(found) == 1:
            self._keep(name, found[0].iri)
        return found

    def _before(self, name: Name, meant: Meant) -> str | None:
        return ((self._kept or {}) if meant is None else meant).get(name.key)

    def _find(self, name: Name, arity: int, meant: Meant) -> list[Predicate]:
        before = self._before(name, meant)
        iri = before or self.expand(name)
        if built_in := _BUILT_IN.get((iri, arity)):
            return [built_in]
        kind = _KIND_BY_ARITY.get(arity)
        for spelling in (before, *self._spellings(name)):
            if spelling and (terms := [t for t in self._named(spelling) if t.kind == kind]):
                if meant is None:
                    self._warn_if_several(spelling, terms)
                return [Predicate(term.iri, arity, term.node) for term in terms]
        for spelling in (iri, *self._spellings(name)):
            if declared := self._declared.named(spelling).get(arity):
                return [declared]
        return []

    def get(self, name: Name, arity: int) -> list[Predicate]:
        """Return the same, or raise with the nearest names."""
        if predicates := self.find(name, arity):
            return predicates
        self.refuse_other_arity(name, arity)
        nearest = closest(name.text, self._declared.spellings(), 2)
        kinds = _KIND_BY_ARITY.get(arity, "cp")
        nearest += nearest_terms(self._db, self._ontology.name, name.text, kinds)
        raise UndefinedError(
            f'predicate "{name.text}" does not exist in ontology "{self._ontology.name}"',
            hint=did_you_mean(list(dict.fromkeys(nearest))[:3])
            or "A predicate is a class, a property, or what a mapping or a rule produces.",
        )

    def asked(self, name: Name, arity: int) -> list[Predicate]:
        """Return what `find` does for a body, in which a set's name may stand as a class."""
        if (found := self.find(name, arity)) or arity != 1:
            return found
        for spelling in dict.fromkeys((*self._spellings(name), self.expand(name))):
            if parts := sets.as_classes(self._db, spelling, self._ontology):
                whole, partly = parts
                found = [Predicate("", 1, node) for node in whole]
                if partly or not whole:
                    found.append(Predicate(SET + spelling, 1))
                    self.coded[found[-1]] = frozenset(partly)
                break
        return found

    def refuse_other_arity(self, name: Name, arity: int) -> None:
        """Raise if the name is that of a predicate with another number of arguments."""
        spellings = (self.expand(name), *self._spellings(name))
        declared = {other for spelling in spellings for other in self._declared.named(spelling)}
        for other in sorted({1, 2, *declared} - {arity}):
            if self.find(name, other):
                plural = "" if other == 1 else "s"
                raise ParseError(f'"{name.text}" takes {other} argument{plural}, not {arity}')

    def invent(self, name: Name, arity: int) -> Predicate:
        """Return the predicate that a name declares. It is known here from now on."""
        predicate = Predicate(self.expand(name), arity)
        for text in (predicate.iri, name.text):
            self._declared.add(text, predicate)
        return predicate

    def individual(self, name: Name, meant: Meant = None) -> Individual:
        """Return the ontology's term of that name, or else the individual with that IRI."""
        before = self._before(name, meant)
        for spelling in (before, *self._spellings(name)):
            if spelling and (terms := self._named(spelling)):
                term = min(terms, key=lambda term: "icp".index(term.kind))
                if meant is None:
                    self._warn_if_several(spelling, [t for t in terms if t.kind == term.kind])
                    if len({each.iri for each in terms}) == 1:
                        self._keep(name, term.iri)
                sql = "SELECT ont._names_of(ARRAY[$1::int4], $2)"
                names = self._db.value(sql, term.node, self._ontology.name)
                return Individual(term.iri, term.node, tuple(names))
        return Individual(before or self.expand(name))

    def declared_ids(self) -> dict[str, str]:
        """Return the id of each declared predicate whose IRI is spelt otherwise."""
        sql = (
            "SELECT iri, id FROM ont._predicate WHERE ontology = $1::int4 AND iri <> id ORDER BY 1"
        )
        return {row["iri"]: row["id"] for row in self._db.rows(sql, self._ontology.id)}

    def is_individual(self, text: str) -> bool:
        """Tell whether the text is the id of one of the ontology's individuals."""
        return any(term.kind == "i" and term.id == text for term in self._named(text))

    def expand(self, name: Name) -> str:
        """Return the IRI that a name spells, by the ontology's prefixes alone."""
        if name.is_iri:
            return name.text
        prefix, colon, local = name.text.partition(":")
        if not colon:
            prefix, local = "", name.text
        namespace = self._ontology.prefixes.get(prefix, v.STANDARD_PREFIXES.get(prefix))
        if namespace is None:
            return name.text.removeprefix(":")
        return namespace + local

    def _spellings(self, name: Name) -> Iterator[str]:
        yield name.text
        if not name.is_iri and ":" in name.text:
            yield self.expand(name)
            yield name.text.removeprefix(":")

    def _warn_if_several(self, spelling: str, terms: list[_Term]) -> None:
        if len(terms) > 1:
            self.ambiguities += 1
            warn_if_ambiguous(self._db, self._ontology.name, spelling, terms[0].kind)

    def _named(self, text: str) -> list[_Term]:
        self.fetch([text])
        return self._terms[text]


def local_name(iri: str) -> str:
    """Return what follows the namespace."""
    return re.split("[#/]", iri)[-1] or iri
