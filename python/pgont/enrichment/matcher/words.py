"""Names as words: `hasPostalCodes` and `postal_code` both become ("postal", "code")."""

import re
import unicodedata
from functools import lru_cache
from typing import TypeAlias

Words: TypeAlias = tuple[str, ...]

_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_A-Za-z]+")
_PART = re.compile(r"[^\W_]+")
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
_ENDING = re.compile(r"[aexyl]?|[ui]?[ms]|[ao]n|i?a[lnr]|g?eal|t?ic|ary|[io]?us|i")


def words(name: str) -> Words:
    """Split a name, and give each word one spelling."""
    if not name.isascii():
        decomposed = unicodedata.normalize("NFKD", name)
        name = "".join(char for char in decomposed if not unicodedata.combining(char))
    found = [_spelling(word) for word in _WORD.findall(_ORDINAL.sub("", name))]
    if len(found) > 1 and found[0] in ("has", "is", "was"):
        del found[: 2 if len(found) > 2 and found[1] == "a" else 1]
    return tuple(word for word in found if word not in _STOP_WORDS) or tuple(found)


def tokens(name: str) -> list[str]:
    """Split a name, and leave its words as they are spelled, but in lower case."""
    parts = (_WORD.findall(part) if part.isascii() else [part] for part in _PART.findall(name))
    return [token.lower() for part in parts for token in part]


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


def is_cognate(one: str, other: str) -> bool:
    """Whether two words differ only in short endings, as "larynx" and "laryngeal" do."""
    shorter = min(len(one), len(other))
    if shorter < 5 or one[:4] != other[:4]:
        return False
    common = next((at for at in range(4, shorter) if one[at] != other[at]), shorter)
    return all(_ENDING.fullmatch(word[common:]) for word in (one, other))


def is_short_for(short: str, word: str) -> bool:
    """Whether it is the start of the word, and perhaps some of its later consonants."""
    if not 3 <= len(short) < len(word) or short[0] != word[0]:
        return False
    common = next((at for at, letter in enumerate(short) if letter != word[at]), len(short))
    letters = iter(word[common:])
    return all(letter not in "aeiou" and letter in letters for letter in short[common:])


def is_passive(name: str) -> bool:
    """Tell `partOf` from `hasPart`, whose inverse it may be."""
    return name.endswith("Of") or name.lower().endswith((" of", "_of"))


def _initials(name: Words) -> str:
    return "".join(word[0] for word in name) if len(name) > 1 else ""


def spelled_out(name: Words, other: Words) -> Words:
    """Replace a word by the run of the other name's words that it joins or abbreviates."""
    if len(other) < 2:
        return name
    for position, word in enumerate(name):
        if word in other:
            continue
        for start in range(len(other) - 1):
            if other[start][0] != word[0]:
                continue
            run = other[start : start + len(word)]
            if len(name) == 1 or _initials(run) != word:
                run = other[start : start + 2]
                if "".join(run) != word:
                    continue
            return name[:position] + run + name[position + 1 :]
    return name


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
