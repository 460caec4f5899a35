"""The promise that the client's names and the command line's options stay."""

import dataclasses
import importlib
import inspect
import os
import pkgutil
import re
from pathlib import Path

import click
import pytest

import pgont.client
from pgont.client import _building
from pgont.client._cli import main
from pgont.client._cli.failures import EXIT_CODES
from tests.support import ROOT

SNAPSHOTS = Path(__file__).parent / "surface"
MODULES = [
    pgont.client,
    *(
        importlib.import_module(found.name)
        for found in pkgutil.iter_modules(pgont.client.__path__, "pgont.client.")
        if "._" not in found.name
    ),
]


def parameters(name, function, skip=0):
    """A line for each, so that a later version may add an optional one."""
    yield f"{name}()"
    for place, each in enumerate([*inspect.signature(function).parameters.values()][skip:], 1):
        way = "keyword" if each.kind is each.KEYWORD_ONLY else f"#{place}"
        yield f"{name}() {way} {each.replace(annotation=each.empty)}"


def public_bases(cls):
    for base in set(cls.__bases__) - {object}:
        yield from public_bases(base) if base.__name__.startswith("_") else [base]


def members(name, cls):
    if dataclasses.is_dataclass(cls):
        yield from (f"{name}.{f.name} #{n}" for n, f in enumerate(dataclasses.fields(cls), 1))
        return
    if cls.__base__.__name__.startswith("_") and "__init__" not in vars(cls):
        yield from parameters(name, cls.__init__, skip=1) if cls.__init__ != object.__init__ else ()
    for base in public_bases(cls):
        yield f"{name} is a {base.__module__}.{base.__name__}"
    for key, member in vars(cls).items():
        if isinstance(member, property):
            yield f"{name}.{key}"
        elif key == "__init__":
            yield from parameters(name, member, skip=1)
        # What overrides another library's method is that library's to keep.
        elif not key.startswith("_") and not any(hasattr(b, key) for b in cls.__bases__):
            yield from parameters(f"{name}.{key}", member, skip=1)


def library():
    for cls in (pgont.client.Ontology, pgont.client.AsyncOntology):
        yield from (
            f"pgont.client.{cls.__name__}.{key}" for key in vars(cls(None)) if key[0] != "_"
        )
    for module in MODULES:
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            yield from (members if inspect.isclass(value) else parameters)(name, value)


def command_line():
    yield from (f"pgont exit code {code}" for code in EXIT_CODES)
    for name, command in [("pgont", main), *((f"pgont {n}", c) for n, c in main.commands.items())]:
        yield name
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        for place, each in enumerate(arguments, 1):
            yield f"{name} #{place} {each.name}" + "…" * (each.nargs < 0)
        for each in command.params:
            for option in () if each in arguments else (*each.opts, *each.secondary_opts):
                yield f"{name} {option}" + " VALUE" * (not each.is_flag)
            for choice in getattr(each.type, "choices", ()):
                yield f"{name} {max(each.opts, key=len)} takes {choice}"


def scripts():
    for path in (ROOT / "sql/admin").glob("[!_]*.sql"):
        yield f"psql {path.name}"
        usage = re.search(r"psql -f .*", path.read_text())[0]
        yield from (f"psql {path.name} -v {name}" for name in re.findall(r"-v (\w+)=", usage))


def surface():
    return sorted({*library(), *command_line(), *scripts()})


def test_the_surface_is_that_of_this_version_s_snapshot():
    snapshot = SNAPSHOTS / f"{_building.version()}.txt"
    if os.environ.get("ONT_REWRITE_SURFACE"):
        snapshot.write_text("\n".join(surface()) + "\n", "utf-8")
    assert surface() == snapshot.read_text("utf-8").splitlines()


@pytest.mark.parametrize("snapshot", sorted(SNAPSHOTS.glob("*.txt")), ids=lambda path: path.stem)
def test_nothing_of_any_version_is_gone(snapshot):
    assert set(snapshot.read_text("utf-8").splitlines()) - set(surface()) == set()


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_a_public_module_defines_no_other_public_name(module):
    own = {
        name
        for name, value in vars(module).items()
        if getattr(value, "__module__", None) == module.__name__ and not name.startswith("_")
    }
    assert own <= set(module.__all__)


def test_every_option_has_help():
    assert [
        (command.name, each.name)
        for command in (main, *main.commands.values())
        for each in command.params
        if isinstance(each, click.Option) and not each.help
    ] == []
