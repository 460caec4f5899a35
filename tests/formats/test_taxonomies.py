"""The format `table`."""

import csv
import io
import random
from urllib.parse import unquote

import pytest

from pgont.formats.reading import read_document
from pgont.model import vocabulary as v
from pgont.model.errors import DocumentError, LimitError
from tests.formats import saving
from tests.formats.damage.samples.taxonomies import LEVELS, PARENTS, PATHS, STEPS
from tests.formats.samples import ZOO, zipped


def local(iri):
    return unquote(iri.rpartition("#")[2])


def edges(document):
    return {" < ".join(map(local, axiom[1:])) for axiom in document.axioms}


def notes(document, key):
    return {(local(note[0]), note[2]) for note in document.annotations if note[1] == key}


def meaning(document):
    kept = (v.LABEL, v.DEFINITION, v.ALTERNATIVE_ID, v.EXACT_SYNONYMS[0])
    return edges(document), [notes(document, key) for key in kept], set(document.declared["Class"])


def cells(text):
    return list(csv.reader(io.StringIO(text), delimiter=max(",;\t", key=text.count)))


def test_parents():
    document = read_document(PARENTS)
    assert (edges(document), document.doubts) == ({"011 < 01", "NA < 011"}, [])
    assert notes(document, v.LABEL) == {("01", "Food"), ("011", "Bread, rolls"), ("NA", "Näsch")}
    assert notes(document, v.DEFINITION) == {("01", "What is eaten")}
    assert notes(document, v.EXACT_SYNONYMS[0]) == {("01", "fare"), ("01", "grub")}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("child,parent\nb,a\nc,b\nc,a", "b < a; c < b; c < a"),
        ("name,parent\nFood,\nSoft rolls,Food", "Soft rolls < Food"),
        ("id,code,name,parent_id\n7,A,x,\n8,B,y,7", "B < A"),
        ("Category ID,Title,Parent Category\n7,Food,\n8,Bread,Food", "8 < 7"),
        ("id,name,parent_name,parent_id\n7,x,,\n8,x,,\n9,y,x,8", "9 < 8"),
        ("concept_id,name,parent_id\n7,x,0\n8,y,7.0\n9,z,9", "8 < 7"),
        ("id,name,parent\n0,x,-1\nNA,y,0\n2,z,NA", "NA < 0; 2 < NA"),
        ("id,parent\n7.0,\n8.0,7.0", "8 < 7"),
        ("id,parent\n7.0,\n7.1,7.0", "7.1 < 7.0"),
        ("name,parent\nSoft\xa0food,\nJam,Soft food", "Jam < Soft food"),
        ("id,name,parents\na,x,NULL\nb,y,\\N\nc,z,a | b", "c < a; c < b"),
        (
            "depth,name\n0,Food\n1,Bread\n3,Rolls\n1,Milk",
            "Bread < Food; Rolls < Bread; Milk < Food",
        ),
        ("level,id\n1,1\n2,2\n1,3\n2,10\n2,11", "2 < 1; 10 < 3; 11 < 3"),
        (LEVELS, "321 < 31-33; 3211 < 321; 331 < 31-33"),
        (
            "level,code\n1,A\n2,01\n3,01.1\n3,01.2\n4,01.11\n4,01.21",
            "01 < A; 01.1 < 01; 01.2 < 01; 01.11 < 01.1; 01.21 < 01.2",
        ),
        ("L2,L1\nBread,Food\n,Toys", "Food > Bread < Food"),
        ("id,path\n1,Food\n2,Food > Bread", "2 < 1"),
        ("path\nFood>Bread", "Food > Bread < Food"),
        ("A, B > 1>2 > C\nA, B", "A, B > 1>2 < A, B; A, B > 1>2 > C < A, B > 1>2"),
        ("3D Printers\n3D Printers > 2 - 3 kg", "3D Printers > 2 - 3 kg < 3D Printers"),
    ],
)
def test_each_shape(text, expected):
    document = read_document(text)
    assert (edges(document), document.doubts) == (set(expected.split("; ")), [])


def test_paths():
    document = read_document(PATHS)
    assert (document.version, document.doubts) == ("2031-01", [])
    assert edges(document) == {"20 < 1", "3 < 20", "5 < 4"}
    assert notes(document, v.LABEL) > {("3", "Rolls - Soft"), ("20", "Bread"), ("5", "Bread")}
    assert ("5", "Toys > Bread") in notes(document, v.ALTERNATIVE_ID)


@pytest.mark.parametrize("layout", saving.HEADED)
@pytest.mark.parametrize("text", [PARENTS, LEVELS, STEPS.replace("3;", "4;Toys;\n3;")])
def test_a_table_however_saved(text, layout):
    document = read_document(saving.HEADED[layout](cells(text)))
    assert (meaning(document), document.doubts) == (meaning(read_document(text)), [])


@pytest.mark.parametrize("layout", saving.LAYOUTS)
@pytest.mark.parametrize("parts", [1, 2])
def test_paths_however_saved(layout, parts):
    table = [line.split(" - ", parts - 1) for line in PATHS.splitlines()[1:]]
    assert meaning(read_document(saving.LAYOUTS[layout](table))) == meaning(read_document(PATHS))


def test_nested_codes_may_come_in_any_order():
    header, *rows = LEVELS.splitlines(keepends=True)
    for seed in range(10):
        random.Random(seed).shuffle(rows)
        assert meaning(read_document(header + "".join(rows))) == meaning(read_document(LEVELS))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("id,name,parent\n1,a,9", 'line 2: the parent "9" has no row'),
        ("id,name,parent\n1,a,\n1,b,", 'line 3: the code "1" is both "a" and "b"'),
        ("level,name\n2,a\n1,b", 'line 2: "a" has level 2, but is put at the top'),
        (LEVELS + "3\t3212\tx\n2\t441\tCars\n3\t4411\tx", 'line 7: "441" has level 2, but'),
        (STEPS, 'line 4: "Toys" has no line of its own'),
    ],
)
def test_a_guess_is_a_doubt(text, doubt):
    (found,) = read_document(text).doubts
    assert doubt in found


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("code,name\n1,a", "line 1: the table needs a header"),
        ("code,parent\n", "the table has no rows"),
        ("code,parent\na,\n,a", "line 3: code is empty"),
        ("code,parent\na,b,c", "line 2: the row has 3 columns"),
        ("code,parent,code\na,b,c", "has the column code twice"),
        ("code,level\na,top", 'line 2: level is "top"'),
        ("id,name,parent\n1,a,\n2,a,\n3,b,a", 'line 4: the parent "a" fits several rows'),
        ("id,path\n1,a/b", "no path in the table has steps"),
        ("l1,l2,l3\na,,c", "line 2: the path has an empty step"),
        ("A > B\nA >", "line 2: the path has an empty step"),
        ("1 - A\n2 - A > B\nA > C", "line 3: the line has no code"),
        ("1 - A > B\n2 - A > B", 'line 2: the path has the codes "1" and "2"'),
    ],
)
def test_a_fault_is_placed(text, message):
    with pytest.raises(DocumentError, match=message):
        read_document(text, "table")


def test_a_path_has_a_limit():
    with pytest.raises(LimitError, match="over 200 steps"):
        read_document(" > ".join("a" * 100_000))


def test_beside_an_ontology_a_table_is_passed_over():
    files = {"zoo.ttl": ZOO["turtle"], "stock.csv": PARENTS}
    assert read_document(zipped(files)).axioms == read_document(ZOO["turtle"]).axioms
    assert edges(read_document(zipped(files), "table")) == edges(read_document(PARENTS))


def test_each_ontology_has_its_own_terms_and_takes_more_rows(db):
    for name in ("one", "two"):
        db.execute("SELECT ont_load(%s, %s)", [name, PATHS])
    db.execute("SELECT ont_add('two', %s)", ["code,name,parent\nk 1,Kites,Toys"])
    sql = "SELECT iri FROM ont.terms WHERE term IN ('4', 'k 1') ORDER BY 1"
    iris = ["urn:ont:one#4", "urn:ont:two#4", "urn:ont:two#k%201"]
    assert [row[0] for row in db.execute(sql)] == iris
    sql = "SELECT ont_path('Kites', 'is_a', 4, 'two'), ont_term('Toys > Bread', 'two')"
    assert db.execute(sql).fetchone() == (["k 1", "4"], "5")


def test_published_taxonomies(shared):
    folder = shared / "data/ontologies/code-systems"
    google = read_document((folder / "google-product/taxonomy-with-ids.en-US.txt.gz").read_bytes())
    assert (len(google.declared["Class"]), len(google.axioms), google.doubts) == (5595, 5574, [])
    naics = read_document((folder / "naics/naics-canada-2007.csv").read_bytes())
    listed = set(map(local, naics.declared["Class"]))
    assert len(listed) == 2075
    # The file lacks some sectors, and gives Manufacturing the wrong level.
    assert edges(naics) == {f"{code} < {code[:-1]}" for code in listed if code[:-1] in listed}
    assert len(naics.doubts) == 1
