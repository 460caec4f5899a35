"""The resources in a file, as elements that know where they are."""

import json
import re
from collections.abc import Iterator
from typing import Any

from pgont.formats import json_parsing, xml_parsing
from pgont.formats.grammar import MalformedError, TooDeepError
from pgont.formats.limits import MAX_JSON_NESTING
from pgont.formats.source import Source
from pgont.formats.tables.header import fold
from pgont.model.errors import DocumentError

NAMESPACE = "http://hl7.org/fhir"
#: The elements that JSON has in arrays. A `property` with a value of its own is a filter's.
_REPEATING = re.compile(
    "concept|contained|contains|designation|element|entry|exclude|filter|group|include|property"
)
#: One of these that is misspelt would otherwise be passed over, as a resource of another type.
_TYPES = {fold(name): name for name in ("Bundle", "CodeSystem", "ValueSet", "ConceptMap")}
_LINE_OF_JSON = re.compile(r"\s*\{[^\n]*\}[ \t]*\n\s*\{")


class Element:
    """An object of a resource. Asking for a part of the wrong type is an error that places it."""

    def __init__(self, content: dict[str, Any], source: Source, path: str) -> None:
        self.content = content
        self.source = source
        self.path = path

    def text(self, key: str) -> str:
        """Return a primitive value as FHIR spells it, or "" if it is absent."""
        return self._spelt(key, self.content.get(key))

    def required(self, key: str) -> str:
        """Return one that must be there."""
        if text := self.text(key):
            return text
        raise self.error(f"has no {key}")

    def texts(self, key: str) -> list[str]:
        """Return repeated ones."""
        return [text for value in self._listed(key) if (text := self._spelt(key, value))]

    def parts(self, key: str) -> list["Element"]:
        """Return the objects under a key, whether or not they are in an array."""
        values = self._listed(key)
        if not all(isinstance(value, dict) for value in values):
            raise self.error(f"has a {key} that is no object")
        return [Element(value, self.source, f"{self.path}.{key}") for value in values]

    def choice(self) -> str:
        """Return `value[x]` as text. That of a Coding is its code."""
        key = next((key for key in self.content if key.startswith("value")), "value")
        if isinstance(self.content.get(key), dict):
            return self.parts(key)[0].text("code")
        return self.text(key)

    def stranger(self, known: str) -> str | None:
        """Word the fault of having a part that FHIR does not define here, or that changes all."""
        allowed = {*known.split(), "id", "extension", "fhir_comments"}
        unknown = [key for key in self.content if key.removeprefix("_") not in allowed]
        return f'has "{unknown[0][:60]}", which ont does not know there' if unknown else None

    def check(self, known: str) -> None:
        """Refuse such a part, since it may be a misspelt one."""
        if cause := self.stranger(known):
            raise self.error(cause)

    def error(self, cause: str) -> DocumentError:
        """Make the error for a fault of this element."""
        return self.source.error(f"{self.path} {cause}", None)

    def doubt(self, cause: str) -> None:
        """Note what is guessed or left out."""
        self.source.doubts.append(f"{self.source.name}: {cause}")

    def _listed(self, key: str) -> list[Any]:
        value = self.content.get(key)
        return [v for v in (value if isinstance(value, list) else [value]) if v is not None]

    def _spelt(self, key: str, value: Any) -> str:
        if isinstance(value, dict | list):
            raise self.error(f"has a {key} that is no single value")
        return (
            "" if value is None else value.strip() if isinstance(value, str) else json.dumps(value)
        )


def resources(source: Source) -> Iterator[Element]:
    """Yield the resources of a file, with those of a Bundle in its place."""
    pending = _parse(source)[::-1]
    while pending:
        content = pending.pop()
        kind = content.get("resourceType") if isinstance(content, dict) else None
        if not isinstance(kind, str):
            raise source.error("a FHIR resource needs a resourceType", None)
        if _TYPES.get(fold(kind), kind) != kind or not re.fullmatch("[A-Z][A-Za-z]+", kind):
            raise source.error(f'"{kind[:60]}" is no resourceType', source.line_of(kind))
        resource = Element(content, source, kind[:60])
        if kind != "Bundle":
            yield resource
            continue
        inside = [part for entry in resource.parts("entry") for part in entry.parts("resource")]
        pending += [part.content for part in reversed(inside)]


def _parse(source: Source) -> list[Any]:
    if source.head.lstrip().startswith("<"):
        return [_from_xml(source)]
    if _LINE_OF_JSON.match(source.head):
        # As a bulk export has them, one to a line.
        text = re.sub(r"\}([ \t]*\n\s*)(?=\{)", r"},\1", source.whole())
        return list(json_parsing.load(Source(source.name, f"[{text}]")))
    content = json_parsing.load(source)
    return content if isinstance(content, list) else [content]


def _from_xml(source: Source) -> Any:
    """Return what the same resource is in JSON, except that every value is text."""
    #: The open elements: each one's name, its value if it is a primitive, and its parts.
    open_: list[tuple[str | None, str | None, dict[str, Any]]] = [("", None, {})]

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(open_) > MAX_JSON_NESTING // 2:
            raise TooDeepError(f"elements are nested over {MAX_JSON_NESTING // 2} deep")
        is_own = name.startswith(NAMESPACE) and open_[-1][0] is not None
        if not is_own and len(open_) == 1:
            raise MalformedError(f"a FHIR resource is in the namespace {NAMESPACE}")
        open_.append(
            (name.removeprefix(NAMESPACE) if is_own else None, attributes.get("value"), {})
        )

    def end(_name: str) -> None:
        name, value, parts = open_.pop()
        whole = open_[-1][2]
        if not name:
            return  # the narrative
        if name[0].isupper():
            whole.update(
                resourceType=name, **{k: v for k, v in parts.items() if k != "resourceType"}
            )
        elif value is None and name != "extension" and parts.keys() == {"extension"}:
            return  # a primitive that only says why it is absent
        elif name in whole:
            whole[name] = whole[name] if isinstance(whole[name], list) else [whole[name]]
            whole[name].append(parts if value is None else value)
        elif value is None:
            whole[name] = [parts] if _REPEATING.fullmatch(name) else parts
        else:
            whole[name] = [value] if name == "valueSet" else value

    parser = xml_parsing.create_parser()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    xml_parsing.run(parser, source)
    return open_[0][2]
