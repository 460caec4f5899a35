"""Reading back what an ontology states."""

from collections.abc import Iterable, Iterator
from itertools import islice

from pgont.model.axioms import Axiom
from pgont.model.document import VOLUME, Document
from pgont.model.omop import CONCEPTS, FIELDS
from pgont.model.progress import stage
from pgont.model.skos import LINKS
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.frames import IMPORTED, OWN, SUPPLIED, Frame

EVERYTHING = OWN + IMPORTED + SUPPLIED
#: Whether a frame is of a concept of OMOP, and may go in a volume as it is.
_IS_PLAIN_CONCEPT = f"""
    (starts_with(iri, '{CONCEPTS}') AND declared = 'c' AND NOT compound
        AND concat(axioms, annotations) !~ 'skos|Obsolete|Deprecated|oboInOwl:(id|shorthand)"')
"""


def document(
    db: Database, ontology: Ontology, origins: str = EVERYTHING, *, annotations: bool = True
) -> Document:
    """Return the statements from some origins. Its imports are those that are not merged in."""
    stated = header(db, ontology, origins)
    read_frames(db, ontology, origins, stated, annotations=annotations)
    if len(origins) > 1:
        stated.axioms = list(dict.fromkeys(stated.axioms))
        stated.annotations = list(dict.fromkeys(stated.annotations))
    return stated


def header(db: Database, ontology: Ontology, origins: str) -> Document:
    """Return the part of `document` that is in no frame."""
    (row,) = db.rows("SELECT iri, version FROM ont._ontology WHERE id = $1::int4", ontology.id)
    stated = Document(row["iri"], row["version"], dict(ontology.prefixes))
    if OWN in origins:
        sql = """
            SELECT iri FROM ont._import
            WHERE ontology = $1::int4 AND (imported IS NULL OR $2::bool) ORDER BY iri
        """
        stated.imports = db.column(sql, ontology.id, IMPORTED not in origins)
    sql = """
        SELECT axiom, reason FROM ont._ignored
        WHERE edition = $1::int4 AND strpos($2, origin::text) > 0
    """
    stated.ignored = [(r["axiom"], r["reason"]) for r in db.rows(sql, ontology.edition, origins)]
    return stated


def read_frames(
    db: Database, ontology: Ontology, origins: str, into: Document, *, annotations: bool = True
) -> None:
    """Add the rest of it."""
    sql = f"""
        SELECT iri, declared, axioms {", annotations" if annotations else ""} FROM ont._frame
        WHERE edition = $1::int4 AND strpos($2, origin::text) > 0
        ORDER BY node
    """
    with stage(f'reading the axioms of "{ontology.name}"'):
        for row in db.stream(sql, ontology.edition, origins):
            Frame.of(row).add_to(into)


def own(db: Database, ontology: Ontology, head: Document | None = None) -> Document:
    """Return an ontology's own statements for a new edition, with OMOP's concepts in volumes."""
    head = head or header(db, ontology, OWN)
    if head.prefixes.get("") != CONCEPTS:
        read_frames(db, ontology, OWN, head)
        return head
    sql = f"""
        SELECT iri, declared, axioms, annotations FROM ont._frame
        WHERE edition = $1::int4 AND origin = '{OWN}' AND {_IS_PLAIN_CONCEPT} = $2::bool
        ORDER BY node
    """
    for row in db.stream(sql, ontology.edition, False):
        Frame.of(row).add_to(head)
    head.volumes = _volumes(map(Frame.of, db.stream(sql, ontology.edition, True)))
    return head


def _volumes(frames: Iterator[Frame]) -> Iterator[Document]:
    while batch := list(islice(frames, VOLUME)):
        volume = Document()
        for frame in batch:
            frame.add_to(volume)
        yield volume


def axioms_about(db: Database, ontology: Ontology, nodes: Iterable[int]) -> list[Axiom]:
    """Return the axioms that are filed under the nodes."""
    sql = """
        SELECT iri, axioms FROM ont._frame
        WHERE edition = $1::int4 AND node = ANY ($2::int4[]) AND axioms IS NOT NULL
        ORDER BY node
    """
    rows = db.stream(sql, ontology.edition, list(nodes))
    return [axiom for row in rows for axiom in Frame.of(row).axioms]


def kind_of(db: Database, ontology: Ontology, iri: str) -> str | None:
    """Return the kind of entity that an IRI is; a property, if it is used in several ways.

    Readers ask before they lock the ontology, so this looks at whichever edition is current.
    The links of SKOS and the mappings of OMOP are properties by implication, which says nothing of
    how a file has them.
    """
    sql = """
        SELECT coalesce(
            (SELECT CASE WHEN r.is_data THEN 'DataProperty' WHEN t.kind = 'p' THEN 'ObjectProperty'
                        WHEN t.kind = 'c' THEN 'Class' ELSE 'NamedIndividual' END
                FROM ont._term t
                LEFT JOIN ont._role r ON r.edition = t.edition AND r.label = 2 * t.node
                WHERE t.edition = o.edition AND t.iri = $2 AND (NOT $3::bool OR EXISTS (
                    SELECT FROM ont._frame f
                    WHERE f.edition = t.edition AND f.node = t.node AND declared ~ '[od]'))
                ORDER BY t.kind <> 'p', t.kind LIMIT 1),
            (SELECT CASE WHEN declared ~ 'a' THEN 'AnnotationProperty' ELSE 'Datatype' END
                FROM ont._frame f
                WHERE f.edition = o.edition AND node = -1 AND f.iri = $2 AND declared ~ '[at]'
                LIMIT 1))
        FROM ont._ontology o WHERE o.id = $1::int4
    """
    kind: str | None = db.value(sql, ontology.id, iri, iri in LINKS or iri.startswith(FIELDS))
    return kind


def iri_of(db: Database, ontology: Ontology, name: str) -> str | None:
    """Return the IRI of the one term that has a name."""
    sql = "SELECT DISTINCT ont._iri_of(node, $2) FROM ont._lookup($1, $2)"
    iris: list[str] = db.column(sql, name, ontology.name)
    return iris[0] if len(iris) == 1 else None
