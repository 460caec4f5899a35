"""Formats and selection.

An invented terminology is loaded from each format, beside the same content in functional syntax.
The RF2 release also has three descriptions for each concept, and two dialects, and is loaded
without and with its inferred relationships. `ont_select` is beside SQL over indexed tables of the
same rows.
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from benchmarks import _terminology
from benchmarks.harness import Bench, Case, Connection, Run, query
from pgont.formats.reading import read_files
from pgont.formats.writing import write
from pgont.model import snomed

_FORMATS = ("turtle", "rdfxml", "owlxml", "manchester", "obo")
_CODES = {"group": snomed.ROLE_GROUP, "findingSite": "363698007"}
_HEADERS = {
    "Concept": "definitionStatusId",
    "Description": "conceptId languageCode typeId term",
    "Language": "refsetId referencedComponentId acceptabilityId",
    "OWLExpression": "refsetId referencedComponentId owlExpression",
    "Relationship": "sourceId destinationId relationshipGroup typeId",
}

_TABLES = """
    CREATE TABLE is_a AS
        SELECT term1 AS child, term2 AS parent FROM ont.relationships
        WHERE ontology = 'sct' AND relation = 'is_a';
    CREATE TABLE site (concept text COLLATE "C", site text COLLATE "C");
    CREATE INDEX ON is_a (parent);
    CREATE INDEX ON site (site)
"""
_UNDER = "{0} (term) AS ({1} UNION SELECT child FROM is_a JOIN {0} ON parent = term)"


def cases(bench: Bench) -> Iterator[Case]:
    functional = _terminology.write(bench.scratch / "terms.ofn", bench.pick(12_000, 360_000))
    text = functional.read_text().replace(_terminology.NAMESPACE, snomed.NAMESPACE)
    text = re.sub(rf":({'|'.join(_CODES)})\b", lambda name: ":" + _CODES[name[1]], text)
    functional.write_text(text)
    release = _release(text, bench.scratch / "release")
    with bench.database() as db:
        plain = {"Functional syntax": partial(_load, bench, db, functional)}
        yield Case("Load RF2", partial(_load, bench, db, release), plain, 1, warm_up=False)
        for format in filter(lambda format: bench.wants(f"Load {format}"), _FORMATS):
            path = bench.scratch / format
            path.write_text(write(read_files([str(functional)]), format))
            yield Case(f"Load {format}", partial(_load, bench, db, path), plain, 1, warm_up=False)
        if bench.wants("Select") or bench.wants("inferred"):
            db.execute("SELECT ont_load_file('sct', %s)", [str(release)])
            yield from _selections(db, text)
            _infer(db, text, release)
            load = partial(_load, bench, db, release)
            yield Case("Load RF2 with inferred relationships", load, plain, 1, warm_up=False)
            db.execute("SELECT ont_load_file('sct', %s)", [str(release)])
            yield from _selections_of_rows(db, text)


def _load(bench: Bench, db: Connection, path: Path) -> Run:
    run = bench.cold(db, "SELECT FROM ont_load_file('loaded', %s)", [str(path)])
    edges = """
        SELECT count(*), sum(hashtext(term1 || ' ' || term2)) FROM ont.relationships
        WHERE ontology = 'loaded' AND relation = 'is_a'
    """
    result = db.execute(edges).fetchone()
    db.execute("SELECT ont_drop('loaded')")
    return Run(result, run.seconds, run.peak_mb)


def _release(functional: str, folder: Path) -> Path:
    rows: dict[str, list[tuple[object, ...]]] = {
        table: [] for table in _HEADERS if table != "Relationship"
    }
    for code, label in re.findall(r'rdfs:label :(\d+) "(.*)"', functional):
        rows["Concept"].append((code, "900000000000074008"))
        kinds = (snomed.SYNONYM, snomed.FULL_NAME, snomed.SYNONYM)
        for number, term in enumerate((label, f"{label} (invented)", f"Also {label}")):
            key = f"{code}{number}"
            rows["Description"].append((key, code, "en", kinds[number], term))
            standing = snomed.PREFERRED if number < 2 else "900000000000549004"
            for dialect in (snomed.US_ENGLISH, snomed.GB_ENGLISH):
                rows["Language"].append((key + dialect, dialect, key, standing))
    for number, axiom in enumerate(re.findall(r"(?m)^(?:Sub|Equiv|Trans).*", functional)):
        rows["OWLExpression"].append((number, "733073007", _terminology.ROOT, axiom))
    folder.mkdir()
    for table, own in rows.items():
        _write(folder, table, own)
    return folder


def _write(folder: Path, table: str, rows: Iterable[tuple[object, ...]]) -> None:
    with (folder / f"sct2_{table}_Snapshot_INT_20240101.txt").open("w", newline="\r\n") as file:
        print(*f"id effectiveTime active moduleId {_HEADERS[table]}".split(), sep="\t", file=file)
        for first, *cells in rows:
            print(first, "20240101", 1, "900000000000207008", *cells, sep="\t", file=file)


def _infer(db: Connection, functional: str, folder: Path) -> None:
    """Add the classified parents and the finding sites to the release, and make the last table."""
    rows = [(*edge, 0, snomed.IS_A) for edge in db.execute("TABLE is_a")]
    for code, definition in re.findall(r"(?m)^(?:SubClassOf|Equiv\w+)\(:(\d+)(.*)", functional):
        sites = enumerate(re.findall(r":363698007 :(\d+)", definition), 1)
        rows += [(code, site, group, "363698007") for group, site in sites]
    _write(folder, "Relationship", ((number, *row) for number, row in enumerate(rows)))
    db.execute("""
        CREATE TABLE description AS SELECT term AS concept, unnest(label || synonyms) AS text
        FROM ont.terms WHERE ontology = 'sct';
        ANALYZE description""")


def _selections_of_rows(db: Connection, functional: str) -> Iterator[Case]:
    finding = min(re.findall(r'"Invented finding (\d+)"', functional))
    subtree = "WITH RECURSIVE " + _UNDER.format("found", f"""SELECT '{finding}' COLLATE "C" """)
    twice = "SELECT concept FROM site JOIN found ON concept = term GROUP BY 1 HAVING count(*) > 1"
    search = r"SELECT DISTINCT concept FROM description WHERE text ~* ALL ('{\\mmeth,\\malso}')"
    for name, expression, peer in (
        ("a subtree", f"<< {finding}", f"{subtree} TABLE found"),
        ("by a cardinality", f"<< {finding} : [2..*] 363698007 = *", f"{subtree} {twice}"),
        ("by a description", '* {{ term = "meth also" }}', search),
    ):
        ours = query(db, f"SELECT * FROM ont_select('{expression}', 'sct')")
        yield Case(f"Select {name} of an inferred release", ours, {"SQL": query(db, peer)})


def _selections(db: Connection, functional: str) -> Iterator[Case]:
    finding, site = (
        min(re.findall(rf'"Invented {name} (\d+)"', functional)) for name in ("finding", "site")
    )
    db.execute(_TABLES)
    with db.cursor().copy("COPY site FROM STDIN") as copy:
        for code, definition in re.findall(r"(?m)^(?:SubClassOf|Equiv\w+)\(:(\d+)(.*)", functional):
            for value in re.findall(r":363698007 :(\d+)", definition):
                copy.write_row((code, value))
    db.execute("ANALYZE is_a, site")

    def ours(expression: str) -> str:
        return f"SELECT * FROM ont_select('{expression}', 'sct')"

    def start(code: object) -> str:
        return f"""SELECT '{code}' COLLATE "C" """

    subtree = f"WITH RECURSIVE {_UNDER.format('found', start(finding))} TABLE found"
    organ = int(site) + 1
    holders = "SELECT concept FROM site JOIN organ ON site = term"
    steps = f"{_UNDER.format('organ', start(organ))}, {_UNDER.format('found', holders)}"
    refined = f"WITH RECURSIVE {steps} TABLE found"
    for name, expression, peer in (
        ("a subtree in ECL", f"<< {finding}", subtree),
        ("by an attribute in ECL", f"<< {finding} : 363698007 = << {organ}", refined),
        ("by an attribute in Manchester syntax", f"363698007 some {organ}", refined),
    ):
        yield Case(
            f"Select {name}", query(db, ours(expression)), {"Recursive SQL": query(db, peer)}
        )
