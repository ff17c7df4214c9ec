"""What the ring remembers of its last minute of beats.

Averages take the noise out of a faint pulse. How size, rate and the impedance's level sway together
with each breath tells how this finger's artery answers to pressure.
"""

from typing import NamedTuple

import numpy as np

from pviring.arrays import IntArray
from pviring.protocol import FRAME_RATE_HZ
from pviring.signal.digest import DIGEST_SIZE, DRIFT_SLOPE, DURATION, SIZE
from pviring.signal.fixed import ACTIVATION_BITS, divide, exp2_q9, log2_q9, saturate, square_root

VIEWS = 7
"""Digests: the beat's own, those of the three before it, and three averages."""
TRAITS = 10
STALE_FRAMES = 30 * FRAME_RATE_HZ
"""After a longer wait for a beat, all is forgotten."""
_LAST_BEATS = 4
_AVERAGED_BEATS = np.array([3, 12, 48])
_USUAL = 1  # The average from which a beat sways.
_MOMENT_BEATS = 32
_MAX_COUNT = 64
_MAX_STEP_FRAMES = 96  # For no longer does a beat's slope say how the level moved.
_LEAK_SHIFT, _LEVEL_BITS = 12, 31
_SWAY_GAIN = 32
# Of the sways of level, size, duration and the duration before: three variances, then covariances.
_FIRSTS, _SECONDS = np.array([(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2), (0, 3), (1, 3)]).T
_LEAST_VARIANCE = 16
_TYPICAL_LOG_VARIANCES = 512 * np.array([16, 12, 14])
_TYPICAL_LOG_GAP, _TYPICAL_LOG_COUNT = 2725, 6 * 512


class Glance(NamedTuple):
    """The trend at one beat."""

    views: IntArray
    traits: IntArray
    level: IntArray
    """Of the impedance along the pulse axis, from an arbitrary zero."""


class Trend:
    """With `shape`, it follows that many rings at once."""

    def __init__(self, shape: tuple[int, ...] = ()) -> None:
        self.count = np.zeros(shape, dtype=np.int64)
        """Of the beats that it remembers, up to 64."""
        self._level, self._usual_level = np.zeros((2, *shape), dtype=np.int64)
        self._last = np.zeros((*shape, _LAST_BEATS, DIGEST_SIZE), dtype=np.int64)
        self._averages_q8 = np.zeros((*shape, len(_AVERAGED_BEATS), DIGEST_SIZE), dtype=np.int64)
        self._moments = np.zeros((*shape, len(_FIRSTS)), dtype=np.int64)

    def push(self, digest: IntArray, elapsed_frames: IntArray) -> Glance:
        """The first beat must come more than STALE_FRAMES after none."""
        goes_on, own = elapsed_frames <= STALE_FRAMES, digest[..., None, :]
        self.count = count = np.minimum(self.count * goes_on + 1, _MAX_COUNT)
        last = np.concatenate([own, self._last[..., :-1, :]], axis=-2)
        self._last = np.where(goes_on[..., None, None], last, own)
        beats = np.minimum(count[..., None], _AVERAGED_BEATS)
        self._averages_q8 += divide((own << 8) - self._averages_q8, beats[..., None])
        averages = self._averages_q8 >> 8

        frames = np.minimum(elapsed_frames, _MAX_STEP_FRAMES)
        rise = digest[..., DRIFT_SLOPE] * exp2_q9(digest[..., SIZE]) * frames >> 12
        level = self._level + rise - (self._level >> _LEAK_SHIFT)
        self._level = saturate(level * goes_on, _LEVEL_BITS)
        self._usual_level += divide(self._level - self._usual_level, beats[..., _USUAL])
        sways = self._sways(averages[..., _USUAL, :])
        products = sways[..., _FIRSTS] * sways[..., _SECONDS]
        beats = np.minimum(count, _MOMENT_BEATS)[..., None]
        self._moments += divide(products - self._moments, beats)

        gap = log2_q9(np.clip(elapsed_frames, 1, STALE_FRAMES)) - _TYPICAL_LOG_GAP
        ages = np.stack([gap, log2_q9(count) - _TYPICAL_LOG_COUNT >> 1], axis=-1)
        traits = saturate(np.concatenate([*self._swaying(), ages], axis=-1), ACTIVATION_BITS)
        return Glance(np.concatenate([self._last, averages], axis=-2), traits, self._level)

    def _sways(self, usual: IntArray) -> IntArray:
        sways = [
            in_pulses(self._level - self._usual_level, usual, _SWAY_GAIN),
            self._last[..., 0, SIZE] - usual[..., SIZE],
            self._last[..., 0, DURATION] - usual[..., DURATION],
            self._last[..., 1, DURATION] - usual[..., DURATION],
        ]
        return saturate(np.stack(sways, axis=-1), ACTIVATION_BITS)

    def _swaying(self) -> tuple[IntArray, IntArray]:
        """The logarithms of the three SDs, and the correlations."""
        variances = self._moments[..., :3] + _LEAST_VARIANCE
        both = variances[..., _FIRSTS[3:]] * variances[..., np.minimum(_SECONDS[3:], 2)]
        correlations = divide(self._moments[..., 3:] << 10, square_root(both))
        return log2_q9(variances) - _TYPICAL_LOG_VARIANCES >> 1, correlations


def in_pulses(level: IntArray, digest: IntArray, gain: int) -> IntArray:
    """A difference of levels, against the size of that digest's pulse."""
    return divide(level * gain, exp2_q9(digest[..., SIZE]))
