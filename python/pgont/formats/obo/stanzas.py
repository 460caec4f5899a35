"""Reading OBO flat files, versions 1.0 to 1.4.

A fault in a logical clause stops the read. A fault in metadata is only noted as a doubt.
"""

import re
from itertools import chain, islice

from pgont.formats.draft import Draft, Scope
from pgont.formats.grammar import MalformedError, TooDeepError
from pgont.formats.obo import cuts, qualifiers, syntax
from pgont.formats.obo.axioms import ARITIES, CHARACTERISTICS, Clause, Translator
from pgont.formats.obo.header import Header
from pgont.formats.obo.ids import Ids
from pgont.formats.obo.metadata import SCOPES, TEXT_TAGS, Annotator, Doubts
from pgont.formats.source import Source
from pgont.model import vocabulary as v
from pgont.model.document import Document
from pgont.model.vocabulary import OBO, OBO_IN_OWL

_KINDS = {"Term": "Class", "Typedef": "ObjectProperty", "Instance": "NamedIndividual"}
_OLD_TAGS = {"xref_analog": "xref", "xref_unknown": "xref", "use_term": "consider"}
_STANZA = re.compile(r"\[\s*(\w+)\s*\]\s*(?:!.*)?")
_BROKEN_STANZA = re.compile(r"(?i)\[\s*(?:Term|Typedef|Instance)\b")
_is_id = re.compile(r"[\w:.-]++(?<!:)").fullmatch
_TAG = re.compile(r"[\w-]+")
#: A space, or punctuation after an id or between two.
_STRAY_MARK = re.compile(r"\s|[,;:]$|[,;|](?=\w+:)")
_WITH_RELATION = ("relationship", "intersection_of")
_plain_clause = re.compile(r"([\w:]++(?<!:)(?: [\w:]++(?<!:))?)(?: ! |$)").match
_ONLY_METADATA = frozenset(("property_value", "alt_id", "subset", "is_obsolete", "replaced_by"))
#: Before OBO 1.4, these tags were relations too, as in `relationship: is_a X:1`.
_BUILT_IN = {
    space + tag: tag
    for space in ("", "OBO_REL:")
    for tag in ("is_a", "instance_of", "disjoint_from", "inverse_of", "union_of")
}


def read(source: Source, scope: Scope) -> Draft:
    """Read a document, or stanzas with no header."""
    return Draft(_Reader(source, scope).read())


def is_subclass_relation(name: str) -> bool:
    """Tell whether a relation's id stands for the built-in is_a."""
    return _BUILT_IN.get(name) == "is_a"


def _without_built_in(stanza: str, tag: str, ids: list[str]) -> tuple[str, list[str]]:
    relation = _BUILT_IN.get(ids[0], "")
    if tag == "intersection_of":
        return tag, ids[1:] if relation == "is_a" else ids
    return (relation, ids[1:]) if relation in ARITIES[stanza] else (tag, ids)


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
        self._header = Header(self._document, self._ids, self._doubt)
        #: Lines that wait for the ids that they need: line number, tag and value.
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
        classes, watches = self._document.declared["Class"], self._header.macros.watches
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
                        self._annotator.placed.add(term)
                    annotate((term, TEXT_TAGS[tag], value, ""))
                    continue
            elif tag == "xref":
                if _is_id(value) and not watches("Term"):
                    annotate((term, v.CROSS_REFERENCE, value, ""))
                    continue
            elif tag == "synonym" or tag == "def":
                parts = value.split('"', 2)
                if len(parts) == 3 and not parts[0] and parts[2].endswith("]"):
                    key = (
                        v.DEFINITION if tag == "def" else SCOPES.get(parts[2][1:].partition(" ")[0])
                    )
                    if key and (tag != "def" or parts[2][:2] == " ["):
                        annotate((term, key, parts[1], ""))
                        continue
            elif tag in _WITH_RELATION:
                if found := _plain_clause(value):
                    names = found[1].split()
                    if len(names) in ARITIES["Term"][tag] and names[0] not in _BUILT_IN:
                        self._clauses.append(Clause(number, "Term", self._id, tag, names, {}))
                        continue
            elif tag in _ONLY_METADATA:
                self._annotator.clause(number, self._id, tag, value.strip())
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
            is_logical = first == "id" or first in ARITIES.get(self._stanza or "", ())
            if is_logical or _BROKEN_STANZA.match(line):
                raise self._source.error(f'expected "tag: value", not "{line[:40]}"', number)
            self._doubt(number, f'expected "tag: value", not "{line[:40]}"')
        elif self._stanza is None:
            self._header_line(number, tag, value)
        elif self._stanza not in _KINDS:
            pass
        elif tag == "id":
            self._identify(number, syntax.unquoted(value))
        elif not self._id or self._stanza == "Typedef":
            self._early.append((number, tag, value))
        else:
            self._clause(number, tag, value)

    def _header_line(self, number: int, tag: str, value: str) -> None:
        if tag == "synonymtypedef":
            self._annotator.declare_synonym_type(value)
        try:
            self._header.clause(number, tag, value)
        except TooDeepError as error:
            raise self._source.too_much(str(error), number) from None
        except MalformedError as error:
            raise self._source.error(str(error), number) from None

    def _start_stanza(self, kind: str | None, number: int) -> None:
        if self._stanza in _KINDS and not self._id:
            raise self._source.error(f"this [{self._stanza}] has no id", self._stanza_line)
        # Old files describe is_a in a stanza. A property of that name would hide the hierarchy.
        if self._stanza == "Typedef" and not is_subclass_relation(self._id):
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
        self._check_id(number, name)
        self._id = name
        if self._stanza in ("Term", "Instance"):
            self._document.declared[_KINDS[self._stanza]][self._ids[name]] = None
            early, self._early = self._early, []
            for clause in early:
                self._clause(*clause)

    def _check_id(self, number: int, name: str) -> None:
        if found := _STRAY_MARK.search(name):
            self._doubt(number, f'in "{name[:60]}", "{found[0]}" is read as a part of an id')

    def _clause(self, number: int, tag: str, value: str) -> None:
        assert self._stanza
        tag = _OLD_TAGS.get(tag, tag)
        if tag in ARITIES[self._stanza]:
            try:
                self._logical_clause(number, self._stanza, tag, value)
            except MalformedError as error:
                raise self._source.error(str(error), number) from None
            return
        self._annotator.clause(number, self._id, tag, value)
        if tag == "xref" and self._header.macros.watches(self._stanza):
            xref = syntax.unquoted(value).partition(' "')[0].rstrip()
            self._header.macros.apply(number, self._stanza, self._id, xref)

    def _logical_clause(self, number: int, stanza: str, tag: str, value: str) -> None:
        ids, pairs, rest = syntax.words(value)
        if len(ids) == 2 and tag in _WITH_RELATION:
            tag, ids = _without_built_in(stanza, tag, ids)
        arity = ARITIES[stanza][tag]
        if len(ids) not in arity:
            wanted = "one id" if arity.start == 1 else "two ids"
            raise MalformedError(f'{tag} takes {wanted}, not "{value[:60]}"')
        for name in ids:
            self._check_id(number, name)
        if rest:
            self._doubt(number, f'"{rest[:40]}" is not a qualifier')
        if tag not in CHARACTERISTICS or syntax.boolean(tag, ids[0]):
            logical = qualifiers.logical(pairs) if pairs else {}
            self._clauses.append(Clause(number, stanza, self._id, tag, ids, logical))

    def _read_typedefs(self) -> None:
        for name, lines in self._typedefs:
            xrefs = [value.split()[0] for _, tag, value in lines if tag == "xref" and ":" in value]
            if ":" not in name and xrefs:
                # A relation's readable id is shorthand for the id that it is shared under.
                shared = [xref for xref in xrefs if xref.startswith(("BFO:", "RO:"))]
                iri = self._ids[name] = self._ids[syntax.unescape((shared or xrefs)[0])]
                self._document.annotations.append((iri, v.SHORTHAND, name, ""))
        flagged = {"is_class_level": self._class_level, "is_metadata_tag": self._metadata}
        for name, lines in self._typedefs:
            for _, tag, value in lines:
                if tag in flagged and syntax.unquoted(value).lower() == "true":
                    flagged[tag].add(self._ids[name])
        self._stanza = "Typedef"
        for name, lines in self._typedefs:
            self._id, iri = name, self._ids[name]
            kind = "AnnotationProperty" if iri in self._metadata else "ObjectProperty"
            self._document.declared[kind][iri] = None
            for clause in lines:
                self._clause(*clause)

    def _look_for_a_cut(self, number: int, unfinished: str) -> None:
        cause = cuts.missing_parents(self._parents, self._document.declared["Class"])
        if unfinished.strip():
            if self._doubt.last[0] == number:
                cause = self._doubt.last[1]
            elif cuts.ends_in_a_stump(unfinished, self._ids):
                cause = "its last id is incomplete"
            if cause:
                hint = "If the file is whole, end its last line."
                raise self._source.error(f"the file is cut off: {cause}", number, hint)
        elif cause:
            self._doubt(number, f"{cause}, as if the file were cut off")

    def _finish(self) -> Document:
        document, ids = self._document, self._ids
        classes = document.declared["Class"]
        if namespace := self._header.default_namespace:
            self._annotator.give_namespace(namespace)
        stanzas = len(classes)
        classes.update(self._parents)
        translator = Translator(document, ids, self._metadata, self._class_level)
        try:
            translator.translate(chain(self._clauses, self._header.macros.clauses(self._clauses)))
        except MalformedError as error:
            raise self._source.error(str(error), translator.line) from None
        if len(classes) > stanzas and not self._scope.is_fragment:
            self._annotator.retire_merged(set(islice(classes, stanzas, None)))
        self._header.finish(self._source, self._annotator)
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
