"""What import-linter cannot see: the compiler and its users hold no SQL text."""

import ast
import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parent.parent / "python" / "pgont"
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
