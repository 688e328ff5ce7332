"""Where the real corpora and samples lie, if they are there: in the folder that SAIDWHEN_CORPORA names."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("SAIDWHEN_CORPORA") or ROOT.parent / "shared").absolute()
