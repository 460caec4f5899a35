"""The rows of the manual's tables. Every case of the results is in the range of one of them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from benchmarks.results import Comparison, Figure, Topic


class Row(NamedTuple):
    work: str
    # The peer. A row with none is of figures, which the manual need not all show.
    against: str
    # Matches "topic: name". A result belongs to the first row that matches it.
    cases: str
    # Whether the README repeats it.
    is_headline: bool = False


SECTIONS = {
    "Loading": [
        Row("Load GALEN, GO and ChEBI", "ELK, which stores nothing", "loading: [GC]", True),
        Row("Load up to 360,000 classes, shaped like SNOMED CT", "ELK", "loading: Term", True),
        Row("Load GALEN with its inverse and functional properties", "HermiT", "horn: "),
        Row("Load pizza and wine with Konclude", "the default reasoner", "dl: "),
        Row("Load other formats", "functional syntax", "formats: Load"),
        Row("Load into a hosted database", "the extension", "hosted: Load"),
        Row("Add or remove a leaf, as a share of the load", "", "loading: .* a leaf"),
        Row("Peak memory for NCBI Taxonomy", "", "loading: NCBI.*memory"),
        Row("Time for ten times the classes", "", "loading: .* ten times"),
        Row(
            "Time for ten times the size, in the worst of 59 shapes", "", "growth: Time .* at worst"
        ),
    ],
    "Matching": [
        Row(
            "Filter 2 or 20 million rows by about 1,000 terms or more, with an `ont` index",
            "a join on a closure table",
            "matching: .* under [0-9,]{3,} terms, ont index",
            True,
        ),
        Row(
            "Any other filter, a distance, or a join with 100 categories",
            "a join on a closure table",
            "matching: .*: (count|sum|join|ont_distance) ",
            True,
        ),
        Row(
            "A connection's first filter", "a join on a closure table", "matching: .*: first query"
        ),
        Row("Build the index", "a btree", "matching: .*: build"),
        Row("Filter in a hosted database", "a join on a closure table", "hosted: .* rows: "),
        Row("Filter by a named set, or compare releases", "a ready table, or a load", "sets: "),
        Row("Filter by OMOP's hierarchy", "a join on `concept_ancestor`", "omop: "),
        Row("Select classes in ECL or Manchester syntax", "recursive SQL", "formats: Select"),
        Row("Build a closure table", "recursive SQL", "hierarchies: .*: build"),
        Row("Keep it through the edit of a leaf", "building it", "hierarchies: .*: keep"),
        Row(
            "Count diseases under every HPO term",
            "a join on a closure table",
            "hierarchies: HPO: distinct",
            True,
        ),
        Row("Rank diseases by similarity", "hpo3", "hierarchies: HPO: rank"),
    ],
    "Queries": [
        Row(
            "Queries on HPO, SPARQL on NPD, and virtual views",
            "hand-written SQL",
            "(answering|npd|virtual_views): ",
            True,
        ),
        Row("A defined class or a linear recursion", "hand-written SQL", "rewriting: ", True),
        Row("A cohort with negation and an aggregate", "hand-written SQL", "cohort: ", True),
        Row("SPARQL's functions on values", "hand-written SQL", "values: "),
        Row("A point query with a new value each time", "prepared SQL", "compiling: .* point"),
        Row("A `LIMIT` or a filter around 400,000 answers", "all the answers", "inlining: "),
        Row("A small query over HTTP", "the same in SQL", "rdf: Endpoint"),
        Row("Materialize NPD", "Morph-KGC", "rdf: Materialize"),
        Row("What a connection's first answer takes more", "", "answering: .* first answer"),
        Row("A large class of a large terminology, unfolded", "", "answering: .* whole, unfolded"),
        Row("The same from stored facts", "", "answering: .* whole, from stored"),
        Row("Time to compile ten times the query", "", "compiling: Compiling ten times"),
    ],
    "The chase": [
        Row("Chase LUBM and answer its 14 queries", "Nemo", "chase: LUBM.*: chase", True),
        Row("The same with all inferences stored", "Nemo", "chase: LUBM.*: the same"),
        Row("The same, with each query deriving for itself", "Nemo", "chase: LUBM.*: 14 queries"),
        Row("Chase ChaseBench's `deep` and `doctors`", "Nemo", "chase: ChaseBench", True),
        Row(
            "Catch up after 0.1% of LUBM's rows change", "a whole chase", "chase: LUBM.*: catch up"
        ),
        Row(
            "Write a tracked table from pgbench, one row a transaction",
            "an untracked table",
            "tracking: .* pgbench",
        ),
        Row("The same from a loop in the server", "an untracked table", "tracking: .* commits"),
        Row("Write 300,000 tracked rows at once", "an untracked table", "tracking: One"),
        Row("Space that it adds to 500,000 rows of a large terminology", "", "answering: .* space"),
    ],
    "Applications": [
        Row(
            "Follow a change to one of 20,000 categories",
            "loading them",
            "taxonomies: .* categories",
        ),
        Row("Suggest terms of ChEBI while typing", "`pg_trgm`", "taxonomies: ChEBI"),
        Row(
            "Filter under row-level security", "a join on a closure table", "taxonomies: One tenant"
        ),
    ],
    "Enrichment": [
        Row("Extract a module", "the OWL API", "enrichment: Module"),
        Row("Match sixty tables to ChEBI", "loading it", "enrichment: .*ChEBI"),
        Row(
            "F1 on Pagila and schema.org, held out and model-labelled, without and with the model",
            "",
            "enrichment: Pagila.* F1",
        ),
        Row("F1 on OAEI anatomy, used in tuning, likewise", "", "enrichment: OAEI anatomy"),
        Row(
            "F1 on OAEI conference, partly used in tuning, likewise",
            "",
            "enrichment: OAEI conference, 5",
        ),
        Row("Mean score on RODI, used in tuning", "", "enrichment: RODI .* mean"),
    ],
}
ROWS = [row for rows in SECTIONS.values() for row in rows]


def _row_of(key: str, *, is_race: bool) -> Row | None:
    return next((r for r in ROWS if bool(r.against) == is_race and re.match(r.cases, key)), None)


def grouped(topics: Mapping[str, Topic]) -> dict[Row, list[Comparison]]:
    """Return the cases of each row that has some, beside their first peers."""
    groups: dict[Row, list[Comparison]] = {row: [] for row in ROWS}
    for name, topic in topics.items():
        for first, *_ in topic.by_case():
            if (row := _row_of(key := f"{name}: {first.name}", is_race=True)) is None:
                raise ValueError(f'no row of benchmarks/summary.py covers "{key}"')
            groups[row].append(first)
    return {row: cases for row, cases in groups.items() if cases}


def figures(topics: Mapping[str, Topic]) -> dict[Row, list[Figure]]:
    """Return the figures of each row that has some."""
    groups: dict[Row, list[Figure]] = {}
    for name, topic in topics.items():
        for figure in topic.figures:
            if row := _row_of(f"{name}: {figure.name}", is_race=False):
                groups.setdefault(row, []).append(figure)
    return groups
