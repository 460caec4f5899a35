"""The functions on strings, and XPath's regular expressions in PostgreSQL's dialect."""

import re
from collections.abc import Callable
from functools import partial

from pgont.answering import encoding
from pgont.answering.shapes import TEXT, Term
from pgont.answering.sparql import values
from pgont.answering.sparql.errors import unsupported
from pgont.answering.sparql.values import is_string, language, literal_term
from pgont.model.errors import ParseError
from pgont.model.logic import Literal
from pgont.model.vocabulary import STRING
from pgont.store.database import Database, DatabaseError
from pgont.store.quoting import literal

_Function = Callable[..., Term | None]
_CLASSES = {"L": "alpha", "Lu": "upper", "Ll": "lower", "N": "digit", "Nd": "digit", "P": "punct"}
_REGEX_PIECE = re.compile(r"\\[pP]\{[^}]*\}|\\.|.", re.DOTALL)
#: PostgreSQL's option for each choice of the flags s and m.
_NEWLINES = {"": "p", "s": "s", "m": "n", "sm": "w"}


def function(db: Database, name: str) -> _Function | None:
    """Return the function of that name, if it is one on strings."""
    if name in ("REGEX", "REPLACE"):
        return partial(_regex if name == "REGEX" else _replace, db)
    return _FUNCTIONS.get(name)


def text_of(term: Term) -> str:
    """Return SQL for a literal's text. A constant keeps the spelling that it was given."""
    if isinstance(term.constant, Literal):
        return f"{literal(term.constant.text)}::text"
    return encoding.spell(term)


def constant(term: Term, role: str) -> str:
    """Return the text of an argument that has to be a constant."""
    if not isinstance(term.constant, Literal):
        raise unsupported(f"an expression as {role}", "Use a constant or a parameter.")
    return term.constant.text


def _like(model: Term, sql: str) -> Term:
    return literal_term(sql, "text", model.shape.datatype if language(model) else STRING)


def _in_any_script(term: Term) -> str:
    return f'({term.slots[0]} COLLATE "default")'


def _are_compatible(one: Term, other: Term) -> bool:
    return is_string(one) and is_string(other) and language(other) in ("", language(one))


def _mapped(name: str, term: Term) -> Term | None:
    return _like(term, f"{name}({_in_any_script(term)})") if is_string(term) else None


def _measured(template: str, sort: str, term: Term) -> Term | None:
    return literal_term(template.format(term.slots[0]), sort) if is_string(term) else None


def _test(template: str, one: Term, other: Term) -> Term | None:
    sql = template.format(one.slots[0], other.slots[0])
    return literal_term(sql, "bool") if _are_compatible(one, other) else None


def _part(template: str, one: Term, other: Term) -> Term | None:
    place = f"nullif(strpos({one.slots[0]}, {other.slots[0]}), 0)"
    part = template.format(text=one.slots[0], place=place, sought=other.slots[0])
    sql = f"coalesce({part}, left({one.slots[0]} || {other.slots[0]}, 0))"
    return _like(one, sql) if _are_compatible(one, other) else None


def _substr(text: Term, *numbers: Term) -> Term | None:
    if not is_string(text) or not all(map(values.is_number, numbers)):
        return None
    exact = [values.as_sort(number, "numeric") for number in numbers]
    bounds = [
        values.when(f"{n} IS NOT NULL", f"least(greatest(round({n}), {low}), 1e9)::int4")
        for n, low in zip(exact, ("-1e9", "0"), strict=False)
    ]
    return _like(text, f"substr({text.slots[0]}, {', '.join(bounds)})")


def _concat(*parts: Term) -> Term | None:
    if not all(map(is_string, parts)):
        return None
    sql = "(" + (" || ".join(part.slots[0] for part in parts) or "''::text") + ")"
    return _like(parts[0], sql) if len(set(map(language, parts))) == 1 else literal_term(sql)


def _langmatches(tag: Term, wanted: Term) -> Term | None:
    if not tag.shape.family == wanted.shape.family == TEXT:
        return None
    ours, theirs = f"lower({tag.slots[0]})", f"lower({wanted.slots[0]})"
    matches = f"starts_with({ours} || '-', {theirs} || '-')"
    return literal_term(f"(CASE {theirs} WHEN '*' THEN {ours} <> '' ELSE {matches} END)", "bool")


def _regex(db: Database, text: Term, pattern: Term, flags: Term | None = None) -> Term | None:
    if not is_string(text) or pattern.shape.family != TEXT:
        return None
    return literal_term(f"({_in_any_script(text)} ~ {_pattern(db, pattern, flags)})", "bool")


def _replace(
    db: Database, text: Term, pattern: Term, replacement: Term, flags: Term | None = None
) -> Term | None:
    if not is_string(text) or not pattern.shape.family == replacement.shape.family == TEXT:
        return None

    def converted(piece: re.Match[str]) -> str:
        if piece[1]:
            return "\\&" if piece[1] == "0" else "\\" + piece[1]
        return piece[2].replace("\\", "\\\\")

    new = f"ont._replacement({replacement.slots[0]})"
    if isinstance(replacement.constant, Literal):
        new = literal(re.sub(r"\$(\d)|\\(.)", converted, replacement.constant.text))
    old = _pattern(db, pattern, flags)
    return _like(text, f"regexp_replace({_in_any_script(text)}, {old}, {new}, 'g')")


def _pattern(db: Database, pattern: Term, flags: Term | None) -> str:
    letters = constant(flags, "the flags of a regular expression") if flags else ""
    if unknown := set(letters) - set("imsxq"):
        raise ParseError(f'"{min(unknown)}" is no flag of a regular expression')
    options = "q" if "q" in letters else _NEWLINES["".join(f for f in "sm" if f in letters)]
    options = "(?" + options + "".join(f for f in "ix" if f in letters and options != "q") + ")"
    if "q" in letters and "i" in letters:
        options = "(?iq)"
    if not isinstance(pattern.constant, Literal):
        return f"({literal(options)} || {pattern.slots[0]})"
    source = pattern.constant.text
    if inline := "q" not in letters and re.match(r"\(\?([imsx]+)\)", source):
        rest = Term(pattern.shape, (), Literal(source[inline.end() :], STRING))
        return _pattern(db, rest, Term(pattern.shape, (), Literal(letters + inline[1], STRING)))
    translated = options + (source if "q" in letters else _translated(source))
    try:
        db.value("SELECT '' ~ $1", translated)
    except DatabaseError as error:
        if error.sqlstate != "2201B":
            raise
        raise ParseError(error.message, detail=f"The expression is: {source}") from None
    return literal(translated)


def _translated(source: str) -> str:
    pieces: list[str] = []
    in_brackets = False
    for piece in _REGEX_PIECE.findall(source):
        if piece.startswith(("\\p{", "\\P{")):
            name, is_negated = _CLASSES.get(piece[3:-1]), piece[1] == "P"
            if name is None or (is_negated and in_brackets):
                raise unsupported(f"{piece} in a regular expression")
            piece = f"[:{name}:]" if in_brackets else f"[{'^' * is_negated}[:{name}:]]"
        elif piece == "[" and in_brackets and pieces[-1] == "-":
            raise unsupported("subtraction of character classes in a regular expression")
        elif piece in "[]":
            in_brackets = piece == "["
        pieces.append({"\\b": "\\y", "\\B": "\\Y"}.get(piece, piece))
    return "".join(pieces)


_FUNCTIONS: dict[str, _Function] = {
    "UCASE": partial(_mapped, "upper"),
    "LCASE": partial(_mapped, "lower"),
    "STRLEN": partial(_measured, "length({})", "int4"),
    "ENCODE_FOR_URI": partial(_measured, "ont._percent_encoded({})", "text"),
    "MD5": partial(_measured, "md5(convert_to({}, 'UTF8'))", "text"),
    **{
        name: partial(_measured, f"encode({name.lower()}(convert_to({{}}, 'UTF8')), 'hex')", "text")
        for name in ("SHA256", "SHA384", "SHA512")
    },
    "CONTAINS": partial(_test, "(strpos({}, {}) > 0)"),
    "STRSTARTS": partial(_test, "starts_with({}, {})"),
    "STRENDS": partial(_test, "(right({0}, length({1})) = {1})"),
    "STRBEFORE": partial(_part, "left({text}, {place} - 1)"),
    "STRAFTER": partial(_part, "substr({text}, {place} + length({sought}))"),
    "SUBSTR": _substr,
    "CONCAT": _concat,
    "LANGMATCHES": _langmatches,
}
