"""Prints an upgrade script, from its steps and the definitions that they name. See README.md.

Usage: assemble.py STEP...
"""

import re
import sys
from pathlib import Path

PARTS = Path(__file__).resolve().parent.parent
_DIRECTIVE = re.compile(r"(?m)^-- @(\w+) (\S+)\n")
# In the parts, a statement starts in the first column, and the statements of a body do not.
_STATEMENT_START = re.compile(r"(?m)^(?=(?:ALTER|COMMENT|CREATE|DO|GRANT|REVOKE|SET|--) )")


def definition(name: str) -> str:
    """Every function, procedure or view of that name, with its comment, as the parts have it."""
    about = re.compile(rf"(?:CREATE|COMMENT ON) (?:FUNCTION|PROCEDURE|VIEW) {re.escape(name)}[\s(]")
    found = [
        re.sub(r"\ACREATE", "CREATE OR REPLACE", statement.rstrip()) + "\n"
        for part in sorted(PARTS.glob("[0-9]*.sql"))
        for statement in _STATEMENT_START.split(part.read_text())
        if about.match(statement)
    ]
    if not found:
        raise SystemExit(f"no part of sql/ defines {name}")
    return "".join(found)


def expanded(directive: re.Match[str]) -> str:
    kind, name = directive.groups()
    if kind == "define":
        return definition(name)
    if kind == "part":
        return (PARTS / name).read_text()
    raise SystemExit(f"unknown directive: {directive[0].strip()}")


def assembled(step: Path) -> str:
    """A step with its definitions written out. The client reads `sql/hosted/` with this too."""
    return _DIRECTIVE.sub(expanded, step.read_text())


if __name__ == "__main__":
    print("\n".join(assembled(Path(step)) for step in sys.argv[1:]))
