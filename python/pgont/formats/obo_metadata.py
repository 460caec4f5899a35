"""The clauses of OBO that describe a term, as annotations. A fault in one is only a doubt."""

from pgont.formats import grammar, obo_lines, statements
from pgont.formats.obo_ids import Ids
from pgont.formats.source import Source
from pgont.model import vocabulary as v
from pgont.model.document import IRI_TAG, Document
from pgont.model.vocabulary import OBO, OBO_IN_OWL

TEXT_TAGS = {
    "name": v.LABEL,
    "comment": v.COMMENT,
    "namespace": v.OBO_NAMESPACE,
    "alt_id": v.ALTERNATIVE_ID,
    **{tag: OBO_IN_OWL + tag for tag in ("created_by", "creation_date", "consider")},
}
SCOPES = {
    scope.upper(): f"{OBO_IN_OWL}has{scope}Synonym"
    for scope in ("Exact", "Related", "Broad", "Narrow")
}
_QUOTED_TAGS = {
    "def": v.DEFINITION,
    "synonym": SCOPES["RELATED"],
    "expand_expression_to": OBO + "IAO_0000424",
    "expand_assertion_to": OBO + "IAO_0000425",
    **{f"{scope.lower()}_synonym": key for scope, key in SCOPES.items()},
}


class Doubts:
    """Called with a line's number and a cause, it notes a doubt in a document."""

    def __init__(self, source: Source, document: Document) -> None:
        self._source = source
        self._document = document
        #: The one that is furthest down in the file.
        self.last = (0, "")

    def __call__(self, number: int, cause: str) -> None:
        self.last = max(self.last, (number, cause))
        self._document.doubts.append(f"{self._source.place(number)}: {cause}")


class Annotator:
    """Writes metadata into a document."""

    def __init__(self, document: Document, ids: Ids, doubt: Doubts) -> None:
        self._document = document
        self._ids = ids
        self._doubt = doubt
        self._property_values: list[tuple[int, str, str]] = []

    def clause(self, number: int, name: str, tag: str, value: str) -> None:
        """Read a clause of the stanza with that id."""
        subject, annotate = self._ids[name], self._document.annotations.append
        if tag in _QUOTED_TAGS:
            parts = obo_lines.quoted(value)
            if parts is None or parts[1].count("[") > parts[1].count("]"):
                self._doubt(number, f"the {tag} lacks a quote or a bracket")
            text, rest = parts or (obo_lines.unescape(value.strip('"')), "")
            scope = SCOPES.get(rest.partition(" ")[0].upper()) if tag == "synonym" else None
            annotate((subject, scope or _QUOTED_TAGS[tag], text, ""))
        elif tag == "property_value":
            self._property_values.append((number, name, value))
        elif not (text := obo_lines.unquoted(value)):
            self._doubt(number, f"the {tag} is empty")
        elif tag == "xref":
            annotate((subject, v.CROSS_REFERENCE, text.partition(' "')[0].rstrip(), ""))
        elif tag == "is_obsolete":
            if text.lower() == "true":
                annotate((subject, v.DEPRECATED, "true", v.BOOLEAN))
            elif text.lower() != "false":
                self._doubt(number, f'is_obsolete is "{text[:40]}", not true or false')
        elif tag == "replaced_by":
            annotate((subject, v.REPLACED_BY, self._ids[text], IRI_TAG))
        elif tag == "subset":
            annotate((subject, v.IN_SUBSET, self._ids[text], IRI_TAG))
        else:
            datatype = v.BOOLEAN if tag.startswith("is_") and text in ("true", "false") else ""
            annotate((subject, TEXT_TAGS.get(tag) or OBO_IN_OWL + tag, text, datatype))

    def header_clause(self, number: int, tag: str, value: str) -> None:
        """Read a clause that describes the ontology."""
        document = self._document
        if tag != "property_value":
            key = v.COMMENT if tag == "remark" else OBO_IN_OWL + tag
            statements.annotate_ontology(document, key, grammar.literal(obo_lines.unquoted(value)))
        elif document.iri:
            self._property_value(number, document.iri, value)

    def read_property_values(self) -> None:
        """Read the clauses that had to wait for the [Typedef] stanzas."""
        for number, name, value in self._property_values:
            self._property_value(number, self._ids[name], value)

    def _property_value(self, number: int, subject: str, value: str) -> None:
        name, rest = [*value.split(None, 1), "", ""][:2]
        parts = obo_lines.quoted(rest)
        words = obo_lines.unquoted(parts[1] if parts else rest).split()
        if not parts and (not words or rest[0] == '"'):
            self._doubt(number, "the property_value lacks its value or a quote")
            return
        key, declared = self._ids[name], self._document.declared
        text = parts[0] if parts else words.pop(0) if words[-1].startswith("xsd:") else None
        if text is not None:
            literal = grammar.literal(text, self._ids[words[0]] if words else None)
            self._document.annotations.append(grammar.annotation(subject, key, literal))
        elif subject in declared["NamedIndividual"] and key in declared["ObjectProperty"]:
            axiom = ("ObjectPropertyAssertion", key, subject, self._ids[words[0]])
            self._document.axioms.append(axiom)
        else:
            self._document.annotations.append((subject, key, self._ids[words[0]], IRI_TAG))
