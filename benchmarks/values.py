"""Filters that compute with values, against the nearest SQL written by hand."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Case, Figure, query

_FILTERS = (
    ("A plain pattern", 'REGEX(?word, "ab.*9$")', "word ~ 'ab.*9$'"),
    ("A pattern of XPath's own", r'REGEX(?word, "ab\\p{L}\\d")', "word ~ 'ab[a-z][0-9]'"),
    (
        "REPLACE",
        'REPLACE(?word, "[0-9]+", "") = "abc"',
        "regexp_replace(word, '[0-9]+', '', 'g') = 'abc'",
    ),
    ("UCASE", 'UCASE(?word) < "1"', "upper(word) COLLATE \"C\" < '1'"),
    ("Floats", "?size * 1.5e0 > 100", "size * 1.5 > 100"),
    ("A date and days", "?went <= ?came + 30", "went <= came + 30"),
    ("Between two dates", '?went - ?came <= "P30D"^^xsd:dayTimeDuration', "went - came <= 30"),
)


def cases(bench: Bench) -> Iterator[Case | Figure]:
    rows = bench.pick(quick=500_000, large=5_000_000)
    with bench.database() as db:
        db.execute(
            f"""CREATE TABLE stay AS SELECT id, left(md5(id::text), 12) AS word,
                (id % 90)::float8 AS size, date '2020-01-01' + id % 999 AS came,
                date '2020-01-01' + id % 999 + id % 61 AS went FROM generate_series(1, {rows}) id;
            ALTER TABLE stay ADD PRIMARY KEY (id);
            SELECT ont_create('ward'), ont_map('ward', 'stay', 'word({{id}}, {{word}}),
                size({{id}}, {{size}}), came({{id}}, {{came}}), went({{id}}, {{went}})')"""
        )
        db.execute("VACUUM ANALYZE stay")
        pattern = "?s :word ?word ; :size ?size ; :came ?came ; :went ?went"
        for name, test, by_hand in _FILTERS:
            asked = f"SELECT (COUNT(*) AS ?n) {{ {pattern} FILTER({test}) }}"
            yield Case(
                f"{name}, {rows:,} rows",
                query(db, f"SELECT n FROM ont_query($${asked}$$) AS t (n int8)"),
                {"By hand": query(db, f"SELECT count(*) FROM stay WHERE {by_hand}")},
                repeats=7,
                target=2,
            )
