"""What import-linter cannot see: SQL text in the compiler, and the layers of the C code."""

import ast
import re

import pytest

from tests.support import ROOT

SOURCE = ROOT / "python" / "pgont"
EXTENSION = ROOT / "extension"
SQL = re.compile(r"(?s)\bont\._|\bpg_(?!temp)|\bSELECT\b.*\bFROM\b|\b(WHERE|JOIN) [a-z(]")


def strings(path):
    tree = ast.parse(path.read_text())
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    constants = {node for node in ast.walk(tree) if isinstance(node, ast.Constant)} - docstrings
    return [node.value for node in constants if isinstance(node.value, str)]


def with_sql(package):
    paths = (SOURCE / package).rglob("*.py")
    return [(path.name, text) for path in paths for text in strings(path) if SQL.search(text)]


@pytest.mark.parametrize("package", ["answering", "chase", "virtual", "inspecting", "datatypes"])
def test_only_the_printer_and_the_readers_write_sql(package):
    assert with_sql(package) == []


def test_sql_is_noticed():
    assert with_sql("cache")


def documented_layers():
    """The folders of `extension/`, in the order of their table in the architecture."""
    page = (ROOT / "docs" / "architecture.md").read_text()
    rows = page.partition("| `extension/` |")[2].partition("\n\n")[0].splitlines()[2:]
    return [name for row in rows for name in re.findall(r"`(\w+)`", row.split("|")[1])]


def includes_against(layers):
    """Each include of a later folder's header. Headers at the top come before every folder."""
    rank = {name: number for number, name in enumerate([EXTENSION.name, *layers])}
    return [
        (str(path.relative_to(EXTENSION)), header)
        for path in [*EXTENSION.glob("*.h"), *EXTENSION.glob("*/*.[ch]")]
        for header in re.findall(r'#\s*include "(.+)"', path.read_text())
        for found in (EXTENSION / header, path.parent / header)
        if found.exists() and rank[found.resolve().parent.name] > rank[path.parent.name]
    ]


def test_the_architecture_lists_each_folder_of_c_once():
    folders = {path.parent.name for path in EXTENSION.glob("*/*.[ch]")}
    assert sorted(documented_layers()) == sorted(folders)


def test_includes_point_one_way():
    assert includes_against(documented_layers()) == []


def test_an_include_the_other_way_is_noticed():
    assert ("index/index.h", "matching/keys.h") in includes_against(documented_layers()[::-1])
