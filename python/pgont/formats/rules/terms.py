"""The predicates and terms of rule syntax."""

import re

from pgont.formats.rules.scanning import Scanner
from pgont.model.logic import (
    Argument,
    Column,
    Literal,
    Name,
    NamedTerm,
    Parameter,
    Template,
    Variable,
)
from pgont.model.vocabulary import BOOLEAN, STANDARD_PREFIXES, STRING, XSD

_WORD = r"\w+(?:(?:-|\.(?=\d))\w+)*"
_NAME = re.compile(_WORD)
_CURIE = re.compile(rf"(?:{_WORD})?:\w(?:[\w.\-/#%]*(?:[\w/#]))?")
_NUMBER = re.compile(r"[+-]?(?:\d+(\.\d+)?|(\.\d+))([eE][+-]?\d{1,4})?(?!\w|:\w|\.\d)", re.ASCII)
_STRING = re.compile(r"""'(?:[^'\\]|\\.|'')*+'|"(?:[^"\\]|\\.|"")*+\"""", re.DOTALL)
_SLOT = r"""\{\s*(?:"((?:[^"]|"")++)"|([^{}"]+?))\s*\}"""
_COLUMN = re.compile(_SLOT)
_IRI = re.compile(r"""<((?:\\.|\{\s*"(?:[^"]|"")++"\s*\}|[^<>\\\n])*+)>""", re.DOTALL)
_TEMPLATE_PIECE = re.compile(rf"{_SLOT}|\\(.)|([^{{}}\\]+)", re.DOTALL)
_LANGUAGE = re.compile(r"@[A-Za-z]+(?:-[A-Za-z0-9]+)*")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_TEMPLATE_FUNCTIONS = ("iri", "blank", "text")


class TermParser(Scanner):
    """Only a mapping has columns, and only a rule or a query has parameters."""

    def __init__(self, text: str, *, in_mapping: bool) -> None:
        super().__init__(text)
        self.in_mapping = in_mapping
        #: How many variables with no name there have been.
        self.fresh = 0
        #: The variables of the current rule: name, whether it has a `?`, and position.
        self.variables: list[tuple[str, bool, int]] = []
        #: Whether a colon ends a name, as it does the tuple of an aggregate.
        self.stops_at_colon = False

    def predicate(self) -> Name | Column | Template | None:
        if self.in_mapping and (column := self.take(_COLUMN)):
            return Column(_column_name(column))
        if iri := self.take(_IRI):
            return self.iri(iri)
        if string := self.take(_STRING):
            return Name(_unquote(string[0]))
        name = self.take(_CURIE) or self.take(_NAME)
        if self.in_mapping and name and name[0] == "iri":
            after = self.at
            if self.take("(") and (string := self.take(_STRING)) and self.take(")"):
                return self.template("iri", _unquote(string[0]), string.start())
            self.at = after
        return Name(name[0]) if name else None

    def arguments(self) -> tuple[Argument, ...]:
        if self.take(")"):
            return ()
        arguments = [self.argument()]
        while self.take(","):
            arguments.append(self.argument())
        if not self.take(")"):
            self.fail('expected "," or ")"')
        return tuple(arguments)

    def argument(self, expected: str = "a term") -> Argument:
        start = self.skip()
        if self.take("?"):
            return self.variable(self.word(), start, marked=True)
        if self.take("$"):
            if self.in_mapping:
                self.fail("only a query takes parameters", start)
            return Parameter(self.word())
        if column := self.take(_COLUMN):
            if not self.in_mapping:
                self.fail("only a mapping has columns", start)
            return Column(_column_name(column), self.datatype())
        if iri := self.take(_IRI):
            return self.iri(iri)
        if string := self.take(_STRING):
            return Literal(_unquote(string[0]), self.datatype() or STRING)
        if number := self.take(_NUMBER):
            kind = "double" if number[3] else "decimal" if number[1] or number[2] else "integer"
            return Literal(number[0], XSD + kind)
        if not self.stops_at_colon and (curie := self.take(_CURIE)):
            return Name(curie[0])
        name = self.take(_NAME)
        if not name or name[0][0].isdigit():
            unclosed = self.text[start : start + 1] in ("'", '"')
            self.fail("this string is not closed" if unclosed else f"expected {expected}", start)
        if name[0] in ("true", "false"):
            return Literal(name[0], BOOLEAN)
        if self.in_mapping and self.take("("):
            return self.function(name[0], start)
        return self.variable(name[0], start, marked=False)

    def variable(self, name: str, at: int, *, marked: bool) -> Variable:
        if name == "_":
            return self.new_variable()
        self.variables.append((name, marked, at))
        return Variable(name)

    def new_variable(self) -> Variable:
        self.fresh += 1
        return Variable(f"_ {self.fresh}")

    def function(self, name: str, start: int) -> Argument:
        result: NamedTerm | Template
        if name == "term" and (column := self.take(_COLUMN)):
            result = NamedTerm(_column_name(column))
        elif name in _TEMPLATE_FUNCTIONS and (string := self.take(_STRING)):
            result = self.template(name, _unquote(string[0]), start)
        else:
            self.fail('expected term({column}), iri("..."), blank("...") or text("...")', start)
        if not self.take(")"):
            self.fail('expected ")"')
        if isinstance(result, Template) and name == "text":
            return Template(name, result.parts, result.columns, self.datatype())
        return result

    def datatype(self) -> str | None:
        if language := _LANGUAGE.match(self.text, self.at):
            self.at = language.end()
            return language[0].lower()
        if not self.take("^^"):
            return None
        start = self.skip()
        if iri := self.take(_IRI):
            return iri[1]
        prefix, _, local = (curie[0] if (curie := self.take(_CURIE)) else "").partition(":")
        if prefix not in STANDARD_PREFIXES:
            self.fail("expected a datatype, such as xsd:date or an <iri>", start)
        return STANDARD_PREFIXES[prefix] + local

    def iri(self, match: re.Match[str]) -> Name | Template:
        template = self.template("individual", match[1], match.start())
        if not template.columns:
            return Name(template.parts[0], is_iri=True)
        if not self.in_mapping:
            self.fail("only a mapping has columns", match.start())
        return template

    def template(self, kind: str, text: str, start: int) -> Template:
        parts, columns, at = [""], [], 0
        while at < len(text):
            piece = _TEMPLATE_PIECE.match(text, at)
            if not piece:
                self.fail("this template has a stray brace", start, "Write \\{ or \\} for a brace.")
            if piece[1] or piece[2]:
                columns.append(_column_name(piece))
                parts.append("")
            else:
                parts[-1] += piece[3] or piece[4]
            at = piece.end()
        return Template(kind, tuple(parts), tuple(columns))

    def word(self) -> str:
        word = _NAME.match(self.text, self.at)
        if not word:
            self.fail("expected a name", self.at)
        self.at = word.end()
        return word[0]


def _column_name(match: re.Match[str]) -> str:
    return match[1].replace('""', '"') if match[1] else match[2]


def _unquote(token: str) -> str:
    """Undo doubled quotes and the usual escapes. Any other backslash stands for itself."""
    quote = token[0]

    def plain(escape: re.Match[str]) -> str:
        if escape[1] is None:
            return quote
        return escape[1] if escape[1] in "\\'\"" else _ESCAPES.get(escape[1], escape[0])

    return re.sub(rf"{quote}{quote}|\\(.)", plain, token[1:-1], flags=re.DOTALL)
