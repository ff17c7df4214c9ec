"""What a model has to beat: a constant, and ridge regression on the model's own inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from pviring.arrays import FloatArray
from pviring.signal.inputs import INPUT_ONE
from pviring_models.evaluation import score
from pviring_models.windows import Beats, extremes

_PENALTIES = np.logspace(1, 6, 11)
# The inputs are low-passed at 5 Hz, so this many cosines span a beat of up to 1.5 s. The transform
# is orthonormal, which ridge regression is indifferent to, and it makes the fit ten times faster.
_COSINES = 16


@dataclass(frozen=True)
class Constant:
    """Once calibrated, this holds the cuff reading."""

    mmhg: FloatArray

    def __call__(self, beats: Beats) -> FloatArray:
        return np.tile(self.mmhg, (len(beats.windows), 1))


COHORT_MEAN = Constant(np.array([128.6, 82.4]))


@dataclass(frozen=True)
class Ridge:
    """Fitted to changes within each person, as the network is, so it needs a cuff."""

    weights: FloatArray
    """(features, 2): for SBP and DBP."""

    def __call__(self, beats: Beats) -> FloatArray:
        return np.asarray(_features(beats) @ self.weights.astype(np.float32), dtype=np.float64)


def fit_constant(people: Sequence[Beats]) -> Constant:
    return Constant(np.concatenate([extremes(b.pressure_mmhg) for b in people]).mean(axis=0))


def fit_ridge(training: Sequence[Beats], validation: Sequence[Beats]) -> Ridge:
    """The penalty is the one that does best on `validation`."""
    count = _features(training[0]).shape[1]
    gram, moments = np.zeros((count, count)), np.zeros((count, 2))
    for beats in training:
        features = _features(beats)
        features -= features.mean(axis=0)
        gram += features.T @ features
        moments += features.T @ extremes(beats.pressure_mmhg)
    solutions = (
        linalg.solve(gram + p * np.eye(count), moments, assume_a="pos") for p in _PENALTIES
    )
    return min(
        map(Ridge, solutions), key=lambda ridge: score(ridge, validation, calibrated=True).mean
    )


def _features(beats: Beats) -> NDArray[np.float32]:
    cosines = fft.dct(beats.inputs.astype(np.float32), axis=1, norm="ortho")[:, :_COSINES]
    windows = cosines[beats.windows].reshape(len(beats.windows), -1)
    return np.asarray(windows / INPUT_ONE, dtype=np.float32)
