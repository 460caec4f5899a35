"""The words of SNOMED CT's Expression Constraint Language, and a parser's place among them."""

import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from pgont.model.errors import LimitError, OntError, ParseError, UnsupportedError

T = TypeVar("T")

MAX_NESTING = 50
COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
JOINTS = ("and", "or", "minus")

_LONG = {
    "descendantof": "<",
    "descendantorselfof": "<<",
    "childof": "<!",
    "childorselfof": "<<!",
    "ancestorof": ">",
    "ancestororselfof": ">>",
    "parentof": ">!",
    "parentorselfof": ">>!",
    "memberof": "^",
    "refsetcontainingany": "^R",
    "reverseof": "R",
    "any": "*",
    "<>": "!=",
    ",": "and",
    **{word: word for word in JOINTS},
}
_TOKEN = re.compile(
    r"""(?>(?:\s++|/\*.*?\*/)*)(
      \|[^|]*+\| | "(?:[^"\\]|\\.)*+" | '[^']*+' | \#[+-]?\d{1,100}(?:\.\d{1,100})?
    | \[[^\]]*+\] | \d++ | [^\W\d][\w-]*+(?:[:#]\w[\w-]*+)?
    | \^R(?=\s*+[(*]|\s++(?!(?i:and|or|minus)\b)\w|\d{6})
    | !![<>] | <<!? | >>!? | [<>][!=] | <> | != | \{\{ | \}\} | . | \Z)""",
    re.VERBOSE | re.DOTALL,
)
#: What may be one code, such as E11.9 or 1A00, though ECL would read several words.
_CODE = re.compile(r"\w[\w-]*+(?:[:#]\w[\w-]*+)?(?:\.\w[\w-]*+){0,20}")


def words(text: str, is_name: Callable[[str], bool]) -> Iterator[tuple[str, int]]:
    """Yield each word as written, and where it starts. The last is empty."""
    place, word = 0, " "
    while word and (found := _TOKEN.match(text, place)):
        word, start = found[1], found.start(1)
        if (code := _CODE.match(text, start)) and len(code[0]) > len(word):
            word = _code_at_start(code[0], is_name) or word
        yield word, start
        place = start + len(word)


def _code_at_start(run: str, is_name: Callable[[str], bool]) -> str | None:
    """A dot is part of a code, unless only an attribute after it gives the run a meaning."""
    parts = run.split(".")
    for count in range(len(parts), 0, -1):
        if is_name(start := ".".join(parts[:count])):
            return start if start == run or is_name(parts[count]) else run
    return run if parts[1:] and not is_name(parts[-1]) else None


def brief(word: str) -> str:
    """Return a word of the long syntax in the brief one."""
    return _LONG.get(word.lower(), word)


def is_name(word: str) -> bool:
    """Tell whether a word may name a concept."""
    return (word[:1].isalnum() and word not in JOINTS) or (len(word) > 1 and word[0] in "'\"")


class Tokens:
    """The words of one expression, which are taken in turn."""

    def __init__(self, text: str, is_name: Callable[[str], bool]) -> None:
        self._written = list(words(text, is_name))
        self._words = [brief(word) for word, _ in self._written]
        self._place = 0
        self._depth = 0

    @property
    def next(self) -> str:
        """The word that is to be taken, or "" at the end."""
        return self.ahead(0)

    def ahead(self, count: int) -> str:
        """Return a later word."""
        return self._words[min(self._place + count, len(self._words) - 1)]

    def take(self) -> str:
        """Pass over a word, and return it."""
        word = self.next
        self._place = min(self._place + 1, len(self._words) - 1)
        return word

    def replace(self, word: str) -> None:
        """Read the next word as another."""
        self._words[self._place] = word

    def accept(self, word: str) -> bool:
        """Take the next word if it is this one, in any letter case."""
        found = self.next.lower() == word.lower()
        if found:
            self.take()
        return found

    def expect(self, word: str) -> None:
        """Take the next word, which must be this one."""
        if not self.accept(word):
            raise self.unexpected(f'"{word}"' if word else "the end")

    def comparison(self, allowed: tuple[str, ...] = COMPARISONS) -> str:
        """Take a comparison operator."""
        if self.next.lower() == "not" and self.ahead(1) == "=":
            self.take()
            self.replace("!=")
        if self.next not in allowed:
            raise self.unexpected('"="')
        return self.take()

    def nested(self, read: Callable[[], T], closing: str) -> T:
        """Read what is inside brackets, of which the opening one has been taken."""
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(f"the ECL is nested over {MAX_NESTING} deep")
        inner = read()
        self.expect(closing)
        self._depth -= 1
        return inner

    def one_or_several(self, read: Callable[[], T]) -> tuple[T, ...]:
        """Read an item, or a list of them in brackets."""
        if not self.accept("("):
            return (read(),)
        items = [read()]
        while not self.accept(")"):
            items.append(read())
        return tuple(items)

    def after_brackets(self) -> str:
        """Return the word after the bracket that closes the next one."""
        depth = 0
        for place in range(self._place, len(self._words) - 1):
            depth += {"(": 1, ")": -1}.get(self._words[place], 0)
            if depth == 0:
                return self._words[place + 1]
        return ""

    def unexpected(self, wanted: str, hint: str | None = None) -> OntError:
        """Make the error for a next word that is not the wanted one."""
        word, start = self._written[self._place]
        found = f'"{word[:40]}"' if word else "the end"
        message = (
            f"syntax error at character {start + 1} of the ECL: expected {wanted}, not {found}"
        )
        return ParseError(message, hint=hint)

    def unsupported(self, feature: str, hint: str | None = None) -> OntError:
        """Make the error for a feature that starts at the next word."""
        start = self._written[self._place][1]
        message = f"ECL {feature} are not supported (at character {start + 1})"
        return UnsupportedError(message, hint=hint)
