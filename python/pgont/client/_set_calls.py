"""The calls on sets, snapshots and settings, in the form of `_calls`."""

from collections.abc import Iterable, Mapping

from pgont.client._calls import Call, Name, Terms, _nothing, _records, _value
from pgont.client._rows import Change, Effect, Member
from pgont.client._values import elements, is_collection, term_name, to_json


def define_set(
    ontology: Name,
    name: str,
    definition: str | Mapping[str, object] | Iterable[str | int],
    format: str | None = None,
) -> Call[dict[str, int]]:
    """Name a set, by text, parsed JSON or a collection of codes. Returns the size of each set."""
    if isinstance(definition, Mapping):
        definition = to_json(definition)
    elif not isinstance(definition, str):
        definition = to_json([*map(term_name, elements(definition))])
    statement = "SELECT name, members FROM {0}.ont_define_set(%s, %s, %s, %s)"
    return Call(statement, [name, definition, ontology, format], dict)


def drop_set(_: Name, name: str) -> Call[None]:
    """Drop a set, or those of a cohort."""
    return _nothing("ont_drop_set(%s)", name)


def in_set(_: Name, code: Terms, set: str) -> Call[bool]:
    """Whether a code, or one of several, names a member of a set."""
    if is_collection(code):
        return _value("ont_in(%s::text[], %s)", [*map(term_name, elements(code))], set)
    return _value("ont_in(%s::text, %s)", term_name(code), set)


def members(_: Name, set: str) -> Call[list[Member]]:
    """The members of a set."""
    return _records(Member, "ont_members(%s)", set)


def snapshot(ontology: Name, tag: str) -> Call[str]:
    """Freeze the ontology with its mappings, rules and sets, and return the snapshot's name."""
    return _value("ont_snapshot(%s, %s)", ontology, tag)


def diff(ontology: Name, new: str) -> Call[list[Change]]:
    """The changes from this ontology to another."""
    return _records(Change, "ont_diff(%s, %s)", ontology, new)


def impact(ontology: Name, new: str) -> Call[list[Effect]]:
    """The terms that enter or leave each set from this ontology to another, with their rows."""
    return _records(Effect, "ont_impact(%s, %s)", ontology, new)


def configure(ontology: Name, /, **options: object) -> Call[None]:
    """Change settings, such as `ignore=["case"]`. None restores a default."""
    values = {k: [*elements(v)] if is_collection(v) else v for k, v in options.items()}
    return _nothing("ont_configure(%s, %s::jsonb)", ontology, to_json(values))
