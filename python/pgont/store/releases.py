"""The rows of a SNOMED CT release beside its axioms. See `sql/14-release-tables.sql`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from pgont.model import snomed
from pgont.model.axioms import Axiom
from pgont.model.releases import Release
from pgont.reasoner.program import Program
from pgont.store import frames
from pgont.store.copying import NULL, as_json, numbers, text
from pgont.store.database import Database
from pgont.store.frames import OWN, Frame

#: The columns after the node, of the tables that stay true when an ontology is edited.
_LASTING = {
    "concept": "definition_status",
    "description": "id, language, type, term, preferred, acceptable",
    "member": "refset, fields",
}


class _Nodes(dict[str, int]):
    """The node of each id: the first, if it is both a class and a property."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def __missing__(self, code: str) -> int:
        node = self[code] = frames.node_of(self._program, snomed.NAMESPACE + code)
        return node


def write(db: Database, edition: int, program: Program, release: Release) -> None:
    """Store a release, all of whose concepts are terms of the program."""
    nodes = _Nodes(program)

    def start(code: str, time: str, active: bool, module: str) -> str:
        return f"{edition}\t{nodes[code]}\t{time or 0}\t{'t' if active else 'f'}\t{module or NULL}"

    terms = {nodes[code] for code in release.unlisted} - {frames.NO_NODE}
    unlisted = (f"{edition}\t{node}" + f"\t{NULL}" * 4 for node in terms)
    descriptions = (f"{start(*row[:4])}\t{_description(*row[4:])}" for row in release.descriptions)
    members = (f"{start(*row[:4])}\t{row[4]}\t{as_json(row[5])}" for row in release.members)
    db.copy("ont._rf2_concept", (f"{start(*row[:4])}\t{row[4]}" for row in release.concepts))
    db.copy("ont._rf2_concept", unlisted)
    db.copy("ont._rf2_description", descriptions)
    db.copy("ont._rf2_member", members)
    db.copy("ont._rf2_relationship", _relationships(edition, nodes, release))


def _description(key: str, language: str, kind: str, term: str, *dialects: str) -> str:
    cells = text(key), text(language.lower()), kind or NULL, text(term)
    return "{}\t{}\t{}\t{}\t{{{}}}\t{{{}}}".format(*cells, *dialects)


def _relationships(edition: int, nodes: _Nodes, release: Release) -> Iterator[str]:
    sides: list[defaultdict[int, list[int]]] = [defaultdict(list) for _ in range(4)]
    parents, children, outs, ins = sides
    values: dict[str, int] = {}
    for code, group, attribute, destination, value in release.relationships:
        source = nodes[code]
        target = nodes[destination] if destination else values.setdefault(value, ~len(values))
        if attribute == snomed.IS_A:
            parents[source].append(target)
            children[target].append(source)
        else:
            outs[source] += (group, nodes[attribute], target)
            ins[target] += (nodes[attribute], source)
    spelt = {node: value for value, node in values.items()}
    for node in sorted(set().union(*sides)):
        arrays = "\t".join([numbers(side.get(node, ())) for side in sides])
        yield f"{edition}\t{node}\t{arrays}\t{text(spelt.get(node))}"


def unentailed(
    release: Release, program: Program, parents_of: Callable[[int], Sequence[int]]
) -> list[Axiom]:
    """Return the inferred *is a* relationships that do not follow, as in a subset of a release."""
    classes, axioms = program.classes, []
    for code, _, attribute, destination, _ in release.relationships:
        if attribute == snomed.IS_A:
            below, above = snomed.NAMESPACE + code, snomed.NAMESPACE + destination
            are_classes = below in classes and above in classes
            if are_classes and not _reaches(classes[below], classes[above], parents_of):
                axioms.append(("SubClassOf", below, above))
    return list(dict.fromkeys(axioms))


def _reaches(node: int, goal: int, parents_of: Callable[[int], Sequence[int]]) -> bool:
    seen, pending = {node}, [node]
    for current in pending:
        for parent in parents_of(current):
            if parent == goal:
                return True
            if parent not in seen:
                seen.add(parent)
                pending.append(parent)
    return node == goal


def state(db: Database, edition: int, axioms: list[Axiom]) -> None:
    """Add axioms to the frames of an edition that is being written."""
    edited = []
    for iri, own in frames.axioms_by_subject(axioms).items():
        edited.append(frames.fetch(db, edition, iri).get(OWN) or Frame(iri, "", [], []))
        edited[-1].axioms += own
    frames.replace(db, edition, OWN, edited, None)


def carry(db: Database, old: int, new: int) -> None:
    """Give an edition that is made from an older one what that has of a release."""
    if not db.value("SELECT EXISTS (SELECT FROM ont._rf2_concept WHERE edition = $1::int4)", old):
        return
    for table, columns in _LASTING.items():
        sql = f"""
            INSERT INTO ont._rf2_{table}
            SELECT $2::int4, moved.node, effective_time, active, module, r.{columns}
            FROM ont._rf2_{table} r, LATERAL (
                SELECT min(b.node) AS node FROM ont._term a JOIN ont._term b USING (iri)
                WHERE a.edition = r.edition AND a.node = r.node AND b.edition = $2
            ) moved
            WHERE r.edition = $1::int4 AND moved.node IS NOT NULL
        """
        db.execute(sql, old, new)


def forget_relationships(db: Database, edition: int) -> None:
    """Call this when an edition's axioms are edited, since the inferred rows do not follow."""
    db.execute("DELETE FROM ont._rf2_relationship WHERE edition = $1::int4", edition)
