"""Morph-KGC, in an environment of its own, since it needs an older pandas."""

import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

from psycopg.conninfo import conninfo_to_dict

from benchmarks.data import UnavailableError

_PACKAGE = "morph-kgc[postgresql]==2.10.0"


def command(folder: Path, conninfo: str, r2rml: Path, output: Path) -> list[str | Path]:
    """What writes the triples of some mappings, with the default settings."""
    python = folder / "bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        install = [str(python), "-m", "pip", "install", _PACKAGE]
        if (done := subprocess.run(install, capture_output=True, check=False)).returncode:
            raise UnavailableError(f"Morph-KGC could not be installed: {done.stderr.decode()}")
    url = "postgresql+psycopg:///?" + urlencode(conninfo_to_dict(conninfo), safe="/")
    (settings := folder / "settings.ini").write_text(
        f"[CONFIGURATION]\noutput_file = {output}\nlogging_level = ERROR\n"
        f"[source]\nmappings = {r2rml}\ndb_url = {url}\n"
    )
    return [python, "-m", "morph_kgc", settings]
