"""When samples were measured, given the time stamps that a computer put on them.

Instruments sample evenly, but stamps jitter, get rounded, or come in bursts. Between gaps, a
straight line through the stamps is nearer the truth than the stamps are.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pviring.arrays import FloatArray, IntArray, chunks
from pviring.errors import PviringError, notices

MAX_FALL_S = 0.1
"""Jitter can put a stamp this far before an earlier one."""
_BLOCK = 48
_MAX_BURST_S = 0.5
_MIN_STAMPS = 8


@dataclass(frozen=True)
class Clock:
    time_s: FloatArray
    """Each sample's time. The stamps themselves, if no even clock explains them."""
    step_s: float
    gaps: IntArray
    """The samples after which some are missing."""
    is_even: bool
    is_usable: bool = True
    """False if the stamps neither fit an even clock nor are spaced like measurements."""


def read_clock(stamps_s: FloatArray) -> Clock:
    """The stamps do not fall."""
    steps_s = np.diff(stamps_s)
    if len(stamps_s) < _MIN_STAMPS:
        step_s = float(np.median(steps_s)) if len(steps_s) else 0.0
        return Clock(stamps_s, step_s, np.flatnonzero(steps_s > 1.75 * step_s), is_even=False)

    lag = min(_BLOCK, len(steps_s) // 4)
    sample = slice(None, None, 1 + len(steps_s) // 100_000 // _BLOCK * _BLOCK)
    step_s = float(np.median(stamps_s[lag:][sample] - stamps_s[:-lag][sample])) / lag
    is_spaced = bool(np.mean(np.abs(steps_s[sample] - step_s) < 0.6 * step_s) > 0.6)
    longest_s = max(1.5 * step_s, 1.3 * float(np.quantile(steps_s[sample], 0.95, method="lower")))
    breaks = np.flatnonzero(steps_s > (longest_s if is_spaced else max(longest_s, _MAX_BURST_S)))
    gaps = np.flatnonzero(steps_s > 1.75 * step_s)
    del steps_s
    if step_s > 0 and (clock := _even_clock(stamps_s, breaks)):
        return clock
    return Clock(stamps_s, step_s, gaps, is_even=False, is_usable=is_spaced)


def rising_stamps(stamps_s: FloatArray, name: str) -> FloatArray:
    """Repairs stamps that repeat, or that fall by up to MAX_FALL_S. Samples keep their order."""
    if not (stuck := stamps_s[1:] <= stamps_s[:-1]).any():
        return stamps_s
    level_s = np.maximum.accumulate(stamps_s)
    clock, rises = read_clock(level_s), np.flatnonzero(np.diff(level_s, prepend=-np.inf))
    if not clock.is_even and (len(rises) < 0.9 * len(level_s) or len(rises) < _MIN_STAMPS):
        raise PviringError(f"{name}: the times do not rise, from {stamps_s[stuck.argmax()]} s on")
    notices.warning("%s: %d time stamp(s) do not rise; spaced evenly", name, stuck.sum())
    if clock.is_even:
        return clock.time_s
    beyond_s = level_s[-1] + (len(level_s) - rises[-1]) * clock.step_s
    known = np.append(rises, len(level_s)), np.append(level_s[rises], beyond_s)
    return np.asarray(np.interp(np.arange(len(level_s)), *known))


def _even_clock(stamps_s: FloatArray, breaks: IntArray) -> Clock | None:
    step_s, offsets_s = _fit(stamps_s, breaks)
    # One late stamp looks like a gap, but the samples after it are not late.
    breaks = breaks[np.diff(offsets_s) > step_s / 2]
    step_s, offsets_s = _fit(stamps_s, breaks)
    if not step_s > 0 or (np.diff(offsets_s) < 0).any():
        return None

    # Where the stamps cannot tell round numbers from the fitted ones, take the round ones.
    skipped = (offsets_s - offsets_s[0]) / step_s
    skipped = np.where(np.abs(skipped - np.rint(skipped)) < 0.15, np.rint(skipped), skipped)
    start_s = float(offsets_s[0])
    if abs(start_s - stamps_s[0]) < 1e-5:
        start_s = float(stamps_s[0])
    elif step_s > 2e-3:
        start_s = round(start_s, 3)

    time_s = np.arange(len(stamps_s), dtype=np.float64)
    for piece, count in zip(_pieces(stamps_s, breaks), skipped, strict=True):
        time_s[piece] += count
    time_s *= step_s
    time_s += start_s
    size = min(_BLOCK, len(stamps_s) // 4)
    for rows in chunks(len(stamps_s), 1000 * _BLOCK):
        errors_s = stamps_s[rows] - time_s[rows]
        means_s = errors_s[: len(errors_s) // size * size].reshape(-1, size).mean(axis=1)
        # A block's mean error is small, unless the clock itself is off.
        scatter_s = float(np.diff(errors_s, prepend=errors_s[0]).std())
        tolerance_s = max(0.3 * step_s, 3 * scatter_s / np.sqrt(size))
        if (np.abs(means_s) > tolerance_s).any() or (np.abs(errors_s) > _MAX_BURST_S).any():
            return None
    return Clock(time_s, step_s, breaks, is_even=True)


def _fit(stamps_s: FloatArray, breaks: IntArray) -> tuple[float, FloatArray]:
    """One slope for all pieces, and each piece's intercept."""
    pieces = _pieces(stamps_s, breaks)
    moment = spread = 0.0
    means_s = []
    for piece in pieces:
        since_s = stamps_s[piece] - stamps_s[piece.start]
        count = len(since_s)
        means_s.append(stamps_s[piece.start] + since_s.mean())
        moment += float(since_s @ np.linspace(-(count - 1) / 2, (count - 1) / 2, count))
        spread += count * (count**2 - 1) / 12
    step_s = moment / spread if spread else 0.0
    if 0 < step_s < 1:
        longest_s = max((stamps_s[piece] for piece in pieces), key=len)
        scatter = float(np.diff(longest_s[:1000]).std()) / step_s
        whole_hz = round(1 / step_s)
        if abs(step_s * whole_hz - 1) * len(longest_s) < max(0.2, scatter / 2):
            step_s = 1 / whole_hz
    middles = np.array([(piece.start + piece.stop - 1) / 2 for piece in pieces])
    return step_s, np.array(means_s) - step_s * middles


def _pieces(stamps_s: FloatArray, breaks: IntArray) -> list[slice]:
    return [slice(*edges) for edges in pairwise([0, *(breaks + 1).tolist(), len(stamps_s)])]
