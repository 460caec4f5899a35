"""Storing the pairs of an ontology's relations."""

import random
from collections.abc import Iterator, Sequence

from pgont.client._hosted.automata import IS_A, REPLACED_BY, TERMS, Automaton
from pgont.client._hosted.graph import Graph
from pgont.client._hosted.search import Search
from pgont.model.errors import LimitError
from pgont.model.graph import NOTHING_NODE
from pgont.model.progress import stage
from pgont.reasoner.program import PROPERTY
from pgont.store.catalog import Ontology
from pgont.store.copying import NULL, flag, numbers
from pgont.store.database import Database

#: The most pairs of one relation. They take about 100 bytes each.
MAX_PAIRS = 100_000_000
#: How many terms' pairs are counted to foresee that.
_SAMPLE = 200
_BUILT_IN = {IS_A: "is_a", REPLACED_BY: "replaced_by"}

_PARSE = 'SELECT * FROM ont._parse_relation($1::int4, $2 COLLATE "C", $3)'
# A property may have taken the name of a built-in relation, and ont.closure then goes by the name.
_ADD = """
    INSERT INTO ont._closure (edition, spelling, relations, is_chain, name, listed_as)
    SELECT $1::int4, $2, $3::int4[], $4::bool, new.name, CASE
        WHEN $4 OR $2 = 'is_a' THEN $2
        WHEN ont._relations_named($1, new.name COLLATE "C") = $3 THEN new.name END
    FROM coalesce($5, ont._id($1, ($3)[1])) own, LATERAL (
        SELECT CASE WHEN NOT $4 AND cardinality($3) = 1 AND ($2 <> 'is_a' OR own = $2) THEN own END
    ) new (name)
    WHERE NOT EXISTS (
        SELECT FROM ont._closure c WHERE c.edition = $1 AND c.relations = $3 AND c.is_chain = $4
            AND c.name IS NOT DISTINCT FROM new.name)
    RETURNING id
"""
# An IRI that is used in two ways is two nodes, whose pairs are listed once.
_UNLIST_TWINS = """
    WITH twin AS (
        SELECT unnest(array_agg(node)) AS node, min(node) AS first FROM ont._term
        WHERE edition = $1::int4 GROUP BY iri HAVING count(*) > 1
    ), ranked AS (
        SELECT node1, node2, row_number() OVER (
            PARTITION BY coalesce(a.first, node1), coalesce(b.first, node2)
            ORDER BY distance, node1, node2) AS place
        FROM ont._pair LEFT JOIN twin a ON a.node = node1 LEFT JOIN twin b ON b.node = node2
        WHERE closure = $2::int4 AND listed AND (a.node IS NOT NULL OR b.node IS NOT NULL)
    )
    UPDATE ont._pair p SET listed = false FROM ranked r
    WHERE (p.closure, p.node1, p.node2) = ($2, r.node1, r.node2) AND r.place > 1
"""
_HAS_TWINS = "SELECT count(*) > count(DISTINCT iri) FROM ont._term WHERE edition = $1::int4"


def store(db: Database, ontology: Ontology, spellings: Sequence[str]) -> int:
    """Store `is_a` and the other relations for an edition that has none, and count the pairs."""
    edition = ontology.edition
    asked = [(s, db.rows(_PARSE, edition, ontology.name, s)[0]) for s in ("is_a", *spellings)]
    # A property may have taken the name.
    asked.append(("rdfs:subClassOf", {"relations": [IS_A], "is_chain": False}))
    graph, has_twins = Graph(db, edition), db.value(_HAS_TWINS, edition)
    count = 0
    for spelling, parsed in asked:
        relations, is_chain = parsed["relations"], parsed["is_chain"]
        built_in = _BUILT_IN.get(relations[0])
        if (closure := db.value(_ADD, edition, spelling, relations, is_chain, built_in)) is None:
            continue
        with stage(f"storing the pairs of {spelling}"):
            pairs = _Pairs(spelling, graph, Search(graph, Automaton(graph, relations, is_chain)))
            pairs.foresee()
            db.copy("ont._pair", pairs.lines(closure))
            count += pairs.count
            if has_twins:
                db.execute(_UNLIST_TWINS, edition, closure)
    return count


class _Pairs:
    """The pairs of one relation, within the limit."""

    def __init__(self, spelling: str, graph: Graph, search: Search) -> None:
        self._spelling = spelling
        self._kinds = graph.kinds
        self._search = search
        self._terms = [node for node, kind in enumerate(graph.kinds) if kind in TERMS]
        self.count = 0

    def foresee(self) -> None:
        """Refuse at once what is twice too large. A sample is too rough to judge the rest."""
        terms = self._terms[NOTHING_NODE + 1 :]
        sample = random.Random(0).sample(terms, min(_SAMPLE, len(terms)))
        found = 0
        for start in sample:
            found += sum(1 for _ in self._search.related(start))
            self._check(found * len(terms) // (2 * len(sample)))

    def lines(self, closure: int) -> Iterator[str]:
        """Yield rows of `ont._pair`."""
        for start in self._terms:
            head = f"{closure}\t{start}"
            listed = flag(start > NOTHING_NODE and self._kinds[start] != PROPERTY)
            lines = [
                f"{head}\t{end}\t{distance}\t{NULL if previous is None else previous}\t"
                f"{listed if end > NOTHING_NODE else 'f'}\t{numbers(via) if via else NULL}"
                for end, distance, (previous, via) in self._search.related(start)
            ]
            self.count += len(lines)
            self._check(self.count)
            yield from lines

    def _check(self, count: int) -> None:
        if count > MAX_PAIRS:
            raise LimitError(
                f'relation "{self._spelling}" has over {MAX_PAIRS:,} pairs, too many to store',
                hint="Load a part of the ontology, or use the extension, which stores no pairs.",
            )
