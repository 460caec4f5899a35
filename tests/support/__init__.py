import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
#: Multiplies the number of generated cases.
SCALE = float(os.environ.get("ONT_TEST_SCALE", "1"))
