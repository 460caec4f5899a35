"""Storing a `Patch`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from pgont.formats.names import Shortener
from pgont.formats.rendering import spell
from pgont.model.graph import REPLACED_BY, UNDER
from pgont.reasoner.program import CONCRETE, HIDDEN, PROPERTY
from pgont.store import editions, rows
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.graph import pairs
from pgont.store.journal import Touched
from pgont.store.patching import Patch

#: The edges that leave each of some nodes.
_Outs = Mapping[int, list[int]]


def write(db: Database, ontology: Ontology, patch: Patch) -> Touched | None:
    """Store an edit, apart from its frames. Return what it touched, unless that is a property."""
    return _Writer(db, ontology, patch).write()


def _annotated(edges: list[int]) -> list[int]:
    """Return those of the edges that annotations give, which classifying does not."""
    return [n for edge in pairs(edges) if edge[0] == REPLACED_BY or edge[0] < 0 for n in edge]


def _claims(node: int, *columns: str | Sequence[str] | None) -> Iterator[tuple[int, int, str]]:
    """Yield each name in some columns of a term, with the node and the column's number."""
    for number, names in enumerate(columns):
        for name in [names] if isinstance(names, str) else names or ():
            yield node, number, name


class _Writer:
    def __init__(self, db: Database, ontology: Ontology, patch: Patch) -> None:
        self._db = db
        self._ontology = ontology
        self._edition = ontology.edition
        self._patch = patch

    def write(self) -> Touched | None:
        db, patch, edition = self._db, self._patch, self._edition
        program, kinds = patch.program, patch.program.kinds
        before, after = self._edges()
        relationships = sum(
            rows.relationships(kinds, n, after[n]) - rows.relationships(kinds, n, before[n])
            for n in after
        )
        self._write_assertions([node for node in after if kinds[node] in CONCRETE], before, after)
        for node in patch.gone:
            kinds[node] = HIDDEN
        touched = self._write_nodes(before, after)._replace(lost=self._ids(patch.gone))
        self._flag_roles(after)
        names = self._write_terms()
        new = range(program.stored, len(kinds))
        hidden = (node for node in new if kinds[node] == HIDDEN)
        db.copy("ont._hidden", rows.hidden(edition, program, hidden))
        self._write_rules()
        sql = """
            UPDATE ont._ontology
            SET terms = terms + $2::int8, relationships = relationships + $3::int8
            WHERE id = $1::int4
        """
        growth = sum(node in new for node in patch.names) - len(patch.gone)
        db.execute(sql, self._ontology.id, growth, relationships)
        editions.note_growth(db, program.stored, len(kinds))
        changed = sorted(touched.leaving | patch.names.keys())
        sql = "SELECT ont._reindex_edition($1::int4, $2::int4[], $3::text[])"
        db.execute(sql, edition, changed, names)
        return None if any(kinds[node] == PROPERTY for node in changed) else touched

    def _write_terms(self) -> list[str]:
        """Return the names whose terms have changed."""
        patch, edition = self._patch, self._edition
        kinds, iris, named = patch.program.kinds, patch.program.names, patch.names.items()
        sql = """DELETE FROM ont._term WHERE edition = $1::int4 AND node = ANY ($2::int4[])
            RETURNING node, iri, id, aliases, label, alternative_ids"""
        deleted = self._db.rows(sql, edition, [*patch.names, *patch.gone])
        self._db.copy("ont._term", (rows.term(edition, n, kinds[n], iris[n], t) for n, t in named))
        before = {claim for row in deleted for claim in _claims(*row.values())}
        after = {claim for node, to in named for claim in _claims(node, iris[node], *to[:4])}
        return sorted({name for _, _, name in before ^ after})

    def _ids(self, nodes: set[int]) -> frozenset[str]:
        sql = "SELECT id FROM ont._term WHERE edition = $1::int4 AND node = ANY ($2::int4[])"
        return frozenset(self._db.column(sql, self._edition, list(nodes)) if nodes else ())

    def _edges(self) -> tuple[_Outs, _Outs]:
        """Return the patched nodes' edges before and after, and learn the kinds of their ends."""
        patch, program, graph = self._patch, self._patch.program, self._patch.graph
        nodes = {*patch.outs, *patch.renamed}
        graph.fetch(nodes)
        before = {node: graph.nodes[node].outs if node < program.stored else [] for node in nodes}
        after = {node: [*edges, *_annotated(before[node])] for node, edges in patch.outs.items()}
        after |= patch.renamed | {node: [] for node in patch.gone}
        graph.fetch(end for edges in (*before.values(), *after.values()) for end in edges[1::2])
        for node, stored in graph.nodes.items():
            program.kinds[node] = stored.kind
        return before, after

    def _write_nodes(self, before: _Outs, after: _Outs) -> Touched:
        """Store the edges, and return the nodes whose `outs` and whose `ins` changed."""
        patch, program, graph = self._patch, self._patch.program, self._patch.graph
        entering: defaultdict[int, dict[tuple[int, int], bool]] = defaultdict(dict)
        for node, edges in after.items():
            old, new = set(pairs(before[node])), set(pairs(edges))
            for label, target in old ^ new:
                entering[target][label, node] = (label, target) in new
        graph.fetch_ins(chain(after, entering))
        changed, lines = set(), {}
        for node in {*after, *entering}:
            row = graph.nodes.get(node)
            outs = after[node] if node in after else graph.nodes[node].outs
            told = rows.told_edges(program, node) if node in patch.outs else graph.nodes[node].told
            if row is None or node in patch.gone or set(pairs(outs)) != set(pairs(row.outs)):
                changed.add(node)
            elif told == row.told and node not in entering:
                continue
            changes = entering.get(node, {})
            ins = [e for e in pairs(graph.ins.get(node, ())) if e not in changes]
            ins += [edge for edge, is_new in changes.items() if is_new]
            kind = program.kinds[node]
            lines[node] = rows.node(self._edition, node, kind, outs, [*chain(*ins)], told)
        self._delete("_node", list(lines))
        self._db.copy("ont._node", lines.values())
        return Touched(frozenset(changed), frozenset(entering))

    def _write_assertions(self, things: list[int], before: _Outs, after: _Outs) -> None:
        sql = """
            DELETE FROM ont._assertion
            WHERE edition = $1::int4 AND role = $2::int4 AND subject = $3::int4
                AND object = $4::int4
        """
        for node in things:
            old, new = (
                set(rows.assertions(self._edition, self._patch.program.kinds, node, edges[node]))
                for edges in (before, after)
            )
            for line in old - new:
                self._db.execute(sql, *map(int, line.split("\t")))
            self._db.copy("ont._assertion", new - old)

    def _flag_roles(self, outs: _Outs) -> None:
        """Raise the flags of `ont._role`. Only a new edition lowers them."""
        kinds, roles = self._patch.program.kinds, self._patch.program.roles
        used = {
            label
            for edges in outs.values()
            for label, target in pairs(edges)
            if label > UNDER and kinds[target] not in CONCRETE
        }
        if above := list(roles.above(used)):
            sql = """
                UPDATE ont._role SET has_successors = true
                WHERE edition = $1::int4 AND label = ANY ($2::int4[]) AND NOT has_successors
            """
            self._db.execute(sql, self._edition, above)
        if below := list(roles.below(r for rule in self._patch.added.rules for r in rule.roles)):
            sql = """
                UPDATE ont._role SET watched = true
                WHERE edition = $1::int4 AND label = ANY ($2::int4[]) AND NOT watched
            """
            self._db.execute(sql, self._edition, below)

    def _write_rules(self) -> None:
        names = Shortener(self._ontology.prefixes)
        sql = """
            DELETE FROM ont._rule WHERE ctid = (
                SELECT ctid FROM ont._rule
                WHERE edition = $1::int4 AND kind = $2 AND head = $3::int4 AND roles = $5::int4[]
                    AND premises @> $4::int4[] AND premises <@ $4 AND axiom IS NOT DISTINCT FROM $6
                LIMIT 1
            )
        """
        for kind, head, premises, roles, axiom in self._patch.removed.rules:
            stated = spell(axiom, names) if axiom else None
            self._db.execute(sql, self._edition, kind, head, list(premises), list(roles), stated)
        self._db.copy("ont._rule", rows.rules(self._edition, self._patch.added.rules, names))

    def _delete(self, table: str, nodes: list[int]) -> None:
        sql = f"DELETE FROM ont.{table} WHERE edition = $1::int4 AND node = ANY ($2::int4[])"
        self._db.execute(sql, self._edition, nodes)
