"""Telling a file's format from its first lines. Its name plays no part."""

import re

from pgont.formats import terminologies
from pgont.formats.grammar import SIGNATURES
from pgont.formats.source import HEAD, Source
from pgont.formats.taxonomies import paths, roles

#: The name given to an XML catalog, which is no ontology but says where imports are.
CATALOG = "catalog"

_COMMENTS = re.compile(r"\s*+(?:[#!][^\n]*+\s*+)*+")
_XML_PROLOG = re.compile(
    r"""(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*+)?>)*""", re.DOTALL
)
_XML_ROOT = re.compile(
    r"""<(?:[\w.-]++:)?([\w.-]++)((?:\s++[\w:.-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'))*)"""
)
_STATEMENTS = "|".join(
    (
        "Prefix",
        "Ontology",
        "Import",
        "Declaration",
        "Annotation(?:Assertion)?",
        "DLSafeRule",
        *SIGNATURES,
    )
)
_FRAMES = (
    "Prefix|Ontology|Import|Class|Individual|Datatype|(?:Object|Data|Annotation)Property|Rule"
    "|(?:Equivalent|Disjoint)(?:Classes|Properties)|SameIndividual|DifferentIndividuals"
)
_OBO_TAGS = (
    "format-version|data-version|ontology|date|saved-by|default-namespace|idspace|import|remark"
    "|subsetdef|synonymtypedef|auto-generated-by|treat-xrefs-as-[\\w-]+|owl-axioms|property_value"
)
_TERM = r"(?:<[^>\n]*+>|[\w.-]*+:[^\s<\"]*+)"
#: How a graph of TriG opens.
_GRAPH = (
    rf"(?:(?i:graph\s*+)?(?:<[^>\n]*+>|[\w.-]*+:[\w.:%-]*+|\[\s*+\])?\s*+\{{{_COMMENTS.pattern})"
)
_BY_START = (
    ("functional", rf"(?:{_STATEMENTS})\s*\("),
    ("manchester", rf"(?:{_FRAMES}):(?:\s|<|$)"),
    ("obo", rf"(?i:\[(?:Term|Typedef|Instance)\])|(?:{_OBO_TAGS}):\s"),
    ("turtle", r"""@prefix|@base|@version|(?i:prefix\s+[\w.-]*:|base\s*<|version\s*["'])"""),
    ("json", r'\{\s*"|\[\s*\{'),
)
#: No table has these above its header, and a list of names under them is no header.
_NO_TITLE = (
    r"\A(?:format-version:|(?:<[^>\s]*+>|_:\S++) ++<)|Prefix:\s*+[\w.-]*+:\s*+<"
    r"|(?:SubClassOf|SubPropertyOf|EquivalentTo|DisjointWith|HasKey|Types):\s"
)
_BY_BODY = (
    ("obo", r"(?m)^\[(?:Term|Typedef|Instance)\][ \t]*\n\s*\w+:"),
    ("turtle", rf"\A{_GRAPH}?(?:(?:\[\s*+\]?|{_TERM})\s*+(?:a[\s<\[]|{_TERM})|<<|\(\s*+{_TERM})"),
    ("turtle", rf"\A{_GRAPH}\}}\s*+\S"),
    ("functional", r"\A[A-Z][A-Za-z]+\(\s*[\w<:]"),
)
_FHIR_RESOURCES = ("CodeSystem", "ValueSet", "ConceptMap")
_FHIR_NAMESPACE = re.compile(r"""xmlns(?::\w+)?\s*=\s*["']http://hl7\.org/fhir["']""")
_FHIR_TYPE = re.compile(r'"resourceType"\s*:\s*"([A-Z][A-Za-z]+)"')
#: How a large resource starts whose type comes late.
_FHIR_CONTENT = (
    r'"(?:concept|element)"\s*:\s*\[\s*\{\s*"(?:code|extension|id)"\s*:'
    r'|"compose"\s*:\s*\{\s*"(?:exclude|include|inactive)"\s*:'
)


def detect(source: Source) -> str | None:
    """Return the name of a file's format, or None if it has none of ours."""
    head = source.head
    text = head[_end(_COMMENTS, head) :]
    if re.match(r"<[?!]|<[\w.:-]+\s+[\w:.-]+\s*=|<ICD10CM\.", text):
        return _xml_format(text)
    found = next((name for name, pattern in _BY_START if re.match(pattern, text[:8192])), None)
    # A table's title may start as these do, with "date:" or "Ontology:".
    if found in (None, "obo", "manchester") and not re.search(_NO_TITLE, text[:8192]):
        if roles.find(source):
            return "table"
        if terminology := terminologies.recognise(source):
            return terminology
    if found:
        return _json_format(text) if found == "json" else found
    found = next((name for name, pattern in _BY_BODY if re.search(pattern, text[:65536])), None)
    return found or ("table" if paths.has_paths(source) else None)


def is_blank(source: Source) -> bool:
    """Tell whether a file starts with nothing but space and comments."""
    return _end(_COMMENTS, source.head) == len(source.head)


def _end(pattern: re.Pattern[str], text: str) -> int:
    found = pattern.match(text)
    return found.end() if found else 0


def _xml_format(text: str) -> str | None:
    root = _XML_ROOT.match(text, _end(_XML_PROLOG, text))
    if root is None:
        return "rdfxml"  # its reader will say what is wrong, and where
    name, attributes = root.groups()
    if _FHIR_NAMESPACE.search(attributes):
        return _fhir_format(name, text)
    if name == "ICD10CM.tabular":
        return "icd10cm"
    if name == "catalog":
        return CATALOG
    if name == "Ontology" and not re.search(r"\w:(?:about|ID)\s*=", attributes):
        return "owlxml"
    is_rdf = name == "RDF" or (name.lower() not in ("html", "svg") and "rdf" in attributes)
    return "rdfxml" if is_rdf else None


def _fhir_format(resource: str, text: str) -> str | None:
    """Other resources are no ontologies, nor is a Bundle that is seen to hold only those."""
    if resource == "Bundle":
        is_whole = len(text) < HEAD // 2
        return None if is_whole and not re.search("|".join(_FHIR_RESOURCES), text) else "fhir"
    return "fhir" if resource in _FHIR_RESOURCES else None


def _json_format(text: str) -> str | None:
    is_linked_data = re.search(r'"@(?:context|id|graph)"\s*:', text[:8192])
    if not is_linked_data and (types := _FHIR_TYPE.findall(text)):
        # With its keys in the order of the alphabet, a resource has its type after those inside it.
        is_first = re.match(r'[\[\s]*\{\s*"resourceType"', text)
        formats = (_fhir_format(each, text) for each in types[: 1 if is_first else None])
        return next(filter(None, formats), None)
    if not is_linked_data and re.search(_FHIR_CONTENT, text):
        return "fhir"
    # OBO Graphs may have a context too.
    found = re.search(r'"(?:(graphs|nodes|edges)"\s*:\s*\[|@(context|id|graph|type)"\s*:)', text)
    if found and found[2] == "context":
        found = re.search(r'"(?:(graphs)"\s*:\s*\[\s*\{\s*"(?!@)|@graph"\s*:)', text) or found
    return None if found is None else "obographs" if found[1] else "jsonld"
