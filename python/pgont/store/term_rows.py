"""Naming the terms of a new edition, and writing their rows of `ont._term`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain

from pgont.reasoner.program import Program
from pgont.store import rows
from pgont.store.copying import text
from pgont.store.database import Database
from pgont.store.frames import Note
from pgont.store.naming import Namer, Names
from pgont.store.successors import Successors

_Notes = Mapping[str, list[Note]]


class TermRows:
    """Writes each term of a program once."""

    def __init__(
        self, db: Database, edition: int, program: Program, prefixes: Mapping[str, str]
    ) -> None:
        self._db = db
        self._edition = edition
        self._program = program
        self._namer = Namer(prefixes)
        self._successors = Successors(self._namer)
        #: The IRI that first wanted each id.
        self._holders: dict[str, str] = {}
        self._rivals: defaultdict[str, dict[str, None]] = defaultdict(dict)
        #: The ids that implied terms have given up, in lower case, and their IRIs in brackets.
        self._yielded: set[str] = set()
        self._is_written = bytearray()

    def write_early(self, classes: Iterable[str], notes: _Notes) -> None:
        """Write classes of the ontology's own namespace, which keep their ids against any rival."""
        nodes, written = self._program.classes, self._is_written
        written += bytes(len(self._program.kinds) - len(written))
        lines = []
        for iri in classes:
            lines.append(self._claim(iri, nodes[iri], self._namer.names(iri, notes.get(iri, ()))))
            written[nodes[iri]] = True
        self._db.copy("ont._term", lines)

    def write_rest(self, notes: _Notes, newcomers: Collection[str]) -> dict[int, list[int]]:
        """Write all other terms, and return the nodes of each term's successors."""
        program = self._program
        self._is_written += bytes(len(program.kinds) - len(self._is_written))
        #: The row of each node. Its names would take five times the memory.
        lines = {n: self._claim(iri, n, names) for iri, n, names in self._named(notes, newcomers)}
        for group in self._rivals.values():
            wishes = {iri: self._namer.names(iri, notes.get(iri, ())) for iri in group}
            for iri, names in self._namer.settle(wishes).items():
                for node in lines.keys() & {terms.get(iri) for terms in program.terms}:
                    lines[node] = rows.term(self._edition, node, program.kinds[node], iri, names)
        self._db.copy("ont._term", lines.values())
        # A plain dict, since looking up an individual among the classes would declare it there.
        nodes = {**program.individuals, **program.classes}
        found = self._successors.find(nodes, self._holders, notes)
        contested = self._rivals.keys() | self._successors.missing | self._yielded
        self._db.copy("ont._contested", (f"{self._edition}\t{text(name)}" for name in contested))
        return {nodes[iri]: [nodes[each] for each in iris] for iri, iris in found.items()}

    def _claim(self, iri: str, node: int, names: Names) -> str:
        """Return a term's row, as it is unless a rival has a better claim to the id."""
        if (holder := self._holders.setdefault(names.id, iri)) != iri:
            self._rivals[names.id] |= {holder: None, iri: None}
        if names.obsolete or names.successors:
            self._successors.note(iri, names)
        return rows.term(self._edition, node, self._program.kinds[node], iri, names)

    def _named(self, notes: _Notes, newcomers: Collection[str]) -> Iterator[tuple[str, int, Names]]:
        """Name each term. One that is only implied gives way to every name of a stated one."""
        namer, written = self._namer, self._is_written
        wanted = {namer.names(iri, notes.get(iri, ())).id.lower() for iri in newcomers}
        taken: set[str] = set()
        late = []
        for iri, node in chain.from_iterable(terms.items() for terms in self._program.terms):
            if written[node]:
                continue
            names = namer.names(iri, notes.get(iri, ()))
            if iri in newcomers:
                late.append((iri, node, names))
                continue
            if wanted:
                taken |= wanted.intersection(map(str.lower, names.all()))
            yield iri, node, names
        for iri, node, names in late:
            if is_taken := names.id.lower() in taken:
                self._yielded |= {names.id.lower(), f"<{iri}>"}
            yield iri, node, namer.qualified(iri, names) if is_taken else names
