"""Reading OBO flat files, versions 1.0 to 1.4.

A fault in a logical clause stops the read. A fault in metadata is only noted as a doubt.
"""

import re

from pgont.formats import functional, obo_cuts, obo_lines
from pgont.formats.draft import Draft, Scope
from pgont.formats.grammar import MalformedError
from pgont.formats.limits import MAX_NAMESPACE_CHARACTERS
from pgont.formats.merging import merge
from pgont.formats.names import is_absolute
from pgont.formats.obo_axioms import ARITIES, CHARACTERISTICS, Clause, Translator
from pgont.formats.obo_ids import Ids
from pgont.formats.obo_metadata import SCOPES, TEXT_TAGS, Annotator, Doubts
from pgont.formats.source import Source
from pgont.model import vocabulary as v
from pgont.model.document import Document
from pgont.model.vocabulary import OBO, OBO_IN_OWL

_KINDS = {"Term": "Class", "Typedef": "ObjectProperty", "Instance": "NamedIndividual"}
_OLD_TAGS = {"xref_analog": "xref", "xref_unknown": "xref", "use_term": "consider"}
_STANZA = re.compile(r"\[\s*(\w+)\s*\]\s*(?:!.*)?")
_is_id = re.compile(r"[\w:.-]+").fullmatch
_TAG = re.compile(r"[\w-]+")


def read(source: Source, scope: Scope) -> Draft:
    """Read a document, or stanzas with no header."""
    return Draft(_Reader(source, scope).read())


class _Reader:
    def __init__(self, source: Source, scope: Scope) -> None:
        self._source = source
        self._scope = scope
        self._document = Document()
        self._ids = Ids(scope)
        self._doubt = Doubts(source, self._document)
        self._annotator = Annotator(self._document, self._ids, self._doubt)
        self._clauses: list[Clause] = []
        self._parents: dict[str, None] = {}
        #: Lines that wait for the ids that they need: line number, tag and value.
        self._header: list[tuple[int, str, str]] = []
        self._early: list[tuple[int, str, str]] = []
        self._typedefs: list[tuple[str, list[tuple[int, str, str]]]] = []
        self._metadata: set[str] = set()
        self._class_level: set[str] = set()
        #: The kind of the current stanza, its first line, and its id.
        self._stanza: str | None = None
        self._stanza_line = 0
        self._id = ""
        self._shared: dict[str, str] = {}

    def read(self) -> Document:
        number, block = 0, "\n"
        for block in self._source.blocks():
            number = self._block(block, number)
        self._start_stanza(None, number)
        self._read_typedefs()
        self._annotator.read_property_values()
        self._look_for_a_cut(number, block.rpartition("\n")[2])
        return self._finish()

    def _block(self, block: str, number: int) -> int:
        """Read whole lines. The commonest, in a [Term] and with nothing to unescape, end here."""
        ids, parents, shared = self._ids, self._parents, self._shared
        annotate, state = self._document.annotations.append, self._document.axioms.append
        classes = self._document.declared["Class"]
        term = ids[self._id] if self._id and self._stanza == "Term" else None
        for line in block.removesuffix("\n").split("\n"):
            number += 1
            if not line:
                continue
            tag, _, value = line.partition(": ")
            if term is None:
                if tag == "id" and self._stanza == "Term" and not self._early and _is_id(value):
                    self._id = value
                    term = ids[value]
                    classes[term] = None
                    continue
            elif tag == "is_a":
                value = value.partition(" ! ")[0]
                if value in ids or _is_id(value):
                    parent = ids[value]
                    parents[parent] = None
                    state(("SubClassOf", term, parent))
                    continue
            elif line == "[Term]":
                self._id, self._stanza_line, term = "", number, None
                continue
            elif "\\" in value:
                pass
            elif tag in TEXT_TAGS:
                if "!" not in value and "{" not in value and (value := value.strip()):
                    if tag == "namespace":
                        value = shared.setdefault(value, value)
                    annotate((term, TEXT_TAGS[tag], value, ""))
                    continue
            elif tag == "synonym" or tag == "def":
                parts = value.split('"', 2)
                if len(parts) == 3 and not parts[0] and parts[2].endswith("]"):
                    key = (
                        v.DEFINITION if tag == "def" else SCOPES.get(parts[2][1:].partition(" ")[0])
                    )
                    if key:
                        annotate((term, key, parts[1], ""))
                        continue
            self._line(number, line.strip().lstrip("\ufeff"))
            term = ids[self._id] if self._id and self._stanza == "Term" else None
        return number

    def _line(self, number: int, line: str) -> None:
        if not line or line[0] in "!#":
            return
        if line[0] == "[" and (found := _STANZA.fullmatch(line)):
            self._start_stanza(found[1].capitalize(), number)
            return
        tag, colon, value = line.partition(":")
        tag, value = tag.rstrip(), value.lstrip()
        if not colon or not _TAG.fullmatch(tag):
            first = line.split()[0]
            if first in ("id", "[Term", "[Typedef") or first in ARITIES.get(self._stanza or "", ()):
                raise self._source.error(f'expected "tag: value", not "{line[:40]}"', number)
            self._doubt(number, f'expected "tag: value", not "{line[:40]}"')
        elif self._stanza is None:
            self._header_line(number, tag, value)
        elif self._stanza not in _KINDS:
            pass
        elif tag == "id":
            self._identify(number, obo_lines.unquoted(value))
        elif not self._id or self._stanza == "Typedef":
            self._early.append((number, tag, value))
        else:
            self._clause(number, tag, value)

    def _header_line(self, number: int, tag: str, value: str) -> None:
        text = obo_lines.unquoted(value)
        if tag in ("ontology", "idspace") and len(text) > MAX_NAMESPACE_CHARACTERS:
            cause = f"a namespace is over {MAX_NAMESPACE_CHARACTERS} characters long"
            raise self._source.too_much(cause, number)
        if tag == "ontology" and text:
            name = text.removesuffix(".obo").removesuffix(".owl")
            self._document.iri = text if is_absolute(text) else f"{OBO}{name}.owl"
            self._ids.default_namespace = (text if is_absolute(text) else OBO + name) + "#"
        elif tag == "data-version":
            self._document.version = text
        elif tag == "import" and text:
            is_file = is_absolute(text) or text.endswith((".obo", ".owl"))
            self._document.imports.append(text if is_file else f"{OBO}{text}.owl")
        elif tag == "idspace" and len(parts := text.split()) > 1:
            self._ids.spaces[parts[0]] = self._ids.prefixes[parts[0]] = parts[1]
        else:
            self._header.append((number, tag, value))

    def _start_stanza(self, kind: str | None, number: int) -> None:
        if self._stanza in _KINDS and not self._id:
            raise self._source.error(f"this [{self._stanza}] has no id", self._stanza_line)
        if self._stanza == "Typedef":
            self._typedefs.append((self._id, self._early))
        if kind and kind not in _KINDS:
            self._doubt(number, f"[{kind}] is not a kind of stanza")
        self._stanza, self._stanza_line, self._id, self._early = kind, number, "", []

    def _identify(self, number: int, name: str) -> None:
        if not name:
            raise self._source.error("the id is empty", number)
        if self._id and self._id != name:
            hint = "Is the [Term] line of a stanza missing?"
            raise self._source.error(f'"{self._id}" has a second id, "{name}"', number, hint)
        self._id = name
        if self._stanza in ("Term", "Instance"):
            self._document.declared[_KINDS[self._stanza]][self._ids[name]] = None
            early, self._early = self._early, []
            for clause in early:
                self._clause(*clause)

    def _clause(self, number: int, tag: str, value: str) -> None:
        assert self._stanza
        tag = _OLD_TAGS.get(tag, tag)
        arity = ARITIES[self._stanza].get(tag)
        if arity is None:
            self._annotator.clause(number, self._id, tag, value)
            return
        parts = obo_lines.words(value)
        if parts is None:
            raise self._source.error('the qualifiers lack their closing "}"', number)
        if len(parts[0]) not in arity:
            wanted = "one id" if arity.start == 1 else "two ids"
            raise self._source.error(f'{tag} takes {wanted}, not "{value[:60]}"', number)
        if tag not in CHARACTERISTICS or parts[0][0].lower() == "true":
            self._clauses.append(Clause(number, self._stanza, self._id, tag, *parts))

    def _read_typedefs(self) -> None:
        for name, lines in self._typedefs:
            xrefs = [value.split()[0] for _, tag, value in lines if tag == "xref" and ":" in value]
            if ":" not in name and xrefs:
                # A relation's readable id is shorthand for the id that it is shared under.
                shared = [xref for xref in xrefs if xref.startswith(("BFO:", "RO:"))]
                iri = self._ids[name] = self._ids[obo_lines.unescape((shared or xrefs)[0])]
                self._document.annotations.append((iri, v.SHORTHAND, name, ""))
        self._stanza = "Typedef"
        for name, lines in self._typedefs:
            self._id, iri = name, self._ids[name]
            flags = {tag for _, tag, value in lines if value.startswith("true")}
            if "is_class_level" in flags:
                self._class_level.add(iri)
            if "is_metadata_tag" in flags:
                self._metadata.add(iri)
            kind = "AnnotationProperty" if iri in self._metadata else "ObjectProperty"
            self._document.declared[kind][iri] = None
            for clause in lines:
                self._clause(*clause)

    def _look_for_a_cut(self, number: int, unfinished: str) -> None:
        cause = obo_cuts.missing_parents(self._parents, self._document.declared["Class"])
        if unfinished.strip():
            if self._doubt.last[0] == number:
                cause = self._doubt.last[1]
            elif obo_cuts.ends_in_a_stump(unfinished, self._ids):
                cause = "its last id is incomplete"
            if cause:
                hint = "If the file is whole, end its last line."
                raise self._source.error(f"the file is cut off: {cause}", number, hint)
        elif cause:
            self._doubt(number, f"{cause}, as if the file were cut off")

    def _finish(self) -> Document:
        document, ids = self._document, self._ids
        document.declared["Class"].update(self._parents)
        translator = Translator(document, ids, self._metadata, self._class_level)
        try:
            translator.translate(self._clauses)
        except MalformedError as error:
            raise self._source.error(str(error), translator.line) from None
        for line in self._header:
            self._describe_ontology(*line)
        for iri, name in ids.irregular.items():
            if any(iri in declared for declared in document.declared.values()):
                document.annotations.append((iri, v.ID, name, ""))
        for declared in document.declared.values():
            declared.pop(v.THING, None)
            declared.pop(v.NOTHING, None)
        if not self._scope.is_fragment:
            document.prefixes |= {"": ids.default_namespace, "obo": OBO, "oboInOwl": OBO_IN_OWL}
        document.prefixes |= ids.prefixes
        return document

    def _describe_ontology(self, number: int, tag: str, value: str) -> None:
        document = self._document
        if tag == "owl-axioms":
            # What OBO cannot say is carried along in functional syntax.
            inner = Source(f"{self._source.place(number)}, owl-axioms", obo_lines.unescape(value))
            embedded = functional.read(inner, Scope(self._ids.spaces)).document
            embedded.iri = embedded.version = None
            embedded.prefixes = {}
            merge(document, embedded)
        else:
            self._annotator.header_clause(number, tag, value)
