"""What a graph says of itself, and what it declares: all that other files need to know of it."""

from pgont.formats.rdf.graph import Graph
from pgont.formats.rdf.kinds import CHARACTERISTICS, DATA, DECLARING, OBJECT, UNTYPED_PROPERTIES
from pgont.model import vocabulary as v
from pgont.model.document import Document
from pgont.model.vocabulary import OWL

ONTOLOGY, IMPORTS, VERSION_IRI = OWL + "Ontology", OWL + "imports", OWL + "versionIRI"


def read(graph: Graph) -> Document:
    """Return a document with the IRI, the version, the imports and the declarations."""
    document = Document(prefixes=graph.prefixes)
    ontologies = []
    for subject, kind in graph.types:
        if kind in DECLARING and subject not in (v.THING, v.NOTHING):
            document.declared[DECLARING[kind]][subject] = None
        elif kind == ONTOLOGY:
            ontologies.append(subject)
    for subject, kind in graph.types:
        is_object = kind in CHARACTERISTICS and kind not in UNTYPED_PROPERTIES
        if is_object and subject not in document.declared[DATA]:
            document.declared[OBJECT][subject] = None
    _identify(graph, document, ontologies)
    return document


def _identify(graph: Graph, document: Document, ontologies: list[str]) -> None:
    known = set(ontologies)
    header = [link for link in graph.links if link[0] in known or link[1] == IMPORTS]
    # An ontology that another one mentions, such as a prior version, is not this file's.
    mentioned = {target for subject, _, target in header if subject != target}
    document.iri = next((iri for iri in ontologies if iri not in mentioned), None)
    document.iri = document.iri or next(iter(ontologies), None)
    document.imports = [target for _, key, target in header if key == IMPORTS]
    for blank, parts in graph.blanks.items():
        if IMPORTS in parts:
            document.imports += [iri for key, iri in graph.pairs(blank) if key == IMPORTS]
        if ONTOLOGY in parts and (version := dict(graph.pairs(blank)).get(v.VERSION_INFO)):
            document.version = version if isinstance(version, str) else version[1]
    document.imports = [iri for iri in document.imports if isinstance(iri, str)]
    if document.iri:
        versions = [iri for s, key, iri in header if (s, key) == (document.iri, VERSION_IRI)]
        versions += [
            text.strip()
            for subject, key, text, _ in graph.values
            if key == v.VERSION_INFO and subject == document.iri
        ]
        document.version = next(iter(versions), None)
