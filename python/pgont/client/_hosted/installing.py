"""Making the hosted form in a database, and bringing it up to date. See `sql/hosted/README.md`."""

import re
import runpy
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from pgont.client import _building
from pgont.client._hosted.database import transaction
from pgont.client._hosted.links import Link
from pgont.client._hosted.surface import Surface
from pgont.client._server import FORM
from pgont.model.errors import DuplicateError, PermissionDeniedError, StaleError, UnsupportedError
from pgont.relational.quoting import identifier, literal
from pgont.store.database import Database

_OLDEST_SERVER = 15
#: The views and functions that `sql/hosted/` defines.
_WORKING = re.compile(r"(?m)(?:^CREATE OR REPLACE VIEW |^ +\(')(ont[._]\w+)")
_STORED = re.compile(r"(?m)^CREATE (TABLE|SEQUENCE) ont\.(\w+)")
_TAKEN = """
    SELECT NOT pg_has_role(n.nspowner, 'USAGE') OR EXISTS (
        SELECT FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = n.oid)
    FROM pg_namespace n WHERE nspname = 'ont'
"""
_FIRST_WRITABLE = """
    SELECT name FROM pg_catalog.unnest(pg_catalog.current_schemas(false)) name
    WHERE pg_catalog.has_schema_privilege(name::pg_catalog.text, 'CREATE')
        AND NOT pg_catalog.starts_with(name, 'pg_')
"""
_ATTRIBUTES = """
    SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0
"""


class Installed(NamedTuple):
    #: Where the functions are.
    schema: str
    #: The version that was there before, if any.
    earlier: str | None
    #: Whether the schema had to be added to the role's search path.
    changed_path: bool


def surface(schema: str) -> Surface:
    return Surface(_building.SOURCE / f"sql/surface/{_building.version()}.txt", schema)


def schema_of(db: Database) -> str | None:
    """Return the schema of the hosted form's functions, if the database has them."""
    form = db.row(FORM)
    return form["schema"] if form and form["is_hosted"] else None


def version_of(db: Database) -> str:
    return str(db.value("SELECT ont._hosted_version()"))


def require_current(db: Database) -> None:
    """Raise unless the tables are those that this client writes, and keep them so meanwhile."""
    db.execute("LOCK TABLE ont._relation IN ACCESS SHARE MODE")
    theirs, ours = version_of(db), _building.version()
    if theirs != ours:
        can_upgrade = _steps(theirs) is not None
        raise StaleError(
            f"the database has the hosted form of ont {theirs}, and this client is {ours}",
            hint="Run pgont install --hosted." if can_upgrade else f"Install pg-ont=={theirs}.",
        )


def keep_loads_out(db: Database) -> None:
    """Wait for those that have passed `require_current`. Matching does not read this table."""
    db.execute("LOCK TABLE ont._relation")


def require_owner(db: Database) -> str:
    """Return the role that owns the hosted form, if the caller has that role's rights."""
    owner = str(
        db.value("SELECT pg_get_userbyid(nspowner) FROM pg_namespace WHERE nspname = 'ont'")
    )
    if not db.value("SELECT pg_has_role($1::name, 'USAGE')", owner):
        raise PermissionDeniedError(f"must be {owner}, who installed ont in this database")
    return owner


def install(link: Link) -> Installed:
    """Do it in a transaction of its own."""
    with transaction(link) as db:
        # Whoever installs at the same time is waited for.
        db.execute("SELECT pg_advisory_xact_lock(hashtext('pgont install'))")
        if schema := schema_of(db):
            return Installed(schema, _upgrade(db, schema), changed_path=False)
        _make_schema(db)
        chosen = next(db.stream_as(db.caller, _FIRST_WRITABLE), [None])[0]
        schema = chosen or "ont"
        if re.search(r"""["$'\\]""", schema):
            raise UnsupportedError(f'the schema "{schema}" has a quote, $ or \\ in its name')
        db.execute(_script(_folder() / "tables.sql", schema))
        _define(db, schema, replace=False)
        if chosen is None:
            _add_to_path(db)
        return Installed(schema, None, changed_path=chosen is None)


def _make_schema(db: Database) -> None:
    if (major := db.value("SHOW server_version_num")) < f"{_OLDEST_SERVER}0000":
        raise UnsupportedError(f"ont needs PostgreSQL {_OLDEST_SERVER} or later, not {major[:2]}")
    if db.row(FORM):
        raise DuplicateError("this database has the extension ont, and so needs no hosted form")
    is_taken = db.value(_TAKEN)
    if is_taken:
        raise DuplicateError('the schema "ont" exists, and is in use or belongs to another role')
    if is_taken is None:
        db.execute("CREATE SCHEMA ont")
    _become(db, require_owner(db))


def _become(db: Database, role: str) -> None:
    """All objects have one owner, whichever of its members makes them."""
    db.execute("SELECT set_config('role', $1, true) WHERE $1 <> current_user", role)


def _add_to_path(db: Database) -> None:
    """The role may create in no schema on its path, so the functions are beside the tables."""
    path = db.caller.search_path.strip()
    role = db.value("SELECT pg_get_userbyid($1::oid)", db.caller.oid)
    database = db.value("SELECT current_database()")
    db.execute(
        f"SELECT set_config('search_path', {literal(f'{path}, ont' if path else 'ont')}, true);"
        f"ALTER ROLE {identifier(role)} IN DATABASE {identifier(database)}"
        " SET search_path FROM CURRENT"
    )


def _upgrade(db: Database, schema: str) -> str:
    _become(db, require_owner(db))
    keep_loads_out(db)
    earlier = version_of(db)
    if (steps := _steps(earlier)) is None:
        require_current(db)
    for step in steps or ():
        db.execute(_script(step, schema))
    _define(db, schema, replace=True)
    return earlier


def _folder() -> Path:
    return _building.SOURCE / "sql/hosted"


def shared_objects() -> list[tuple[str, str]]:
    """Return the kind and name of each table and sequence that the extension has too."""
    path = _folder() / "tables.sql"
    own = _STORED.findall(path.read_text())
    return [found for found in _STORED.findall(_script(path, "ont")) if found not in own]


def _steps(version: str) -> list[Path] | None:
    """Return the scripts that lead from a version to this one, or None if none do."""
    scripts = {path.stem.split("--")[0]: path for path in _folder().glob("*--*.sql")}
    steps = []
    while version != _building.version():
        if version not in scripts:
            return None
        steps.append(scripts.pop(version))
        version = steps[-1].stem.split("--")[1]
    return steps


def _script(path: Path, schema: str) -> str:
    assembler = _building.SOURCE / "sql/upgrade/assemble.py"
    assembled: Callable[[Path], str] = runpy.run_path(str(assembler))["assembled"]
    text = assembled(path).replace("@version@", _building.version())
    return text.replace("@extschema@", identifier(schema))


def _define(db: Database, schema: str, *, replace: bool) -> None:
    """Make the types, functions and views. At first, none may replace an object of the user's."""
    public = surface(schema)
    *parts, rights = (_script(path, schema) for path in sorted(_folder().glob("[0-9][0-9]-*.sql")))
    stand_ins = public.stand_ins(set(_WORKING.findall("".join(parts))))
    script = "\n".join((*_types(db, public, schema, replace), *parts, *stand_ins, rights))
    db.execute(script if replace else script.replace("CREATE OR REPLACE ", "CREATE "))


def _types(db: Database, public: Surface, schema: str, replace: bool) -> Iterator[str]:
    """A type can only grow, since users' views depend on it."""
    names = {name: f"{identifier(schema)}.{name}" for name in sorted(public.types)}
    present = {name: db.column(_ATTRIBUTES, names[name]) if replace else [] for name in names}
    yield from (f"CREATE TYPE {names[name]} AS ();" for name in names if not present[name])
    for name, qualified in names.items():
        for column, kind in public.attributes(name):
            if column not in present[name]:
                yield f"ALTER TYPE {qualified} ADD ATTRIBUTE {identifier(column)} {kind};"
