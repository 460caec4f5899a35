"""Rewriting the text of SPARQL queries that rdflib has parsed, into ones that the server takes."""

import re
from collections.abc import Iterable, Iterator, Mapping

_TOKEN = re.compile(
    r"""\#[^\r\n]* | \s+ | <[^<>"{}|^`\s]*>
    | \"\"\"(?:\\.|[^\\])*?\"\"\" | '''(?:\\.|[^\\])*?''' | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*'
    | [?$][\w\u00b7\u0300-\u036f\u203f\u2040]+ | @[\w-]+
    | (?:[^\W\d][\w.-]*)?:(?:\.*(?:[\w:%-]|\\.))* | [^\W\d]\w* | .""",
    re.VERBOSE | re.DOTALL,
)

#: The text of a term for each variable's name.
Bindings = Mapping[str, str]


class _Token(str):
    """A token, with the blanks and comments before it."""

    before = ""

    @property
    def variable(self) -> str | None:
        return self[1:] if len(self) > 1 and self[0] in "?$" else None


def _tokens(query: str) -> list[_Token]:
    tokens, before = [], ""
    for text in _TOKEN.findall(query):
        if text.isspace() or text.startswith("#"):
            before += text
        else:
            tokens.append(_Token(text))
            tokens[-1].before, before = before, ""
    return tokens


def _text(tokens: Iterable[_Token]) -> str:
    return "".join(token.before + token for token in tokens)


def _first(tokens: list[_Token], *words: str) -> int:
    """The place of the first of these words, or else the end."""
    return next((n for n, token in enumerate(tokens) if token.upper() in words), len(tokens))


def _after_braces(tokens: list[_Token], start: int) -> int:
    depth = 0
    for place in range(start, len(tokens)):
        depth += {"{": 1, "}": -1}.get(tokens[place], 0)
        if depth == 0 and tokens[place] == "}":
            return place + 1
    return len(tokens)


def bound_graph(query: str, bindings: Bindings) -> str:
    """Do what `bound` does to a CONSTRUCT or a DESCRIBE. A template is no group."""
    if not bindings:
        return query
    tokens = _tokens(query)
    form, start = _first(tokens, "CONSTRUCT", "DESCRIBE"), _first(tokens, "{")
    end = _after_braces(tokens, start)
    if tokens[form].upper() == "DESCRIBE":
        return bound(query if tokens[start:] else query + "\n{}", bindings)
    pattern = tokens[end if start == form + 1 else form + 1 :]
    return _text(tokens[: form + 1] + tokens[start:end]) + bound(_text(pattern), bindings)


def bound(query: str, bindings: Bindings) -> str:
    """Give the variables their values in every group, as rdflib does with `initBindings`.

    In a subquery, a variable that is not selected is another variable.
    """
    return "".join(_bound(_tokens(query), bindings, is_group=False)) if bindings else query


def _bound(tokens: list[_Token], bindings: Bindings, *, is_group: bool) -> Iterator[str]:
    """A query, or the inside of a group."""
    depth = place = 0
    while place < len(tokens):
        token, end = tokens[place], place + 1
        _refuse_rebinding(tokens, place, bindings)
        depth += {"(": 1, ")": -1}.get(token, 0)
        if token == "{" or token.upper() == "VALUES":
            end = _after_braces(tokens, place)
            yield from _bound_braces(tokens[place:end], bindings)
        # An expression beside an aggregate may not have a variable that is not grouped by.
        elif token.variable in bindings and depth and not (is_group or _is_alone(tokens, place)):
            yield f"{token.before} {bindings[token[1:]]} "
        else:
            yield token.before + token
        place = end


def _is_alone(tokens: list[_Token], place: int) -> bool:
    """As in `BOUND(?x)` and `GROUP BY (?x)`, where only a variable will do."""
    return tokens[place - 1] == "(" and tokens[place + 1 : place + 2] == [")"]


def _bound_braces(tokens: list[_Token], bindings: Bindings) -> Iterator[str]:
    """A group with its braces, a subquery, or a table of VALUES."""
    if tokens[0] != "{" or not bindings:
        yield _text(tokens)
        return
    yield _text(tokens[:1])
    inside = tokens[1:-1]
    if inside and inside[0].upper() == "SELECT":
        yield from _bound(inside, _selected(inside, bindings), is_group=False)
    else:
        names = " ".join(f"?{name}" for name in bindings)
        yield f" VALUES ({names}) {{ ({' '.join(bindings.values())}) }} "
        yield from _bound(inside, bindings, is_group=True)
    yield _text(tokens[-1:])


def _selected(tokens: list[_Token], bindings: Bindings) -> Bindings:
    """The bindings of the variables that a subquery selects."""
    depth, names = 0, set()
    for place, token in enumerate(tokens):
        depth += {"(": 1, ")": -1}.get(token, 0)
        _refuse_rebinding(tokens, place, bindings)
        if depth == 0 and token == "*":
            return bindings
        if depth == 0 and token == "{":
            break
        if depth == 0:
            names.add(token.variable)
    return {name: value for name, value in bindings.items() if name in names}


def _refuse_rebinding(tokens: list[_Token], place: int, bindings: Bindings) -> None:
    """rdflib lets a query assign to a variable that is bound, and SPARQL does not."""
    if tokens[place].upper() == "AS" and tokens[place + 1].variable in bindings:
        raise NotImplementedError
