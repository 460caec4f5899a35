"""Names as words: `hasPostalCodes` and `postal_code` both become ("postal", "code")."""

import re
import unicodedata
from functools import lru_cache
from typing import TypeAlias

Words: TypeAlias = tuple[str, ...]

_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_A-Za-z]+")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|['’]s\b")
_STOP_WORDS = frozenset({"the", "of", "an", "and", "or", "to", "in", "for", "on", "at", "with"})
_NUMBERS = {
    word: str(number)
    for series in (
        "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
        "one two three four five six seven eight nine ten eleven twelve",
        "i ii iii iv v vi vii viii ix x xi xii",
    )
    for number, word in enumerate(series.split(), 1)
    if word != "x"
}
_IRREGULAR = {
    "people": "person",
    "men": "man",
    "women": "woman",
    "children": "child",
    "feet": "foot",
    "teeth": "tooth",
    "mice": "mouse",
    "indices": "index",
    "diagnoses": "diagnosis",
    "analyses": "analysis",
    "criteria": "criterion",
    "grey": "gray",
}
_PLURAL = re.compile(r"(?<=..)(?:ies|(?:(?<=ss)|(?<=x)|(?<=ch)|(?<=sh)|(?<=us))es|(?<=a)e)$")
_SPELLINGS = [
    (re.compile(british), american)
    for british, american in (
        (r"[ao]e(?=..)", "e"),
        (r"(?<=...)is(?=(?:e|ed|er|ing|ation)$)", "iz"),
        (r"(?<=...)our$", "or"),
        (r"(?<=..[tb])re$", "er"),
        (r"(?<=a)mme$", "m"),
        # So that "movie" meets "movies", "cause" meets "causes" and "headache" meets "headaches".
        (r"(?<=..)ie$", "y"),
        (r"(?:(?<=us)|(?<=ch))e$", ""),
    )
]
_SUFFIX = re.compile(
    r"(?<=....)(?:ations?|ated?|ance|ment|ical|ial|eal|al|ary|ar|ic|ous|ing|ion|ed|ium|um|us|is|es"
    r"|on|ia|[aeioy])$"
)


def words(name: str) -> Words:
    """Split a name, and give each word one spelling."""
    if not name.isascii():
        decomposed = unicodedata.normalize("NFKD", name)
        name = "".join(char for char in decomposed if not unicodedata.combining(char))
    found = [_spelling(word) for word in _WORD.findall(_ORDINAL.sub("", name))]
    if len(found) > 1 and found[0] in ("has", "is", "was"):
        del found[: 2 if len(found) > 2 and found[1] == "a" else 1]
    return tuple(word for word in found if word not in _STOP_WORDS) or tuple(found)


def keys(name: Words) -> set[str]:
    """Return what equal names share, whatever their word order or spacing."""
    return {" ".join(sorted(name)), "".join(name)}


@lru_cache(maxsize=100_000)
def stem(word: str) -> str:
    """Cut the ending that tells a noun from its adjective or verb: "tibial" gives "tibi"."""
    cut = _SUFFIX.sub("", word)
    return cut[:-1] if len(cut) > 4 and cut[-1] in (cut[-2], "i") else cut


def is_mark(word: str) -> bool:
    """Whether the word only tells siblings apart, as a number or a letter does."""
    return len(word) == 1 or word.isdigit()


def is_misspelling(one: str, other: str) -> bool:
    """Whether two long words differ by one letter, past the prefix that may reverse a meaning."""
    short, long = sorted((one, other), key=len)
    if len(short) < 6 or len(long) - len(short) > 1 or short[:3] != long[:3]:
        return False
    at = next((i for i, letter in enumerate(short) if letter != long[i]), len(short))
    return long[at + 1 :] == short[at + (len(short) == len(long)) :]


@lru_cache(maxsize=100_000)
def _spelling(word: str) -> str:
    word = word.casefold()
    if word in _NUMBERS or word in _IRREGULAR:
        return _NUMBERS.get(word) or _IRREGULAR[word]
    singular = _PLURAL.sub(lambda ending: "y" if ending[0] == "ies" else "", word)
    if singular == word and len(word) > 3 and word[-1] == "s" and word[-2] not in "sui":
        singular = word[:-1]
    for british, american in _SPELLINGS:
        singular = british.sub(american, singular)
    return singular
