"""Matches a cuff reading with the beats that it was taken on, and moves waveforms to agree."""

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
        self.cuff = Cuff(120 * Q4, 80 * Q4)
        self.matched = range(0)
        """The last of those, and the estimates that it was matched with, by their age then."""
        self.offsets_q4 = (0, 0)
        self._recent: deque[tuple[int, int, int]] = deque(maxlen=CALIBRATION_BEATS)
        self._pending: tuple[int, Cuff] | None = None

    def set_cuff(self, cuff: Cuff, frame: int) -> None:
        self._pending = (frame, cuff)

    def correct(self, waveform_q4: IntArray, frame: int) -> tuple[Status, IntArray]:
        """Moves the waveform's top and bottom by their offsets."""
        top, bottom = int(waveform_q4.max()), int(waveform_q4.min())
        if not is_plausible(top, bottom):
            return Status.IMPLAUSIBLE, np.zeros_like(waveform_q4)
        self._recent.appendleft((frame, top, bottom))
        if self._pending:
            self._match(*self._pending)
        return self.moved(waveform_q4, top + self.offsets_q4[0], bottom + self.offsets_q4[1])

    def moved(self, waveform_q4: IntArray, sbp_q4: int, dbp_q4: int) -> tuple[Status, IntArray]:
        """A plausible waveform with that top and bottom, and what lies between stretched."""
        if not is_plausible(sbp_q4, dbp_q4):
            return Status.IMPLAUSIBLE, np.zeros_like(waveform_q4)
        rises, pulse = waveform_q4 - waveform_q4.min(), int(np.ptp(waveform_q4))
        stretched = (rises * (sbp_q4 - dbp_q4) + pulse // 2) // pulse
        return Status.OK if self.applied else Status.UNCALIBRATED, dbp_q4 + stretched

    def _match(self, cuff_frame: int, cuff: Cuff) -> None:
        recent = np.array(self._recent)
        near = np.abs(recent[:, 0] - cuff_frame) <= CALIBRATION_REACH_S * FRAME_RATE_HZ
        if (count := int(near.sum())) >= MIN_CALIBRATION_BEATS:
            sbp, dbp = divide(recent[near, 1:].sum(axis=0), count).tolist()
            self.offsets_q4 = (cuff.sbp_q4 - sbp, cuff.dbp_q4 - dbp)
            newest = int(near.argmax())
            self.cuff, self.matched = cuff, range(newest, newest + count)
            self.applied += 1
            self._pending = None
