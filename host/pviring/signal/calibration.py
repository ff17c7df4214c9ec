"""Cuff calibration: offsets that make the model agree with a cuff reading."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from pviring.arrays import IntArray
from pviring.errors import PviringError
from pviring.protocol import FRAME_RATE_HZ
from pviring.signal.fixed import divide
from pviring.status import Status

Q4 = 16
"""Pressures are in 1/16 mmHg."""
CALIBRATION_BEATS = 16
MIN_CALIBRATION_BEATS = 8
CALIBRATION_REACH_S = 30
_MIN_DBP_MMHG, _MAX_SBP_MMHG, _MIN_PULSE_MMHG = 20, 300, 5


def is_plausible(sbp_q4: int, dbp_q4: int) -> bool:
    return (
        dbp_q4 >= _MIN_DBP_MMHG * Q4
        and sbp_q4 <= _MAX_SBP_MMHG * Q4
        and sbp_q4 - dbp_q4 >= _MIN_PULSE_MMHG * Q4
    )


@dataclass(frozen=True)
class Cuff:
    sbp_q4: int
    dbp_q4: int

    def __post_init__(self) -> None:
        if not is_plausible(self.sbp_q4, self.dbp_q4):
            raise PviringError(
                f"cuff reading {self.sbp_q4 / Q4:g}/{self.dbp_q4 / Q4:g}; expected systolic up to "
                f"{_MAX_SBP_MMHG} mmHg, then diastolic from {_MIN_DBP_MMHG} mmHg and at least "
                f"{_MIN_PULSE_MMHG} lower"
            )


class Calibration:
    """A reading is matched with the last 16 estimates that lie within 30 s of it.

    It waits until there are 8, and has no effect if they do not come in time.
    """

    def __init__(self) -> None:
        self.applied = 0
        """How many readings have taken effect."""
        self._recent: deque[tuple[int, int, int]] = deque(maxlen=CALIBRATION_BEATS)
        self._pending: tuple[int, Cuff] | None = None
        self._offsets_q4 = (0, 0)

    def set_cuff(self, cuff: Cuff, frame: int) -> None:
        self._pending = (frame, cuff)

    def correct(self, waveform_q4: IntArray, frame: int) -> tuple[Status, IntArray]:
        """Moves the waveform's top and bottom by their offsets, and stretches what lies between."""
        top, bottom = int(waveform_q4.max()), int(waveform_q4.min())
        if not is_plausible(top, bottom):
            return Status.IMPLAUSIBLE, np.zeros_like(waveform_q4)
        self._recent.append((frame, top, bottom))
        if self._pending:
            self._match(*self._pending)
        sbp, dbp = top + self._offsets_q4[0], bottom + self._offsets_q4[1]
        if not is_plausible(sbp, dbp):
            return Status.IMPLAUSIBLE, np.zeros_like(waveform_q4)
        stretched = ((waveform_q4 - bottom) * (sbp - dbp) + (top - bottom) // 2) // (top - bottom)
        return Status.OK if self.applied else Status.UNCALIBRATED, dbp + stretched

    def _match(self, cuff_frame: int, cuff: Cuff) -> None:
        reach = CALIBRATION_REACH_S * FRAME_RATE_HZ
        near = [pressures for frame, *pressures in self._recent if abs(frame - cuff_frame) <= reach]
        if len(near) >= MIN_CALIBRATION_BEATS:
            sbp, dbp = divide(np.sum(near, axis=0), len(near)).tolist()
            self._offsets_q4 = (cuff.sbp_q4 - sbp, cuff.dbp_q4 - dbp)
            self.applied += 1
            self._pending = None
