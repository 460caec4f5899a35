"""The README's table of speed. Every case of the results is in the range of one of its rows."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from benchmarks.results import Comparison, Topic


class Row(NamedTuple):
    work: str
    against: str
    # Matches "topic: case". A case belongs to the first row that matches it.
    cases: str


ROWS = (
    Row(
        "Parse, classify and store GALEN, GO and ChEBI", "ELK's parse and classify", "loading: [GC]"
    ),
    Row("The same for up to 360,000 classes, shaped like SNOMED CT", "the same", "loading: Term"),
    Row("The same for GALEN with inverse and functional properties", "HermiT's", "horn: "),
    Row("Load pizza and wine under all of OWL 2 DL", "the default reasoner", "dl: "),
    Row("Load other formats", "functional syntax", "formats: Load"),
    Row(
        "Filter 2 or 20 million rows by about 1,000 terms or more, with an `ont` index",
        "the best join on a ready closure table",
        "matching: .* under [0-9,]{3,} terms, ont index",
    ),
    Row(
        "Any other filter, a distance, or a join with 100 categories",
        "the same",
        "matching: .*: (count|sum|join|ont_distance) ",
    ),
    Row("A connection's first filter", "the same", "matching: .*: first query"),
    Row("Build the index", "btree", "matching: .*: build"),
    Row("Filter with `ont_names` in a hosted database", "a closure join", "hosted: .* rows: "),
    Row("Load into a hosted database", "the extension", "hosted: Load"),
    Row("Follow a change to one of 20,000 categories", "loading them", "taxonomies: .* categories"),
    Row("Suggest terms of ChEBI while typing", "`pg_trgm`", "taxonomies: ChEBI"),
    Row("Filter under row-level security", "a closure join", "taxonomies: One tenant"),
    Row("Build a closure table", "a recursive CTE", "hierarchies: .*: build"),
    Row("Keep it through the edit of a leaf", "building it", "hierarchies: .*: keep"),
    Row("Count diseases under every HPO term", "a closure join", "hierarchies: HPO: distinct"),
    Row("Rank diseases by similarity", "hpo3", "hierarchies: HPO: rank"),
    Row(
        "Queries on HPO annotations, SPARQL on NPD, and virtual views",
        "hand-written SQL",
        "(answering|npd|virtual_views): ",
    ),
    Row("A defined class or a linear recursion", "hand-written SQL", "rewriting: "),
    Row("A point query with a new value each time", "prepared SQL", "compiling: .* point"),
    Row("A `LIMIT` or a filter around 400,000 answers", "all the answers", "inlining: "),
    Row("A small query over HTTP", "the same in SQL", "rdf: Endpoint"),
    Row("Materialize NPD", "Morph-KGC", "rdf: Materialize"),
    Row("A cohort with negation and an aggregate", "hand-written SQL", "cohort: "),
    Row("SPARQL's functions on values", "hand-written SQL", "values: "),
    Row("Filter by a named set, or compare releases", "a ready table, or a load", "sets: "),
    Row("Filter by OMOP's hierarchy", "a join on `concept_ancestor`", "omop: "),
    Row("Select classes in ECL or Manchester syntax", "recursive SQL", "formats: Select"),
    Row("Extract a module", "the OWL API", "enrichment: Module"),
    Row("Match sixty tables to ChEBI", "loading it", "enrichment: .*ChEBI"),
    Row("Chase LUBM and answer its 14 queries", "Nemo", "chase: LUBM.*: (chase|the same)"),
    Row("Answer them with nothing stored", "Nemo", "chase: LUBM.*: 14 queries"),
    Row("Chase ChaseBench's `deep` and `doctors`", "Nemo", "chase: ChaseBench"),
    Row("Catch up after 0.1% of LUBM's rows change", "Nemo, run again", "chase: LUBM.*: catch up"),
    Row(
        "Write a tracked table, one row a transaction", "an untracked table", "tracking: .* commits"
    ),
    Row("Write 300,000 tracked rows at once", "an untracked table", "tracking: One"),
)


def grouped(topics: Mapping[str, Topic]) -> dict[Row, list[Comparison]]:
    """Return the cases of each row that has some, beside their first peers."""
    groups: dict[Row, list[Comparison]] = {row: [] for row in ROWS}
    for name, topic in topics.items():
        for first, *_ in topic.by_case():
            key = f"{name}: {first.name}"
            row = next((row for row in ROWS if re.match(row.cases, key)), None)
            if row is None:
                raise ValueError(f'no row of benchmarks/summary.py covers "{key}"')
            groups[row].append(first)
    return {row: cases for row, cases in groups.items() if cases}
