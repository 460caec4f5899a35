"""The settings of an ontology, which outlive its loads. See also extension/graph/settings.c."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from pgont.model import fhir
from pgont.model.errors import ArgumentError
from pgont.model.graph import NOTHING_NODE
from pgont.relational.quoting import json_text
from pgont.store import catalog
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.hints import closest, did_you_mean


class Setting(NamedTuple):
    """What a key of `ont_configure` takes."""

    default: Any
    #: From a value as given to its one stored form, or to None if it is not allowed.
    parse: Callable[[Any], Any]
    allowed: str


def _one_of(*words: str) -> Setting:
    allowed = " or ".join(f'"{word}"' for word in words)
    return Setting(words[0], lambda value: value if value in words else None, allowed)


def _any_of(*words: str) -> Setting:
    def parse(value: Any) -> list[str] | None:
        given = value if isinstance(value, list) else [value]
        return [w for w in words if w in given] if all(each in words for each in given) else None

    return Setting([], parse, f"an array with any of {', '.join(map(json.dumps, words))}")


SETTINGS = {
    "ignore": _any_of("case", "blanks", "dots"),
    "inferences": _one_of("unfold", "store"),
    "reasoner": _one_of("horn", "dl"),
    "unsatisfiable": _one_of("include", "exclude"),
}
#: Each load sets "caseless" to the CodeSystems that say they are not case sensitive.
_DEFAULTS: dict[str, Any] = {"caseless": []} | {key: each.default for key, each in SETTINGS.items()}


def of(db: Database, ontology: Ontology) -> dict[str, Any]:
    """Return every setting of an ontology."""
    stored = db.value("SELECT settings FROM ont._ontology WHERE id = $1::int4", ontology.id)
    return _DEFAULTS | dict(json.loads(stored))


def is_dl(db: Database, ontology: Ontology) -> bool:
    """Tell whether Konclude has a part in classifying an ontology."""
    return not db.is_hosted and of(db, ontology)["reasoner"] == "dl"


def change(db: Database, ontology: Ontology, options: object) -> Ontology:
    """Set the keys that the options have, in a locked ontology. A null restores the default."""
    if not isinstance(options, dict):
        raise ArgumentError("the options must be a JSON object")
    return _store(db, ontology, {key: _parsed(key, value) for key, value in options.items()})


def note_caseless(db: Database, ontology: Ontology) -> Ontology:
    """Call this for a new edition, to set "caseless" as its CodeSystems say."""
    sql = """
        SELECT DISTINCT iri FROM ont._frame
        WHERE EXISTS (SELECT FROM ont._annotation_property WHERE edition = $1::int4 AND name = $2)
            AND edition = $1 AND node = -1 AND strpos(annotations, $2) > 0 ORDER BY iri
    """
    systems = db.column(sql, ontology.edition, fhir.IGNORES_CASE)
    return ontology if db.is_hosted else _store(db, ontology, {"caseless": systems})


def folds(db: Database, ontology: Ontology) -> bool:
    """Tell whether a name need not be exact."""
    values = of(db, ontology)
    return bool(values["ignore"] or values["caseless"])


def _store(db: Database, ontology: Ontology, changes: dict[str, Any]) -> Ontology:
    before = of(db, ontology)
    values = before | changes
    stored = {key: value for key, value in values.items() if value != _DEFAULTS[key]}
    sql = """UPDATE ont._ontology SET settings = $2::jsonb, token = ont._new_token()
             WHERE id = $1::int4 AND settings <> $2"""
    db.execute(sql, ontology.id, json_text(stored))
    if any(values[key] != before[key] for key in ("ignore", "caseless")):
        db.execute("SELECT ont._discard_plans()")
    return catalog.by_id(db, ontology.id)


def discard_plans_if_folding(db: Database, ontology: Ontology) -> None:
    """Call this when a name may have come to mean the ontology. `ignore` rules some indexes out."""
    if folds(db, ontology):
        db.execute("SELECT ont._discard_plans()")


def excluded(db: Database, ontology: Ontology) -> set[int]:
    """Return the unsatisfiable classes, if the ontology is set to keep them out of results."""
    if of(db, ontology)["unsatisfiable"] != "exclude":
        return set()
    return set(db.value("SELECT ont._below($1::int4[], $2)", [NOTHING_NODE], ontology.name))


def _parsed(key: str, value: Any) -> Any:
    if key not in SETTINGS:
        hint = (
            did_you_mean(closest(key, list(SETTINGS))) or f"The settings are {', '.join(SETTINGS)}."
        )
        raise ArgumentError(f'unknown setting "{key}"', hint=hint)
    setting = SETTINGS[key]
    parsed = setting.default if value is None else setting.parse(value)
    if parsed is None:
        raise ArgumentError(f'the setting "{key}" is {setting.allowed}, not {json.dumps(value)}')
    return parsed
