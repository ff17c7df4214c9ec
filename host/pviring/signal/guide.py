"""From the network's waveform to the pressure that a user is given, by way of the calibration."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pviring.arrays import IntArray
from pviring.signal.beats import Q8, BeatSpan
from pviring.signal.calibration import CALIBRATION_BEATS, Q4, Calibration, is_plausible
from pviring.signal.context import MAX_AGE_FRAMES, Anchor, beat_context
from pviring.signal.digest import DIGEST_SIZE, beat_digest
from pviring.signal.fixed import divide
from pviring.signal.trend import STALE_FRAMES, Glance, Trend
from pviring.status import Status

MIN_REACH_Q4 = Q4 // 4
"""Of an interval, on either side."""
Head = Callable[[IntArray], IntArray]
"""From a context to HEAD_OUTPUTS values in 1/16 mmHg."""


class Verdict(NamedTuple):
    status: Status
    waveform_q4: IntArray
    bounds_q4: tuple[int, ...] = (0, 0, 0, 0)


class Guide:
    """With no head, a cuff reading only adds offsets, and there are no intervals."""

    def __init__(self, head: Head | None) -> None:
        self.calibration = Calibration()
        self._head, self._trend = head, Trend()
        self._glances: deque[Glance] = deque(maxlen=CALIBRATION_BEATS)
        shapes = ((2,), (DIGEST_SIZE,), (), (), ())
        self._anchor = Anchor(*(np.zeros(shape, dtype=np.int64) for shape in shapes))
        self._last_frame = -MAX_AGE_FRAMES

    def judge(self, inputs: IntArray, waveform_q4: IntArray, span: BeatSpan) -> Verdict:
        calibration, applied = self.calibration, self.calibration.applied
        by_offsets = Verdict(*calibration.correct(waveform_q4, span.frame))
        raw_q4 = np.array([waveform_q4.max(), waveform_q4.min()])
        if not (self._head and is_plausible(*raw_q4)):
            return by_offsets
        frame = span.frame - span.end_age_q8 // Q8  # Of its last foot, as datasets have it.
        elapsed, self._last_frame = min(frame - self._last_frame, MAX_AGE_FRAMES), frame
        glance = self._trend.push(beat_digest(inputs, raw_q4), np.array(elapsed))
        self._glances.appendleft(glance)
        if calibration.applied != applied:
            self._anchor = self._new_anchor()
            elapsed *= calibration.matched.start > 0
        if not calibration.applied:
            return by_offsets
        self._anchor = anchor = self._anchor._replace(
            age_frames=self._anchor.age_frames + elapsed,
            is_linked=self._anchor.is_linked * (elapsed <= STALE_FRAMES),
        )
        changes, reaches = np.split(self._head(beat_context(glance, anchor)), [2])
        pressure_q4 = anchor.cuff_q4 + changes
        status, moved_q4 = calibration.moved(waveform_q4, *pressure_q4.tolist())
        if not status.has_pressure:
            return Verdict(status, moved_q4)
        bounds_q4 = pressure_q4.repeat(2) + np.maximum(reaches, MIN_REACH_Q4) * [-1, 1, -1, 1]
        return Verdict(status, moved_q4, tuple(np.maximum(bounds_q4, 0).tolist()))

    def _new_anchor(self) -> Anchor:
        cuff, matched = self.calibration.cuff, [self._glances[n] for n in self.calibration.matched]
        return Anchor(
            np.array([cuff.sbp_q4, cuff.dbp_q4]),
            divide(np.sum([glance.views[0] for glance in matched], axis=0), len(matched)),
            divide(np.sum([glance.level for glance in matched], axis=0), len(matched)),
            age_frames=np.array(0),
            is_linked=1 * (self._trend.count >= self.calibration.matched.stop),
        )
