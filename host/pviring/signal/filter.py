"""Low-pass filtering, and the split into pulse and drift.

Both filters are FIR: a disturbance of any size is gone after SETTLING_FRAMES.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pviring.arrays import IntArray
from pviring.signal.fixed import round_shift, saturate
from pviring.signal.history import History

# Q10. A Kaiser-windowed sinc: -3 dB at 5 Hz, below -34 dB from 12 Hz.
TAPS = np.array([-16, -5, 47, 135, 222, 258, 222, 135, 47, -5, -16], dtype=np.int64)
DELAY_FRAMES = len(TAPS) // 2
# Drift is two running means of this length in series. They pass at most 5% of a pulse above
# 37 beats/min, where a single mean would change its size by up to 22% with the heart rate.
DRIFT_FRAMES = 64
SETTLING_FRAMES = len(TAPS) + 2 * DRIFT_FRAMES
PULSE_BITS = 24


class Filter:
    def __init__(self) -> None:
        self._raw = History(len(TAPS) - 1)
        self._low = History(DRIFT_FRAMES)
        self._sums = History(DRIFT_FRAMES)

    def push(self, frames_uohm: IntArray) -> tuple[IntArray, IntArray]:
        """The pulse and the drift of each frame, in microohm."""
        windows = sliding_window_view(self._raw.extend(frames_uohm), len(TAPS), axis=0)
        low = saturate(round_shift(windows @ TAPS, 10), 32)
        sums = _running_sum(self._low.extend(low))
        drift = _running_sum(self._sums.extend(sums)) // DRIFT_FRAMES**2
        return saturate(low - drift, PULSE_BITS), drift


def _running_sum(rows: IntArray) -> IntArray:
    totals = np.cumsum(rows, axis=0)
    return totals[DRIFT_FRAMES:] - totals[:-DRIFT_FRAMES]
