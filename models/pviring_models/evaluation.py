"""Errors of an estimator, with and without a cuff."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pviring.arrays import FloatArray
from pviring.signal.calibration import CALIBRATION_BEATS
from pviring_models.windows import Beats, extremes

Estimator = Callable[[Beats], FloatArray]
"""Gives the SBP and DBP (windows, 2) of a person's windows, before calibration."""


@dataclass(frozen=True)
class Errors:
    """Mean absolute errors in mmHg, over all scored beats."""

    sbp: float
    dbp: float

    @property
    def mean(self) -> float:
        return (self.sbp + self.dbp) / 2

    def __str__(self) -> str:
        return f"SBP {self.sbp:.2f}, DBP {self.dbp:.2f} mmHg"


def score(estimator: Estimator, people: Sequence[Beats], calibrated: bool) -> Errors:
    """A person's first 16 estimates are set against an exact cuff, and are never scored."""
    errors = []
    for beats in people:
        error = estimator(beats) - extremes(beats.pressure_mmhg)
        offset = error[:CALIBRATION_BEATS].mean(axis=0) if calibrated else 0
        errors.append(np.abs(error[CALIBRATION_BEATS:] - offset))
    return Errors(*np.concatenate(errors).mean(axis=0).tolist())
