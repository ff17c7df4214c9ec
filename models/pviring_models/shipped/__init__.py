"""The float model behind `crt-int8` and its ridge baseline, as plain arrays."""

from pathlib import Path

import numpy as np

from pviring_models.baselines import Ridge

CRT_FLOAT = Path(__file__).parent / "crt-float.npz"
RIDGE = Path(__file__).parent / "ridge.npz"


def shipped_ridge() -> Ridge:
    with np.load(RIDGE) as stored:
        return Ridge(stored["weights"].astype(np.float64))
