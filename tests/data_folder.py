"""Where the real recordings are."""

import os
from pathlib import Path

DATA_FOLDER = Path(os.environ.get("PVIRING_DATA", Path(__file__).parents[2] / "shared" / "data"))
