"""Working out how an edit changes an edition in place."""

from collections.abc import Mapping, Sequence
from itertools import chain

import orjson

from pgont.model.axioms import Axiom
from pgont.model.graph import NOTHING_NODE, REPLACED_BY
from pgont.model.vocabulary import CONCEPT
from pgont.reasoner.normalise import declare
from pgont.reasoner.program import CLASS, HIDDEN, PROPERTY
from pgont.store import deltas, frames
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.deltas import NotLocalError
from pgont.store.frames import Frame
from pgont.store.graph import StoredGraph, pairs
from pgont.store.naming import Namer, Names
from pgont.store.reclassifying import Reclassifier
from pgont.store.restoring import StoredProgram
from pgont.store.successors import spellings

#: A removal leaves the hidden nodes of its axioms behind, which is harmless. Up to this size a new
#: edition, which has none, costs no more.
_TINY = 200


class Patch:
    """An edit that `patch_writing` can store. Making one raises `NotLocalError` if it cannot."""

    def __init__(
        self,
        db: Database,
        ontology: Ontology,
        origin: str,
        edited: Mapping[str, Frame],
        added: Sequence[Axiom],
        removed: Sequence[Axiom],
    ) -> None:
        self._db = db
        self._ontology = ontology
        self._edition = ontology.edition
        self._origin = origin
        self._edited = edited
        self.program = program = StoredProgram(db, ontology.edition)
        self.graph = StoredGraph(db, ontology.edition)
        self.removed = deltas.translate(program, removed, is_removal=True)
        if len(program.kinds) > program.stored or (program.hidden and program.stored <= _TINY):
            raise NotLocalError
        suspects = [node for terms in program.terms for node in terms.values()]
        for iri, frame in edited.items():
            suspects += [program.declare(kind, iri) for kind in program.terms_of(iri)]
            for letter in frame.declared:
                declare(program, frames.KINDS[letter], iri)
        self.added = deltas.translate(program, added, is_removal=False)
        if self._is_contested([f"<{iri}>" for terms in program.terms for iri in terms]):
            raise NotLocalError
        # The taxonomy shows this class in a way of its own, so it has to know the node.
        if CLASS in program.terms_of(CONCEPT):
            declare(program, "Class", CONCEPT)
        self.outs = Reclassifier(db, self._edition, program, self.graph).run(
            self.added, self.removed
        )
        self.names: dict[int, Names] = {}
        #: The edges of each of those terms, with the ones to its successors.
        self.renamed: dict[int, list[int]] = {}
        self.gone = {n for n in set(suspects) if n > NOTHING_NODE and self._is_unused(n)}
        named = (node for node in (*suspects, *self.outs) if program.kinds[node] != HIDDEN)
        for node in set(named) - self.gone:
            if node >= program.stored or program.names[node] in edited:
                self._name(node)
        if self._touches_a_merge() or self._frees_a_name():
            raise NotLocalError
        for node in self.gone:
            self.outs[node] = []
            program.parents[node] = ()

    def _frames(self, node: int) -> list[Frame]:
        """Return a term's frames as they will be."""
        iri = self.program.names[node]
        if len({*self.program.terms_of(iri).values(), *self._nodes_of(iri)}) > 1:
            raise NotLocalError
        found = frames.fetch(self._db, self._edition, iri)
        if node >= self.program.stored and found:
            raise NotLocalError
        if iri in self._edited:
            found[self._origin] = self._edited[iri]
        return [found[origin] for origin in frames.ORIGINS if origin in found]

    def _nodes_of(self, iri: str) -> list[int]:
        return [terms[iri] for terms in self.program.terms if iri in terms]

    def _is_unused(self, node: int) -> bool:
        """Tell whether a stored term is neither declared nor mentioned any longer."""
        iri, graph = self.program.names[node], self.graph
        own = self._frames(node)
        if any(frame.axioms or set(frame.declared) & set("codi") for frame in own):
            return False
        is_property = self.program.kinds[node] == PROPERTY
        graph.fetch_ins([node])
        sources = {s for label, s in pairs(graph.ins[node]) if label != REPLACED_BY}
        sources = sources - self.outs.keys()
        sources |= {s for s, edges in self.outs.items() if node in edges[1::2]}
        graph.fetch(sources)
        kinds = (
            graph.nodes[s].kind if s in graph.nodes else self.program.kinds[s] for s in sources
        )
        if any(kind != HIDDEN for kind in kinds) or self._is_mentioned(iri, is_property):
            return False
        sql = "SELECT id FROM ont._term WHERE edition = $1::int4 AND node = $2::int4"
        if (
            is_property
            or any(frame.notes or frame.declared for frame in own)
            or REPLACED_BY in graph.ins[node][::2]
            or self._is_contested([self._db.value(sql, self._edition, node)])
            or self._is_contested([Namer(self._ontology.prefixes).names(iri, ()).id])
        ):
            raise NotLocalError
        return True

    def _is_mentioned(self, iri: str, anywhere: bool) -> bool:
        quoted = orjson.dumps(iri).decode()
        if any(quoted in orjson.dumps(frame.axioms).decode() for frame in self._edited.values()):
            return True
        sql = f"""
            SELECT EXISTS (
                SELECT FROM ont._frame
                WHERE edition = $1::int4 {"" if anywhere else "AND compound"}
                    AND strpos(axioms, $2) > 0
                    AND NOT (iri = ANY ($3::text[]) AND origin::text = $4)
            )
        """
        return bool(self._db.value(sql, self._edition, quoted, list(self._edited), self._origin))

    def _is_contested(self, names: list[str]) -> bool:
        sql = "SELECT FROM ont._contested WHERE edition = $1::int4 AND name = ANY ($2::text[])"
        return self._db.execute(sql, self._edition, names) > 0

    def _displaces_a_newcomer(self, node: int, names: Names) -> bool:
        """Tell whether one of a term's names is the id of a term that may be only implied."""
        sql = f"""
            SELECT FROM ont._term t
            WHERE edition = $1::int4 AND id = ANY ($2::text[]) AND node <> $3::int4 AND NOT EXISTS (
                SELECT FROM ont._frame f
                WHERE f.edition = $1 AND f.node = t.node AND origin <> '{frames.IMPLIED}'
                    AND (declared <> '' OR axioms IS NOT NULL) OFFSET 0)
        """
        ids = [id for name in names.all() for id in (name, name.lower(), name.capitalize())]
        return self._db.execute(sql, self._edition, ids, node) > 0

    def _frees_a_name(self) -> bool:
        """Tell whether a term loses a name that an implied term has given way to."""
        sql = """
            SELECT node, ARRAY[id, label] || aliases || alternative_ids || synonyms AS names
            FROM ont._term WHERE edition = $1::int4 AND node = ANY ($2::int4[])
        """
        stored = [node for node in (*self.names, *self.gone) if node < self.program.stored]
        lost: set[str] = set()
        for row in self._db.rows(sql, self._edition, stored):
            kept = self.names[row["node"]].all() if row["node"] in self.names else ()
            lost |= set(filter(None, row["names"])).difference(kept)
        return bool(lost) and self._is_contested([name.lower() for name in lost])

    def _touches_a_merge(self) -> bool:
        """Tell whether a retired term may be, or have been, some term's alternative id."""
        db, named = self._db, self.names
        retired = spellings(
            name
            for node, names in named.items()
            if names.obsolete
            for name in (names.id, self.program.names[node])
        )
        sql = """
            SELECT unnest(alternative_ids) FROM ont._term
            WHERE edition = $1::int4 AND node = ANY ($2::int4[])
        """
        held = db.column(sql, self._edition, list(named))
        held = spellings(chain(held, *(names.alternative_ids for names in named.values())))
        if held and (not set(held).isdisjoint(retired) or self._is_contested(held)):
            return True
        is_retired = """
            SELECT FROM ont._term WHERE edition = $1::int4 AND id = ANY ($2::text[]) AND obsolete
            UNION ALL
            SELECT FROM ont._term WHERE edition = $1::int4 AND iri = ANY ($2::text[]) AND obsolete
        """
        is_held = """
            SELECT FROM ont._term WHERE edition = $1::int4 AND alternative_ids && $2::text[] LIMIT 1
        """
        checks = ((is_retired, held), (is_held, retired))
        return any(names and db.execute(sql, self._edition, names) for sql, names in checks)

    def _name(self, node: int) -> None:
        """Name a new or edited term, and give it the edges to its successors."""
        db, program, iri = self._db, self.program, self.program.names[node]
        notes = [note for frame in self._frames(node) for note in frame.notes]
        names = Namer(self._ontology.prefixes).names(iri, notes)
        sql = "SELECT node FROM ont._term WHERE edition = $1::int4 AND id = $2"
        if (
            db.column(sql, self._edition, names.id) != [node] * (node < program.stored)
            or any(names.id == other.id for other in self.names.values())
            or self._is_contested([names.id, iri])
            or self._displaces_a_newcomer(node, names)
        ):
            raise NotLocalError
        self.names[node] = names
        self.graph.fetch([node])
        old = self.graph.nodes[node].outs if node < program.stored else []
        edges = [e for e in pairs(self.outs.get(node, old)) if e[0] != REPLACED_BY]
        edges += [e for e in pairs(old) if e[0] < 0]
        sql = """
            SELECT node FROM ont._term WHERE edition = $1::int4 AND id = $2 AND kind <> 'p'
            UNION ALL
            SELECT node FROM ont._term WHERE edition = $1::int4 AND iri = $2 AND kind <> 'p'
        """
        for name in names.successors if program.kinds[node] != PROPERTY else ():
            targets = set(db.column(sql, self._edition, name.strip()))
            if len(targets) != 1 or targets & self.gone:
                raise NotLocalError
            edges += [(REPLACED_BY, target) for target in targets - {node}]
        self.renamed[node] = list(chain.from_iterable(dict.fromkeys(edges)))
