"""`ont_configure`, `ont_snapshot`, `ont_diff` and `ont_impact`."""

import json

from pgont.model.collector import without_collector
from pgont.releases import impact as impacts
from pgont.releases import snapshots
from pgont.server import changes, mappings
from pgont.server.entry import entry
from pgont.store import catalog, differences, dl, loading, settings
from pgont.store.database import Database
from pgont.store.differences import Change


@entry
def configure(db: Database, name: str | None, options: str | None) -> None:
    """`ont_configure`."""
    old = catalog.get_for_change(db, name)
    was_dl = settings.is_dl(db, old)
    new = settings.change(db, old, None if options is None else json.loads(options))
    if (is_dl := settings.is_dl(db, new)) != was_dl:
        if is_dl:
            dl.require(db)
        changes.edited(db, old, loading.rebuild(db, new))
    elif new.token != old.token:
        changes.follow(db, new)


@entry
def snapshot(db: Database, name: str | None, tag: str | None) -> str:
    """`ont_snapshot`."""
    frozen = snapshots.take(db, name, tag)
    settings.discard_plans_if_folding(db, frozen)
    mappings.changed(db, frozen)
    return frozen.name


@entry
def diff(db: Database, old: str, new: str) -> list[Change]:
    """`ont_diff`. An IRI that is used in two ways is two terms, which get one row."""
    editions = (catalog.get(db, name).edition for name in (old, new))
    with without_collector():
        found = set(differences.between(db, *editions))
        return sorted(found, key=lambda change: [cell or "" for cell in change])


@entry
def impact(db: Database, old: str, new: str) -> list[impacts.Effect]:
    """`ont_impact`."""
    with without_collector():
        return list(impacts.effects(db, catalog.get(db, old), catalog.get(db, new)))
