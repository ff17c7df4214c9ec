"""Resamples a beat to 50 points."""

from dataclasses import dataclass

import numpy as np

from pviring.arrays import IntArray
from pviring.signal.axis import SLOPE_FRAMES
from pviring.signal.beats import CONFIRM_FRAMES, MAX_RISE_FRAMES, Q8, BeatSpan
from pviring.signal.fixed import UNIT_SHIFT, divide, saturate

BEAT_SAMPLES = 50
MIN_BEAT_FRAMES = 13
MAX_BEAT_FRAMES = 112
"""30 to 200 beats/min, with room for beat-to-beat variation."""
DRIFT_STEP_FRAMES = 16
"""The step of the drift's differences. Over one frame they would mostly hold leaked pulse."""
DRIFT_SHIFT = 3
"""The drift is kept in units of 8 microohm, so that its projection fits 32 bits."""
_MAX_END_AGE = CONFIRM_FRAMES + MAX_RISE_FRAMES + SLOPE_FRAMES // 2
HISTORY_FRAMES = MAX_BEAT_FRAMES + _MAX_END_AGE + 2 * DRIFT_STEP_FRAMES + 2
_SAMPLE_BITS = 24


@dataclass(frozen=True)
class SampledBeat:
    groups: IntArray
    """(3, 50, 1 + signals) in microohm: the pulse less its mean, the drift's slope and its
    curvature. Column 0 is along the pulse axis."""
    shape: IntArray
    """(50,): the pulse along the axis, less the line that joins its ends."""

    @property
    def height_uohm(self) -> int:
        return int(np.ptp(self.shape))


def sample_beat(pulse: IntArray, drift: IntArray, span: BeatSpan, axis: IntArray) -> SampledBeat:
    """`pulse` and `drift` are indexed by age: row 0 is the frame that confirmed the beat."""
    remaining = np.arange(BEAT_SAMPLES - 1, -1, -1)
    ages_q8 = span.end_age_q8 + span.duration_q8 * remaining // (BEAT_SAMPLES - 1)
    ages, fractions = ages_q8 // Q8, ages_q8[:, None] % Q8

    def at(rows: IntArray, lag: int) -> IntArray:
        newer, older = rows[ages + lag], rows[ages + lag + 1]
        return np.asarray(newer + (older - newer) * fractions // Q8)

    wave = at(pulse, 0)
    now, before, earlier = (at(drift, step * DRIFT_STEP_FRAMES) for step in range(3))
    signals = saturate(
        np.stack(
            [
                wave - divide(wave.sum(axis=0), BEAT_SAMPLES),
                (now - before) << DRIFT_SHIFT,
                (now - 2 * before + earlier) << DRIFT_SHIFT,
            ]
        ),
        _SAMPLE_BITS,
    )
    along = saturate((signals @ axis) >> UNIT_SHIFT, _SAMPLE_BITS)
    return SampledBeat(np.dstack([along, signals]), detrend(along[0]))


def detrend(samples: IntArray) -> IntArray:
    """Removes, along the first axis, the line from the first sample to the last."""
    ramp = np.multiply.outer(np.arange(BEAT_SAMPLES), samples[-1] - samples[0])
    return np.asarray(samples - samples[0] - divide(ramp, BEAT_SAMPLES - 1))
