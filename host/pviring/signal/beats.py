"""Beat detection from the slope of the pulse, for 30 to 200 beats/min."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pviring.arrays import IntArray
from pviring.signal.axis import SLOPE_FRAMES
from pviring.signal.history import History
from pviring.signal.rhythm import MIN_NOISE_SHARE_Q8, NO_CADENCE, Cadence

Q8 = 256
"""Times are in 1/256 of a frame."""
CONFIRM_FRAMES = 8
"""An upstroke is the steepest slope for this long on either side."""
MAX_RISE_FRAMES = 9
"""Keeps a beat's report within 0.48 s of its end, with the filters' delays."""
_WINDOW_FRAMES = 112  # Holds an upstroke even at 30 beats/min.
_DICROTIC_FRAMES = 22
_FIRST_INTERVAL_FRAMES = 40
_WARM_UP_FRAMES = 50
_MIN_SLOPE_UOHM = 16  # Above rounding error, on a signal with no noise.
_MAX_DURATION_Q8 = 2**30
_MAX_ECHO_Q8 = 152  # More would drag a beat's foot towards where the last ones fell.
_MAX_ECHO_IN_NOISES = 4  # Or a jolt would come back for many beats.


@dataclass(frozen=True)
class BeatSpan:
    """A beat, from foot to foot, in the time of the filtered signals."""

    frame: int
    """The frame on which its end was confirmed."""
    end_age_q8: int
    """How long before that frame it ended."""
    duration_q8: int


class BeatDetector:
    def __init__(self) -> None:
        self._slopes = History(2 * _WINDOW_FRAMES)
        self._frames = 0
        self._last_foot_q8: int | None = None
        self._last_peak_frame = 0
        self._last_peak = 0
        self._intervals = deque([_FIRST_INTERVAL_FRAMES] * 5, maxlen=5)

    def push(
        self, slopes: IntArray, noise_uohm: IntArray, cadence: Cadence = NO_CADENCE
    ) -> list[BeatSpan]:
        recent = self._slopes.extend(slopes)
        if cadence.period_frames:
            _add_echo(recent, noise_uohm, cadence)  # The history keeps the result.
        around = sliding_window_view(recent, 2 * CONFIRM_FRAMES + 1)[-len(slopes) :]
        beats = []
        for row in np.flatnonzero(around.argmax(axis=1) == CONFIRM_FRAMES).tolist():
            frame = self._frames + row
            past = recent[row + 1 : row + 1 + 2 * _WINDOW_FRAMES][::-1]
            if self._is_upstroke(past, frame, int(noise_uohm[row]), cadence.period_frames):
                age_q8 = _foot_age_q8(past)
                if self._last_foot_q8 is not None:
                    duration_q8 = frame * Q8 - age_q8 - self._last_foot_q8
                    beats.append(BeatSpan(frame, age_q8, min(duration_q8, _MAX_DURATION_Q8)))
                    self._intervals.append(min(frame - self._last_peak_frame, _WINDOW_FRAMES))
                self._last_foot_q8 = frame * Q8 - age_q8
                self._last_peak_frame, self._last_peak = frame, int(past[CONFIRM_FRAMES])
        self._frames += len(slopes)
        return beats

    def _is_upstroke(self, past: IntArray, frame: int, noise_uohm: int, period: int) -> bool:
        """`past` is the slope by age, with a local maximum at CONFIRM_FRAMES."""
        peak = int(past[CONFIRM_FRAMES])
        if frame < _WARM_UP_FRAMES or peak < _MIN_SLOPE_UOHM:
            return False
        # The lower of two windows' maxima: one jolt does not hide the beats that follow it.
        newer, older = int(past[:_WINDOW_FRAMES].max()), int(past[_WINDOW_FRAMES:].max())
        usual = newer if frame < 2 * _WINDOW_FRAMES else min(newer, older)

        # A slow upstroke can have two steep parts. Between two beats, the pulse falls.
        elapsed = frame - self._last_peak_frame
        fall = -int(past[CONFIRM_FRAMES:][:elapsed].min())
        if elapsed < _WINDOW_FRAMES and 8 * fall < usual:
            return False

        # The second longest: false beats shorten intervals, and must not make the next look due.
        expected = period or sorted(self._intervals)[-2]
        is_early = 4 * elapsed < 3 * expected
        # A dicrotic wave is a second, smaller rise soon after a beat.
        if elapsed < _DICROTIC_FRAMES and 4 * peak < (3 if is_early else 2) * self._last_peak:
            return False
        # A rise that is small, or faint against the noise, counts only when a beat is due.
        is_large, is_clear = 2 * peak >= usual, peak >= 2 * noise_uohm
        if is_early:
            return is_large and is_clear
        if period:
            return is_large or (8 * elapsed >= 7 * period and 8 * peak >= 3 * usual)
        return (is_large and 4 * peak >= 5 * noise_uohm) or (is_clear and 8 * peak >= 3 * usual)


def _add_echo(recent: IntArray, noise_uohm: IntArray, cadence: Cadence) -> None:
    """In place, averages each new slope with those a period before: the more, the noisier."""
    weight_q8 = min(3 * (cadence.noise_share_q8 - MIN_NOISE_SHARE_Q8), _MAX_ECHO_Q8)
    step = cadence.period_frames - 1
    for first in range(0, len(noise_uohm), step):
        limit = _MAX_ECHO_IN_NOISES * noise_uohm[first : first + step]
        own = recent[2 * _WINDOW_FRAMES + first :][: len(limit)]
        before = recent[2 * _WINDOW_FRAMES + first - step - 2 :][: len(limit) + 2]
        echo = (before[:-2] + 2 * before[1:-1] + before[2:]) >> 2
        own += (np.minimum(np.maximum(echo, -limit), limit) - own) * weight_q8 >> 8


def _foot_age_q8(past: IntArray) -> int:
    """Where the slope rose through a quarter of its peak, which noise moves less than a trough."""
    level = int(past[CONFIRM_FRAMES]) >> 2
    age_q8 = (CONFIRM_FRAMES + MAX_RISE_FRAMES) * Q8
    for age in range(CONFIRM_FRAMES, CONFIRM_FRAMES + MAX_RISE_FRAMES):
        above, below = int(past[age]), int(past[age + 1])
        if below <= level:
            age_q8 = age * Q8 + (above - level) * Q8 // (above - below)
            break
    return age_q8 + SLOPE_FRAMES * Q8 // 2
