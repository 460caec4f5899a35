"""Modules of a stored ontology. A bottom or star module reads little more than itself."""

from collections.abc import Callable, Collection, Iterable, Iterator

from pgont.model import omop
from pgont.model.axioms import Axiom
from pgont.model.document import Document
from pgont.model.progress import stage
from pgont.model.vocabulary import NOTHING, THING
from pgont.reasoner import modules
from pgont.store import catalog, stated
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.frames import IMPLIED, Frame

# Every other frame holds only inclusions, which are local until their class joins the signature.
_ALWAYS = f"""
    SELECT iri, axioms FROM ont._frame
    WHERE edition = $1::int4 AND compound AND origin <> '{IMPLIED}'
    UNION ALL
    SELECT iri, axioms FROM ont._frame
    WHERE edition = $1::int4 AND NOT compound AND origin <> '{IMPLIED}'
        AND axioms LIKE '%Assertion"%'
"""
_FRAMES = """
    SELECT f.iri, f.declared, f.{} FROM unnest($2::text[]) AS wanted (iri),
        LATERAL (SELECT node FROM ont._term
                 WHERE edition = $1::int4 AND iri = wanted.iri OFFSET 0) t,
        LATERAL (SELECT * FROM ont._frame WHERE edition = $1::int4 AND node = t.node OFFSET 0) f
"""


def extract(db: Database, ontology: Ontology, signature: Collection[str], method: str) -> Document:
    """Return the module as an ontology, with the declarations and annotations of its entities."""
    with stage(f'extracting a module of "{ontology.name}"'):
        module = Document(prefixes=dict(ontology.prefixes))
        # No axiom leads to the ancestors that a concept of OMOP has alone.
        edges = (n for f in _described(db, ontology, signature) for n in f.notes if omop.is_edge(n))
        seeds = {*signature, *(note[1] for note in edges if note[0] == omop.ANCESTOR)}
        entities = seeds | modules.signature_of(axioms := _axioms(db, ontology, seeds, method))
        mappings: set[str] = set()
        for frame in _described(db, ontology, entities):
            frame.notes = [n for n in frame.notes if not omop.is_edge(n) or n[1] in entities]
            mappings.update(note[0] for note in frame.notes if omop.is_edge(note))
            frame.add_to(module)
        for frame in _described(db, ontology, mappings - entities):
            frame.add_to(module)
    module.axioms = axioms
    module.annotations = list(dict.fromkeys(module.annotations))
    return module


def _described(db: Database, ontology: Ontology, iris: Iterable[str]) -> Iterator[Frame]:
    sql = _FRAMES.format("annotations, NULL AS axioms")
    return map(Frame.of, db.stream(sql, ontology.edition, sorted(iris)))


def steadily(
    db: Database, ontology: Ontology, read: Callable[[Ontology], Document]
) -> tuple[Ontology, Document]:
    """Read an ontology without locking it, and again if it changed meanwhile."""
    while True:
        document, now = read(ontology), catalog.get(db, ontology.name)
        if now.token == ontology.token:
            return now, document
        ontology = now


def _axioms(db: Database, ontology: Ontology, signature: Iterable[str], method: str) -> list[Axiom]:
    if method == "top":
        return modules.module(
            stated.document(db, ontology, annotations=False).axioms, signature, method
        )
    frames = map(Frame.of, db.stream(_ALWAYS, ontology.edition))
    always = dict.fromkeys(axiom for frame in frames for axiom in frame.axioms)

    def inclusions(classes: set[str]) -> list[Axiom]:
        sql = f"{_FRAMES.format('axioms')} WHERE f.origin <> '{IMPLIED}'"
        rows = db.stream(sql, ontology.edition, sorted(classes))
        found = dict.fromkeys(axiom for row in rows for axiom in Frame.of(row).axioms)
        return [
            axiom
            for axiom in found
            if axiom not in always and axiom[2] != THING and axiom[1] != NOTHING
        ]

    return modules.module(list(always), signature, method, inclusions)
