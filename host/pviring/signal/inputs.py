"""A beat as the network sees it."""

import numpy as np

from pviring.arrays import IntArray
from pviring.signal.beats import Q8
from pviring.signal.fixed import ACTIVATION_BITS, log2_q9, round_shift, saturate
from pviring.signal.sampler import BEAT_SAMPLES, SampledBeat

INPUT_ONE = 512
"""The integer that stands for 1.0."""
# The groups in units of the beat's height, as shifts: x4 for the pulse, x8 and x16 for the drift.
_GROUP_SHIFTS = np.array([2, 3, 4])[:, None, None]
_TYPICAL_DURATION_Q8 = 40 * Q8
_TYPICAL_PEAK_Q8 = 10 * Q8
_TYPICAL_LOG2_HEIGHT = 15


def input_width(signals: int) -> int:
    return 3 * (1 + signals) + 3


def beat_inputs(beat: SampledBeat, duration_q8: int) -> IntArray:
    """(50, width): the three groups, then duration, peak time and log height on every row.

    Pulses differ twentyfold between people, so each beat is scaled by its own height. The height
    goes in as a logarithm, where a person's gain is an offset that calibration can remove.
    """
    height = beat.height_uohm
    gain = (INPUT_ONE << 24) // height
    groups = round_shift((beat.groups << _GROUP_SHIFTS) * gain, 24)
    peak_q8 = duration_q8 * int(beat.shape.argmax()) // (BEAT_SAMPLES - 1)
    summary = (
        (duration_q8 - _TYPICAL_DURATION_Q8) >> 3,
        (peak_q8 - _TYPICAL_PEAK_Q8) >> 2,
        int(log2_q9(np.array(height))) - _TYPICAL_LOG2_HEIGHT * INPUT_ONE,
    )
    return saturate(np.hstack([*groups, np.tile(summary, (BEAT_SAMPLES, 1))]), ACTIVATION_BITS)
