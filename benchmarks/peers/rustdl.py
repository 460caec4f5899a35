"""rustdl, a reasoner for OWL 2 DL, in a folder of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.data import UnavailableError

_PACKAGE = "rustdl==0.4.42"
_PROGRAM = """
import json, sys, time, warnings
import rustdl
warnings.simplefilter("ignore")
start = time.perf_counter()
result = rustdl.classify(sys.argv[1], global_timeout_ms=int(sys.argv[2]))
seconds = time.perf_counter() - start
above = {c: result.superclasses_of(c) + result.equivalent_classes(c) for c in result.classes}
print(json.dumps({"seconds": seconds, "above": above}))
"""


def classify(path: Path, folder: Path, seconds: int) -> dict[str, Any]:
    """The time that rustdl takes, and the superclasses that it has found when that is up."""
    if not folder.exists():
        install = ["pip", "install", "--only-binary=:all:", f"--target={folder}", _PACKAGE]
        done = subprocess.run([sys.executable, "-m", *install], capture_output=True, check=False)
        if done.returncode:
            raise UnavailableError(f"rustdl could not be installed: {done.stderr.decode().strip()}")
    command = [sys.executable, "-c", _PROGRAM, str(path), str(1000 * seconds)]
    variables = os.environ | {"PYTHONPATH": str(folder)}
    return dict(json.loads(subprocess.check_output(command, env=variables)))
