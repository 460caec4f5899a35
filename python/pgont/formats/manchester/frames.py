"""Manchester documents: one pass for the header and the frames' names, and one for the rest."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from pgont.formats import grammar, statements, swrl
from pgont.formats.draft import DEFAULT_BASE, Draft, Lookup, Scope
from pgont.formats.grammar import GROUP, MalformedError, TooDeepError
from pgont.formats.manchester.expressions import Expressions
from pgont.formats.manchester.rules import RuleReader
from pgont.formats.manchester.tokens import FRAMES, Tokens, unquoted
from pgont.formats.names import Expander
from pgont.formats.rendering import render
from pgont.formats.source import Source
from pgont.model.axioms import MAX_NESTING, Expression
from pgont.model.document import Document
from pgont.model.vocabulary import NOTHING, THING, XSD

#: For each kind of frame and each of its sections: the axiom, and the sort of an entry.
SECTIONS: dict[str, dict[str, tuple[str, str]]] = {
    "Class": {
        "SubClassOf:": ("SubClassOf", "C"),
        "SuperClassOf:": ("SubClassOf", "C"),
        "EquivalentTo:": ("EquivalentClasses", "C"),
        "DisjointWith:": ("DisjointClasses", "C"),
    },
    **{
        f"{family}Property": {
            "SubPropertyOf:": (f"Sub{family}PropertyOf", "O"),
            "SuperPropertyOf:": (f"Sub{family}PropertyOf", "O"),
            "Domain:": (f"{family}PropertyDomain", "C"),
            "Range:": (f"{family}PropertyRange", "R" if family == "Data" else "C"),
            "EquivalentTo:": (f"Equivalent{family}Properties", "O"),
            "DisjointWith:": (f"Disjoint{family}Properties", "O"),
            "InverseOf:": (f"Inverse{family}Properties", "O"),
        }
        for family in ("Object", "Data", "Annotation")
    },
    "NamedIndividual": {
        "Types:": ("ClassAssertion", "C"),
        "SameAs:": ("SameIndividual", "I"),
        "DifferentFrom:": ("DifferentIndividuals", "I"),
    },
    "Datatype": {"EquivalentTo:": ("DatatypeDefinition", "R")},
}
#: Sections whose entry comes first in the axiom.
BACKWARDS = ("SuperClassOf:", "SuperPropertyOf:", "Types:")
_LISTS = {
    "EquivalentClasses:": "C",
    "DisjointClasses:": "C",
    "EquivalentProperties:": "O",
    "DisjointProperties:": "O",
    "SameIndividual:": "I",
    "DifferentIndividuals:": "I",
}
_HEADER = ("Prefix:", "Ontology:", "Import:")
_STARTS = frozenset((*FRAMES, *_LISTS, *_HEADER, "Rule:"))


def read(source: Source, scope: Scope) -> Draft:
    """Read a document, or frames with no header."""
    reader = _Reader(source, scope)
    reader.survey()
    return Draft(reader.document, reader.complete)


class _Reader:
    _read: Expressions

    def __init__(self, source: Source, scope: Scope) -> None:
        self.document = Document()
        self._source = source
        self._scope = scope
        self._text = source.whole()
        self._tokens = Tokens(self._text)
        self._names = Expander(source, scope)
        self._names.prefixes.setdefault("", DEFAULT_BASE + "#")
        #: The kind of the frame of each name as written, where that name could be taken otherwise.
        self._frames: dict[str, str] = {}

    @contextmanager
    def _placing_errors(self) -> Iterator[None]:
        try:
            yield
        except MalformedError as error:
            end = min(self._tokens.previous, len(self._text.rstrip()))
            line = self._text.count("\n", 0, end) + 1
            if isinstance(error, TooDeepError):
                raise self._source.too_much(str(error), line) from None
            raise self._source.error(str(error), line) from None

    def _iri_of(self, word: str, _kind: str = "") -> str:
        if word[0] not in "'\"":
            return self._names[word]
        label = unquoted(word)
        return self._scope.iri_of(label) or self._names[":" + label.replace(" ", "_")]

    def survey(self) -> None:
        tokens, document = self._tokens, self.document
        with self._placing_errors():
            while tokens.kind != "end":
                keyword = tokens.take()
                if keyword in _HEADER:
                    self._header(keyword)
                elif keyword in FRAMES and tokens.kind in ("name", "quoted"):
                    word = tokens.take()
                    # A frame may also be about an expression, which declares nothing.
                    if tokens.kind in ("keyword", "end"):
                        iri = self._iri_of(word)
                        if iri not in (THING, NOTHING) and not iri.startswith(("_:", XSD)):
                            document.declared[FRAMES[keyword]][iri] = None
                            if keyword == "Datatype:" or word.isalpha():
                                self._frames[word] = FRAMES[keyword]

    def _header(self, keyword: str) -> None:
        tokens, document = self._tokens, self.document
        prefix = tokens.take().removesuffix(":") if keyword == "Prefix:" else ""
        iris = []
        while tokens.kind == "name":
            iris.append(self._names[tokens.take()])
        if keyword == "Ontology:":
            if iris[2:]:
                raise MalformedError("an ontology has one IRI, and one more for its version")
            if document.iri is None:
                document.iri, document.version = [*iris, None, None][:2]
            if iris and "" not in document.prefixes and "" not in self._scope.prefixes:
                document.prefixes[""] = iris[0] + "#" * (iris[0][-1:] not in "#/")
                self._names.declare("", document.prefixes[""])
        elif len(iris) != 1:
            raise tokens.unexpected("one IRI")
        elif keyword == "Import:":
            document.imports += iris
        else:
            document.prefixes[prefix] = iris[0]
            self._names.declare(prefix, iris[0])

    def complete(self, kind_of: Lookup) -> None:
        tokens = self._tokens = Tokens(self._text)
        self._read = Expressions(tokens, self._iri_of, kind_of, self._frames)
        with self._placing_errors():
            while tokens.kind != "end":
                if tokens.text not in _STARTS and tokens.text != "Annotations:":
                    raise tokens.unexpected('a frame, such as "Class:"')
                self._top(tokens.take())
        # It refers back to this object, which would keep the text while the collector is paused.
        del self._read

    def _top(self, keyword: str) -> None:
        tokens, start = self._tokens, self._tokens.position
        if keyword in FRAMES:
            self._frame(FRAMES[keyword])
        elif keyword in _LISTS:
            self._list(keyword)
        elif keyword == "Annotations:":
            for key, value in self._annotations():
                statements.annotate_ontology(self.document, key, value)
        elif keyword == "Rule:":
            self._rule(start)
        else:
            while tokens.kind == "name":
                tokens.take()

    def _rule(self, start: int) -> None:
        """One that cannot be read is set aside, since tools differ in how they write rules."""
        tokens = self._tokens
        try:
            notes = list(self._annotations()) if tokens.accept("Annotations:") else []
            rule = RuleReader(tokens, self._read, self._frames.__contains__).rule()
            if tokens.kind not in ("end", "keyword"):
                raise tokens.unexpected('"," or the end of the rule')
        except TooDeepError:
            raise
        except MalformedError as error:
            while tokens.kind != "end" and tokens.text not in _STARTS:
                tokens.take()
            text = " ".join(self._text[start : tokens.position].split())
            self.document.ignored.append((f"Rule: {text}", f"{swrl.NOT_RUN}: {error}"))
        else:
            swrl.add(self.document, rule, is_enabled=not any(swrl.disables(*n) for n in notes))

    def _list(self, keyword: str) -> None:
        self._skip_annotations()
        parts = self._read.several(self._reader_of(_LISTS[keyword]))
        family = "Data" if any(map(self._read.is_data, parts)) else "Object"
        match keyword, *parts:
            case ("EquivalentClasses:", tuple(first), ("ObjectIntersectionOf", again, above)) if (
                first == again
            ):
                # This is how the syntax says that an expression is under something.
                self._state("SubClassOf", first, above)
            case _:
                self._state(keyword[:-1].replace("Properties", f"{family}Properties"), *parts)

    def _reader_of(self, sort: str) -> Callable[[], Expression]:
        read = self._read
        readers = {"C": read.description, "O": read.role, "R": read.data_range}
        return readers.get(sort, read.individual)

    def _state(self, name: str, *arguments: Any) -> None:
        statements.add(self.document, statements.construct(name, list(arguments)))

    def _frame(self, kind: str) -> None:
        tokens, prefixes = self._tokens, self.document.prefixes
        subject = self._reader_of({"Class": "C", "ObjectProperty": "O"}.get(kind, "I"))()
        while tokens.kind == "keyword" and tokens.text not in _STARTS:
            section = tokens.take()
            if section == "Annotations:":
                for key, value in self._annotations():
                    if isinstance(subject, str):
                        self.document.annotations.append(grammar.annotation(subject, key, value))
                    else:
                        said = render(("AnnotationAssertion", key, subject, value), prefixes)
                        self.document.ignored.append((said, "only a name can be annotated"))
            else:
                self._read.several(partial(self._entry, kind, subject, section))

    def _entry(self, kind: str, subject: Expression, section: str) -> None:
        tokens, read = self._tokens, self._read
        self._skip_annotations()
        if section in SECTIONS[kind]:
            name, sort = SECTIONS[kind][section]
            entry = self._reader_of(sort)()
            self._state(name, *((entry, subject) if section in BACKWARDS else (subject, entry)))
        elif section == "Characteristics:" and kind.endswith("Property"):
            if tokens.text not in grammar.CHARACTERISTICS:
                raise tokens.unexpected("a characteristic, such as Transitive")
            self._state(tokens.take() + kind, subject)
        elif (kind, section) == ("ObjectProperty", "SubPropertyChain:"):
            chain = grammar.build("ObjectPropertyChain", read.several(read.role, "o"))
            self._state("SubObjectPropertyOf", chain, subject)
        elif (kind, section) == ("Class", "DisjointUnionOf:"):
            self._state("DisjointUnion", subject, *read.several(read.description))
        elif (kind, section) == ("Class", "HasKey:"):
            self._key(subject)
        elif (kind, section) == ("NamedIndividual", "Facts:"):
            negative = "Negative" if tokens.accept("not") else ""
            role = read.role()
            if read.has_literal(role):
                self._state(f"{negative}DataPropertyAssertion", role, subject, read.literal())
            else:
                self._state(f"{negative}ObjectPropertyAssertion", role, subject, read.individual())
        else:
            raise MalformedError(f'this kind of frame has no section "{section}"')

    def _key(self, subject: Expression) -> None:
        roles = [self._read.role()]
        while self._tokens.accept(",") or self._tokens.kind in ("name", "quoted"):
            roles.append(self._read.role())
        data = [role for role in roles if self._read.is_data(role)]
        objects = [role for role in roles if role not in data]
        self._state("HasKey", subject, (GROUP, *objects), (GROUP, *data))

    def _annotations(self, depth: int = 0) -> list[tuple[str, Expression]]:
        if depth > MAX_NESTING:
            raise TooDeepError
        read, found = self._read, []
        while True:
            self._skip_annotations(depth + 1)
            key = read.name("AnnotationProperty")
            found.append((key, read.literal() if read.at_literal() else read.individual()))
            if not self._tokens.accept(","):
                return found

    def _skip_annotations(self, depth: int = 0) -> None:
        while self._tokens.accept("Annotations:"):
            self._annotations(depth)
