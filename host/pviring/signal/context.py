"""What the network's head reads: how the pulse differs from what it was at the cuff reading."""

from typing import NamedTuple

import numpy as np

from pviring.arrays import IntArray
from pviring.protocol import FRAME_RATE_HZ
from pviring.signal.digest import DIGEST_SIZE, PRESSURE_SHIFT, TYPICAL_PRESSURE_Q4
from pviring.signal.fixed import ACTIVATION_BITS, log2_q9, saturate
from pviring.signal.trend import TRAITS, VIEWS, Glance, in_pulses

SUMMARY_AT = VIEWS * DIGEST_SIZE
CUFF_AT = SUMMARY_AT + DIGEST_SIZE
CONTEXT_SIZE = CUFF_AT + 2 + TRAITS + 3
HEAD_OUTPUTS = 6
"""The changes of SBP and DBP, then how far below and above each its interval reaches."""
MAX_AGE_FRAMES = 600 * FRAME_RATE_HZ
"""As long as the records that the shipped heads learned from. Older readings count as this old."""
_YOUNGEST_FRAMES, _TYPICAL_LOG_AGE = 256, 12 * 512
_LEVEL_GAIN = 8
_ONE = 512


class Anchor(NamedTuple):
    """A cuff reading, and the beats that it was taken on."""

    cuff_q4: IntArray
    summary: IntArray
    """The mean of their digests."""
    level: IntArray
    age_frames: IntArray
    is_linked: IntArray
    """1 if the level has been followed ever since, and otherwise 0."""


def beat_context(glance: Glance, anchor: Anchor) -> IntArray:
    """(..., CONTEXT_SIZE) in Q9."""
    changes = glance.views - anchor.summary[..., None, :]
    is_linked = anchor.is_linked * (anchor.age_frames < MAX_AGE_FRAMES)
    age = log2_q9(np.minimum(anchor.age_frames, MAX_AGE_FRAMES) + _YOUNGEST_FRAMES)
    rise = in_pulses(glance.level - anchor.level, anchor.summary, _LEVEL_GAIN)
    parts = [
        changes.reshape(*changes.shape[:-2], -1),
        anchor.summary,
        anchor.cuff_q4 - TYPICAL_PRESSURE_Q4 << PRESSURE_SHIFT,
        glance.traits,
        np.stack([age - _TYPICAL_LOG_AGE >> 1, is_linked * rise, _ONE - is_linked * _ONE], axis=-1),
    ]
    return saturate(np.concatenate(parts, axis=-1), ACTIVATION_BITS)
