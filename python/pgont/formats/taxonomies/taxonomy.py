"""The terms of a table, by their codes."""

from pgont.formats.draft import Scope
from pgont.formats.source import Source
from pgont.formats.tables.columns import shown
from pgont.model import codes
from pgont.model import vocabulary as v
from pgont.model.document import Document

#: The namespace of the annotations that further columns give.
COLUMNS = "http://ont.invalid/table#"


class Taxonomy:
    """Each code is a class, with the code as its id."""

    def __init__(self, source: Source, scope: Scope) -> None:
        self.source = source
        self.document = Document()
        self._scope = scope
        self._iris: dict[str, str] = {}
        self._labels: dict[str, str] = {}
        if not scope.is_fragment:
            self.document.iri = scope.own_iri
            self.document.prefixes[""] = scope.own_iri + "#"

    def add(self, code: str, label: str, line: int) -> None:
        """Add a term. One that has several parents may come several times."""
        self.annotate(code, v.LABEL, label)
        if label and (first := self._labels.setdefault(code, label)) != label:
            cause = f"the code {shown(code)} is both {shown(first)} and {shown(label)}"
            self.source.doubt(line, f"{cause}; it is read as one term", "twice")

    def annotate(self, code: str, key: str, text: str) -> None:
        """Say something of a term, unless the text is empty."""
        iri = self._iri(code)
        if text:
            self.document.annotations.append((iri, key, text, ""))

    def place(self, code: str, parent: str) -> None:
        """Put one term under another."""
        self.document.axioms.append(("SubClassOf", self._iri(code), self._iri(parent)))

    def finish(self) -> Document:
        """Return what the table says."""
        if not self._iris:
            raise self.source.error("the table has no rows", 1)
        self.document.axioms = list(dict.fromkeys(self.document.axioms))
        self.document.annotations = list(dict.fromkeys(self.document.annotations))
        return self.document

    def _iri(self, code: str) -> str:
        if code not in self._iris:
            iri = self._iris[code] = self._scope.iri_of(code) or self._new_iri(code)
            self.document.declared["Class"][iri] = None
        return self._iris[code]

    def _new_iri(self, code: str) -> str:
        local = codes.iri("", code)[1:]
        iri = (self.document.prefixes or self._scope.prefixes)[""] + local
        if local != code:
            self.document.annotations.append((iri, v.ID, code, ""))
        return iri
