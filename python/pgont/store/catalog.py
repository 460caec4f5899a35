"""The list of ontologies, and who may change them.

An ontology's owner is the owner of its *anchor*, an empty view. PostgreSQL then does the
bookkeeping: dumps, REASSIGN OWNED and DROP ROLE see it, and users' views can depend on it.
"""

import json
from dataclasses import dataclass

from pgont.model.errors import (
    ArgumentError,
    DuplicateError,
    PermissionDeniedError,
    StaleError,
    UndefinedError,
    UnsupportedError,
)
from pgont.relational.quoting import identifier
from pgont.store import early_views, leftovers
from pgont.store.database import Database
from pgont.store.hints import closest, did_you_mean

MAX_NAME_LENGTH = 200
_OWNER = "SELECT relowner::int8 FROM pg_class WHERE oid = to_regclass($1)"


@dataclass(frozen=True)
class Ontology:
    """A row of `ont._ontology`."""

    id: int
    name: str
    edition: int
    token: int
    prefixes: dict[str, str]
    #: Of a snapshot, whose name ends in @ and this.
    tag: str | None = None

    @property
    def name_without_tag(self) -> str:
        """The name of the ontology that a snapshot was taken of, or else its own."""
        return self.name.removesuffix(f"@{self.tag}") if self.tag else self.name

    @property
    def anchor(self) -> str:
        """The quoted name of the anchor view."""
        return f'ont."ontology {self.id}"'


def find(db: Database, name: str) -> Ontology | None:
    """Return the ontology of that name, if there is one."""
    row = db.row(
        "SELECT id, name, edition, token, prefixes, tag FROM ont._ontology WHERE name = $1", name
    )
    return None if row is None else Ontology(**{**row, "prefixes": json.loads(row["prefixes"])})


def get(db: Database, name: str | None) -> Ontology:
    """Return the ontology of that name, or raise with the nearest names."""
    ontology = find(db, valid_name(name))
    if ontology is None:
        names = db.column("SELECT name FROM ont._ontology ORDER BY name")
        nearest = closest(name or "", names, cutoff=0.5)
        hint = did_you_mean(nearest) or "The view ont.ontologies lists those that are loaded."
        raise UndefinedError(f'ontology "{name}" does not exist', hint=hint)
    return ontology


def lock(db: Database, ontology: Ontology) -> Ontology:
    """Return an ontology as it is once other changes to it have ended, and hold off new ones."""
    db.execute("SELECT FROM ont._ontology WHERE id = $1::int4 FOR NO KEY UPDATE", ontology.id)
    early_views.note_labels(db, ontology.id)
    return by_id(db, ontology.id)


def get_for_change(db: Database, name: str | None, *, or_snapshot: bool = False) -> Ontology:
    """Return an ontology that the caller owns, once other changes to it have ended."""
    ontology = get(db, name)
    require_owner(db, ontology)
    if not or_snapshot:
        _refuse_snapshot(ontology)
    require_no_subscription(db)
    db.execute("SELECT FROM ont._ontology WHERE name = $1 FOR NO KEY UPDATE", name)
    early_views.note_labels(db, ontology.id)
    return get(db, name)


def require_right_to_load(db: Database, name: str | None) -> None:
    """Raise unless the caller owns the ontology, or may create it."""
    ontology = find(db, valid_name(name))
    if ontology is None:
        _require_admin(db)
    else:
        require_owner(db, ontology)
        _refuse_snapshot(ontology)


def _refuse_snapshot(ontology: Ontology) -> None:
    if ontology.tag is not None:
        raise StaleError(
            f'ontology "{ontology.name}" is a snapshot, and cannot be changed',
            hint="ont_drop removes it.",
        )


def by_id(db: Database, number: int) -> Ontology:
    """Return an ontology that is known to exist."""
    return get(db, db.value("SELECT name FROM ont._ontology WHERE id = $1::int4", number))


def _require_admin(db: Database) -> None:
    if db.is_hosted:
        owner = db.value("SELECT pg_get_userbyid(nspowner) FROM pg_namespace WHERE nspname = 'ont'")
        if not db.value("SELECT pg_has_role($1::name, 'USAGE')", owner):
            raise PermissionDeniedError(
                "permission denied to create an ontology",
                hint=f"Only {owner}, who installed ont, and its members may create ontologies.",
            )
    elif not is_admin(db):
        raise PermissionDeniedError(
            "permission denied to create an ontology",
            hint="Only members of the role ont_admin may create ontologies.",
        )


def require_no_subscription(db: Database) -> None:
    """Raise if a subscription writes our tables, as what we wrote would mix with its rows."""
    if db.value("SELECT true FROM pg_subscription_rel WHERE srrelid = 'ont._ontology'::regclass"):
        raise UnsupportedError(
            "ont cannot load, change or chase where a subscription writes its tables",
            hint="Do it on the publisher, or subscribe to a publication without the schema ont.",
        )


def create(db: Database, name: str | None) -> Ontology:
    """Add an ontology that the caller owns. It has no nodes until an edition is written."""
    _require_admin(db)
    require_no_subscription(db)
    if not db.value("SELECT true FROM ont._ontology"):
        leftovers.clear(db)
    insert = "INSERT INTO ont._ontology (name) VALUES ($1) ON CONFLICT (name) DO NOTHING"
    if not db.execute(insert, valid_name(name)):
        raise DuplicateError(f'ontology "{name}" already exists')
    ontology = get(db, name)
    add_anchor(db, ontology, db.value("SELECT pg_get_userbyid($1::oid)", db.caller.oid))
    return ontology


def add_anchor(db: Database, ontology: Ontology, owner: str) -> None:
    """Give a new ontology its owner."""
    # Reading a table of the extension makes DROP EXTENSION reach the anchor.
    db.execute(f"CREATE VIEW {ontology.anchor} AS SELECT FROM ont._ontology WHERE false")
    db.execute(f"GRANT SELECT ON {ontology.anchor} TO PUBLIC")
    db.execute(f"ALTER VIEW {ontology.anchor} OWNER TO {identifier(owner)}")


def owner_of(db: Database, ontology: Ontology) -> int:
    """Return the OID of the role that owns the ontology, and so answers for its sources.

    No other role may stand in where the anchor is gone, as an owner can move it away.
    """
    owner = db.value(_OWNER, ontology.anchor)
    if owner is None:
        raise PermissionDeniedError(
            f'ontology "{ontology.name}" has no owner to run its mappings',
            hint="A superuser can drop it with ont_drop.",
        )
    return int(owner)


def is_admin(db: Database) -> bool:
    """Tell whether the caller has the rights of `ont_admin`."""
    return bool(db.value("SELECT pg_has_role($1::oid, 'ont_admin', 'USAGE')", db.caller.oid))


def is_owner(db: Database, ontology: Ontology) -> bool:
    """Tell whether the caller has the rights of the ontology's owner. A superuser always has."""
    sql = f"""SELECT rolsuper OR pg_has_role(oid, ({_OWNER})::oid, 'USAGE')
        FROM pg_roles WHERE oid = $2::oid"""
    return bool(db.value(sql, ontology.anchor, db.caller.oid))


def require_owner(db: Database, ontology: Ontology) -> None:
    """Raise unless the caller has the rights of the ontology's owner."""
    if not is_owner(db, ontology):
        raise PermissionDeniedError(f'must be owner of ontology "{ontology.name}"')


def valid_name(name: str | None) -> str:
    """Return the name if an ontology could have it."""
    if name is None or not name.strip():
        raise ArgumentError("the name of an ontology must not be null or empty")
    if len(name) > MAX_NAME_LENGTH:
        raise ArgumentError(f"the name of an ontology has at most {MAX_NAME_LENGTH} characters")
    return name
