"""Rows of maps between code systems, as annotations. `ont_translate` reads them.

Neither end of a row need be a term, so it is filed under its source code. Being an annotation, it
goes wherever the ontology's other statements do: through edits, imports, exports and dumps.
"""

import re

import orjson

from pgont.model.document import Annotation

#: `sql/62-translations.sql` spells these too.
TRANSLATION = "http://ont.invalid/terms#translation"
_CODES = "urn:ont:code:"
_IS_PLAIN = re.compile(r"[A-Za-z0-9._-]+").fullmatch


def translation(
    source: tuple[str | None, str],
    relation: str,
    target: tuple[str | None, str],
    label: str | None = None,
) -> Annotation:
    """Return one row. Each end is a system, if known, and a code. The label is the target's."""
    system, code = source
    spelt = code if _IS_PLAIN(code) else "".join(f"%{byte:02x}" for byte in code.encode())
    return (
        _CODES + spelt,
        TRANSLATION,
        orjson.dumps([system, relation, *target, label]).decode(),
        "",
    )
