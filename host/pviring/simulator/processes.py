"""Slow random processes and lags, on the simulator's time grid."""

import numpy as np
from scipy.signal import lfilter

from pviring.arrays import FloatArray

RATE_HZ = 200


def lag(signal: FloatArray, seconds: float) -> FloatArray:
    """A first-order lag that starts at rest."""
    keep = np.exp(-1 / (seconds * RATE_HZ))
    return np.asarray(signal[0] + lfilter([1 - keep], [1, -keep], signal - signal[0]))


def wander(rng: np.random.Generator, count: int, seconds: float) -> FloatArray:
    """Smooth, stationary noise of unit variance that forgets its past in `seconds`."""
    keep = np.exp(-1 / (seconds * RATE_HZ))
    kicks = rng.normal(size=count) * np.sqrt(1 - keep**2)
    kicks[0] = rng.normal()
    smoothing_s = min(seconds / 4, 3.0)
    smooth = lag(np.asarray(lfilter([1], [1, -keep], kicks)), smoothing_s)
    return np.asarray(smooth * np.sqrt(1 + smoothing_s / seconds))


def rhythm(rng: np.random.Generator, count: int, hz: float) -> FloatArray:
    """An oscillation near `hz`, of amplitude about 1, whose rate and depth vary."""
    cycles = rng.uniform() + np.cumsum(hz * np.exp(0.15 * wander(rng, count, 10))) / RATE_HZ
    return np.asarray(np.exp(0.25 * wander(rng, count, 15)) * np.sin(2 * np.pi * cycles))
