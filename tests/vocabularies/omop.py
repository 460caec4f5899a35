"""Invented OMOP vocabularies, and what their tables mean."""

import random
from dataclasses import dataclass, field
from itertools import product

from tests.formats.samples import zipped

COLUMNS = {
    "concept": "concept_id int, concept_name text, domain_id text, vocabulary_id text,"
    " concept_class_id text, standard_concept text, concept_code text, invalid_reason text",
    "concept_relationship": "concept_id_1 int, concept_id_2 int, relationship_id text,"
    " invalid_reason text",
    "concept_ancestor": "ancestor_concept_id int, descendant_concept_id int,"
    " min_levels_of_separation int",
    "concept_synonym": "concept_id int, concept_synonym_name text",
}


@dataclass
class Vocabulary:
    concept: list = field(default_factory=list)
    concept_relationship: list = field(default_factory=list)
    concept_ancestor: list = field(default_factory=list)
    concept_synonym: list = field(default_factory=list)

    def add(self, id, vocabulary="RxNorm", invalid=None):
        self.concept.append((id, f"name {id}", "Drug", vocabulary, "Form", "S", f"c{id}", invalid))

    def relate(self, first, name, second, invalid=None):
        self.concept_relationship.append((first, second, name, invalid))

    def as_files(self):
        def text(table):
            header = [column.split()[0] for column in COLUMNS[table].split(",")]
            rows = [header, *getattr(self, table)]
            return "".join("\t".join("" if c is None else str(c) for c in r) + "\n" for r in rows)

        return zipped({f"{table.upper()}.csv": text(table) for table in COLUMNS})

    def create_tables(self, db, schema="public"):
        db.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
        for table, columns in COLUMNS.items():
            db.execute(f"DROP TABLE IF EXISTS {schema}.{table}")
            db.execute(f"CREATE TABLE {schema}.{table} ({columns})")
            with db.cursor().copy(f"COPY {schema}.{table} FROM STDIN") as copy:
                for row in getattr(self, table):
                    copy.write_row(row)

    def pairs(self, name):
        return {
            (a, b) for a, b, n, invalid in self.concept_relationship if (n, invalid) == (name, None)
        }

    def is_a(self):
        """The table, with `Is a` rows that have an end outside it before and after its rows."""
        ids = [row[0] for row in self.concept]
        table = {(below, above) for above, below, _ in self.concept_ancestor}
        covered = {id for pair in table for id in pair}
        rows = {pair for pair in self.pairs("Is a") if not covered.issuperset(pair)}
        same = {(id, id) for id in ids}
        to_table = closed({(a, b) for a, b in rows if a not in covered}) | same
        from_table = closed({(a, b) for a, b in rows if b not in covered}) | same
        return composed(composed(to_table, table | same), from_table)


def composed(first, second):
    return {(a, d) for (a, b), (c, d) in product(first, second) if b == c}


def closed(pairs):
    while more := composed(pairs, pairs) - pairs:
        pairs = pairs | more
    return pairs


def painkillers():
    """An ingredient (3) is under an ATC class for systemic use, and its gel (5) is not."""
    vocabulary = Vocabulary()
    for id, name in enumerate(("ATC", "ATC", "RxNorm", "RxNorm", "RxNorm", "NDC", "NDC"), 1):
        vocabulary.add(id, name)
    vocabulary.concept_ancestor = [(1, 2, 1), (1, 3, 1), (1, 4, 1), (2, 3, 0), (2, 4, 0)]
    vocabulary.concept_ancestor += [(3, 4, 1), (3, 5, 1)]
    vocabulary.relate(2, "Is a", 1)
    for source, standard in ((3, 3), (4, 4), (5, 5), (6, 4), (7, 5)):
        vocabulary.relate(source, "Maps to", standard)
        vocabulary.relate(standard, "Mapped from", source)
    return vocabulary


def generated(seed, size=12):
    """A table with rows missing and rows to spare, cycles too, and concepts outside it."""
    draw, vocabulary = random.Random(seed), Vocabulary()
    ids = draw.sample(range(1, 100), size)
    for id in ids:
        vocabulary.add(id, draw.choice(("RxNorm", "ATC", "NDC")))
        vocabulary.concept_synonym += [(id, f"also {id} {n}") for n in range(draw.randrange(3))]
    covered = ids[: draw.randint(size // 2, size)]
    edges = {(a, b) for n, a in enumerate(covered) for b in covered[:n] if draw.random() < 0.25}
    loss = draw.choice((0, 0.1, 0.4))
    table = {pair for pair in sorted(closed(edges)) if draw.random() >= loss}
    table |= {tuple(draw.sample(covered, 2)) for _ in range(draw.randrange(3))}
    vocabulary.concept_ancestor = [(b, a, 1 if (a, b) in edges else 2) for a, b in sorted(table)]
    vocabulary.concept_ancestor += [(id, id, 0) for id in covered]
    for name, count in (("Is a", size // 2), ("Maps to", size // 2), ("Has part", 2)):
        for _ in range(count):
            vocabulary.relate(
                draw.choice(ids), name, draw.choice(ids), draw.choice([None] * 5 + ["D"])
            )
    return vocabulary
