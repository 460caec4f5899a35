"""Reading OWL 2 functional syntax.

Nearly all statements of a large file have one of a few flat shapes, and one regular expression
takes each of those whole. The rest go token by token.
"""

import re
from typing import Any

from pgont.formats import grammar, statements
from pgont.formats.draft import Draft, Scope
from pgont.formats.functional.definitions import Definitions
from pgont.formats.grammar import GROUP, MalformedError, TooDeepError
from pgont.formats.limits import MAX_STATEMENT_BYTES, MEGABYTE
from pgont.formats.names import Expander
from pgont.formats.source import Source
from pgont.model.axioms import MAX_NESTING, Axiom
from pgont.model.document import ENTITY_KINDS, IRI_TAG, Document
from pgont.model.vocabulary import STRING

_GAP = r"\s*+(?:#[^\n]*+\s*+)*+"
_IRI = r"<[^>\n]*+>"
_NAME = rf'(?:{_IRI}|[^\s()<>"=#^@][^\s()<>"=^]*+)'
_TEXT = r'[^"\\]*+(?:\\.[^"\\]*+)*+'

# The engine passes over all but one character several times faster than over all but two. So here
# an IRI may hold a line end, which `Expander` refuses, and a text is first tried without escapes.
_QUICK_NAME = _NAME.replace(_IRI, "<[^>]*+>")
_QUICK_TEXT = rf'(?>[^"]*+(?<!\\)|{_TEXT})'
_TAG = rf"(?>\^\^{_NAME}|@[\w-]++|)"
_NOTES = rf'(?>(?:Annotation\({_QUICK_NAME} (?:"{_QUICK_TEXT}"{_TAG}|{_NAME})\) )*)'
_FLAT = re.compile(
    rf"""{_GAP}(?:AnnotationAssertion\({_NOTES}({_QUICK_NAME}) ({_QUICK_NAME}) """
    rf"""(?:"({_QUICK_TEXT})"({_TAG})|({_QUICK_NAME}))\)"""
    rf"""|SubClassOf\({_NOTES}({_QUICK_NAME}) """
    rf"""(?:({_QUICK_NAME})|ObjectSomeValuesFrom\(({_QUICK_NAME}) ({_QUICK_NAME})\))\)"""
    rf"""|Declaration\(({"|".join(ENTITY_KINDS)})\(({_QUICK_NAME})\)\)"""
    r"""|((?:SubClassOf|EquivalentClasses)\([^\n]{1,9999}+)(?=\n)|)""",
    re.DOTALL,
)
_TOKEN = re.compile(
    rf"""{_GAP}(?:(\))|([A-Za-z]*+)\s*+\(|({_NAME})|"({_TEXT})"\s*+(?:\^\^\s*+({_NAME})|@([\w-]++))?"""
    r"""|(.|\Z))""",
    re.DOTALL,
)
_CLOSE, _OPEN, _WORD, _OTHER = 1, 2, 3, 7
_SKIP = re.compile(_GAP)
_PREFIX = re.compile(rf"Prefix{_GAP}\({_GAP}([^\s:=()]*+):?\s*={_GAP}({_IRI}){_GAP}\)")
_HEADER_NAME = rf"(?:{_GAP}(?![A-Za-z]++{_GAP}\()({_NAME}))?"
_ONTOLOGY = re.compile(rf"Ontology{_GAP}\({_HEADER_NAME}{_HEADER_NAME}")
_UNESCAPE = re.compile(r'\\(["\\])')
#: A header or a token is only trusted when this much text follows it, or all that there is.
_LOOKAHEAD = 4096


class _UnfinishedError(Exception):
    """The text at hand ends inside a statement."""


def read(source: Source, scope: Scope) -> Draft:
    """Read a document, or axioms with no `Ontology(...)` around them."""
    return Draft(_Reader(source, scope).read())


def parse_construct(text: str, start: int, names: Expander) -> tuple[Axiom, int]:
    """Read the construct that starts at a position, and return it with its end."""
    try:
        return _construct(text, start, names)
    except _UnfinishedError:
        raise MalformedError("the axiom is not closed") from None


def _construct(text: str, start: int, names: Expander) -> tuple[Axiom, int]:
    outer: list[tuple[str, list[Any]]] = []
    name = GROUP
    arguments: list[Any] = []
    for token in _TOKEN.finditer(text, start):
        kind = token.lastindex
        if kind == _WORD and outer:
            word = token[_WORD]
            if not arguments and name.endswith("Cardinality"):
                arguments.append(grammar.cardinality(word))
            elif token.end() == len(text):
                break
            else:
                arguments.append(names[word])
        elif kind == _OPEN:
            if len(outer) > MAX_NESTING:
                raise TooDeepError
            outer.append((name, arguments))
            name, arguments = token[_OPEN], []
        elif kind == _CLOSE and outer:
            made = statements.construct(name, arguments)
            name, arguments = outer.pop()
            if not outer:
                return made, token.end()
            arguments.append(made)
        elif kind == _OTHER or not outer:
            found = token[0].split("\n")[-1].strip()[:40]
            if not found or (outer and (found == '"' or text.find("\n", token.end()) < 0)):
                break
            raise MalformedError(f'unexpected "{found}"' + ("" if outer else " outside an axiom"))
        else:
            datatype = token[5] and names[token[5]]
            arguments.append(grammar.literal(_unescape(token[4]), datatype, token[6]))
    raise _UnfinishedError


def _unescape(text: str) -> str:
    return _UNESCAPE.sub(r"\1", text) if "\\" in text else text


class _Reader:
    def __init__(self, source: Source, scope: Scope) -> None:
        self._source = source
        self._chunks = source.chunks()
        self._names = Expander(source, scope)
        self._definitions = Definitions(self._names)
        self._document = Document()
        self._tags: dict[str, str] = {"": ""}
        #: The text at hand, where it starts in the file, and how much of it is read.
        self._text = ""
        self._offset = 0
        self._position = 0
        self._held = ""
        self._inside_ontology = False

    def read(self) -> Document:
        try:
            while self._next_statement():
                self._statement()
                self._flat_statements()
            if self._inside_ontology:
                self._position = len(self._text.rstrip())
                raise MalformedError('the file ends before the ")" that closes the ontology')
        except MalformedError as error:
            line = self._source.line_at(self._offset + self._position)
            if isinstance(error, TooDeepError):
                raise self._source.too_much(str(error), line) from None
            raise self._source.error(str(error), line) from None
        return self._document

    def _more(self) -> bool:
        """Take in at least as much text again, cut where no token can be split."""
        unread = self._text[self._position :]
        if len(unread) > MAX_STATEMENT_BYTES:
            raise TooDeepError(f"a statement is longer than {MAX_STATEMENT_BYTES // MEGABYTE} MB")
        fresh, self._held = self._held, ""
        for chunk in self._chunks:
            fresh += chunk
            cut = fresh.rfind("\n") + 1 or fresh.rfind(") ") + 1
            if cut > len(unread) or len(fresh) > 2 * MAX_STATEMENT_BYTES:
                fresh, self._held = (fresh[:cut], fresh[cut:]) if cut else (fresh, "")
                break
        if fresh:
            self._offset += self._position
            self._text, self._position = unread + fresh, 0
        return bool(fresh)

    def _next_statement(self) -> bool:
        while True:
            gap = _SKIP.match(self._text, self._position)
            assert gap
            if gap.end() + _LOOKAHEAD < len(self._text) or not self._more():
                self._position = gap.end()
                return self._position < len(self._text)

    def _statement(self) -> None:
        text, position, document = self._text, self._position, self._document
        if found := _PREFIX.match(text, position):
            document.prefixes[found[1]] = self._names[found[2]]
            self._names.declare(found[1], document.prefixes[found[1]])
            self._tags = {"": ""}
            self._definitions.clear()
            self._position = found.end()
        elif not self._inside_ontology and (found := _ONTOLOGY.match(text, position)):
            document.iri = document.iri or (found[1] and self._names[found[1]])
            document.version = document.version or (found[2] and self._names[found[2]])
            self._inside_ontology = True
            self._position = found.end()
        elif self._inside_ontology and text[position] == ")":
            self._inside_ontology = False
            self._position += 1
        else:
            self._nested_statement()

    def _nested_statement(self) -> None:
        while True:
            try:
                statement, end = _construct(self._text, self._position, self._names)
            except _UnfinishedError:
                if not self._more():
                    raise MalformedError("the file ends inside this statement") from None
            else:
                statements.add(self._document, statement)
                self._position = end
                return

    def _flat_statements(self) -> None:
        names, tags = self._names, self._tags
        annotate, state = self._document.annotations.append, self._document.axioms.append
        declared = self._document.declared
        position = self._position
        try:
            for found in _FLAT.finditer(self._text, position):
                kind = found.lastindex
                if kind == 4:
                    key, subject, value, tag = found.group(1, 2, 3, 4)
                    if "\\" in value:
                        value = _unescape(value)
                    if tag not in tags and not self._learn(tag):
                        break
                    annotate((names[subject], names[key], value, tags[tag]))
                elif kind == 7:
                    state(("SubClassOf", names[found[6]], names[found[7]]))
                elif kind == 11:
                    declared[found[10]][names[found[11]]] = None
                elif kind == 9:
                    some = ("ObjectSomeValuesFrom", names[found[8]], names[found[9]])
                    state(("SubClassOf", names[found[6]], some))
                elif kind == 12:
                    if '"' in found[12] or not (axiom := self._definitions.read(found[12])):
                        break
                    state(axiom)
                elif kind == 5:
                    annotate((names[found[2]], names[found[1]], names[found[5]], IRI_TAG))
                else:
                    break
                position = found.end()
        except MalformedError:
            pass  # the statement is read again token by token, which reports its place
        self._position = position

    def _learn(self, tag: str) -> bool:
        """Note what a literal's suffix means, unless that depends on the literal."""
        meaning = grammar.language_tag(tag[1:]) if tag[0] == "@" else self._names[tag[2:]]
        if meaning.endswith("#PlainLiteral"):
            return False
        self._tags[tag] = "" if meaning == STRING else meaning
        return True
