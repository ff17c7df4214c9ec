"""Checks channels against what a conducting disc would give, to catch a wrong export or cable.

A finger or a tank is near enough to a uniform disc that the pattern of signs and sizes shows.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring.errors import PviringError, notices
from pviring.protocol import Protocol
from pviring.recordings.frames import Frames

_MIN_CHANNELS = 16
LIKE_A_DISC = 0.9
"""The least cosine between a frame and the disc's pattern."""
_CLEARLY_NEARER = 3
_PLAUSIBLE_OHM = (0.5, 2000)


def disc_pattern(electrodes: int, table: IntArray) -> FloatArray:
    """Each channel's resistance on a uniform disc, but for a common factor."""
    places = np.exp(2j * np.pi * np.arange(electrodes + 1) / electrodes)
    # A driving electrode's own voltage is set by its width.
    potential = -np.log(np.maximum(np.abs(places[:, None] - places), 0.5 / electrodes))
    source, sink, plus, minus = table.T
    return np.asarray(
        potential[source, plus]
        - potential[sink, plus]
        - potential[source, minus]
        + potential[sink, minus]
    )


def likeness(measured: FloatArray, pattern: FloatArray) -> float:
    """The cosine between two frames."""
    size = float(np.abs(measured).max())
    if size == 0:
        return 0.0
    return float((measured / size) @ pattern / np.linalg.norm(measured / size)) / float(
        np.linalg.norm(pattern) or 1
    )


def check_wiring(frames: Frames, refuse: bool) -> None:
    """A fault that can be named is refused or noted. Anything else that is odd is noted."""
    rows = np.unique(np.linspace(0, len(frames.time_s) - 1, 51).astype(int))
    level_ohm = np.median([frames.ohm[row : row + 1][0].real for row in rows], axis=0)
    size_ohm = float(np.median(np.abs(level_ohm)))
    is_array = len(level_ohm) >= _MIN_CHANNELS
    if size_ohm > _PLAUSIBLE_OHM[1] or (is_array and 0 < size_ohm < _PLAUSIBLE_OHM[0]):
        notices.warning(
            "%s: a typical channel is %.3g ohm, where a finger gives tens to hundreds; the values "
            "may really be in %s",
            *(frames.name, size_ohm, "milliohm" if size_ohm > 1 else "volts or kilohm"),
        )
    if not is_array or not level_ohm.any():
        return
    fit = likeness(level_ohm, disc_pattern(frames.protocol.electrodes, frames.protocol.table))
    cause = _named_fault(level_ohm, frames.protocol, fit)
    if cause and refuse:
        raise PviringError(f"{frames.name}: {cause}")
    if cause:
        notices.warning("%s: %s", frames.name, cause)
    elif fit < LIKE_A_DISC:
        notices.warning(
            "%s: the channels are unlike those of a finger or a tank; check their signs, the "
            "order of the electrodes, and the contact",
            frames.name,
        )


def reorder_electrodes(frames: Frames, order: Sequence[int]) -> Frames:
    """`order` gives, clockwise from the top, the number that the file has for each electrode."""
    count = frames.protocol.electrodes
    if sorted(order) != list(range(1, count + 1)):
        raise PviringError(f"{frames.name}: --electrodes must list each of 1 to {count} once")
    place = np.argsort([0, *order])
    return replace(frames, protocol=Protocol.from_table(count, place[frames.protocol.table]))


def _named_fault(level_ohm: FloatArray, protocol: Protocol, fit: float) -> str | None:
    """The simple fault, if any, that explains the frame far better than no fault does."""
    count, table = protocol.electrodes, protocol.table
    pattern = disc_pattern(count, table)
    faults = {}
    if (level_ohm >= 0).all():
        faults[
            "the channels look like magnitudes: all are positive, where "
            f"{(pattern < 0).sum()} of {len(pattern)} should be negative; export signed real parts"
        ] = np.abs(pattern)
    faults.setdefault(
        "every channel has the wrong sign; R_1-4_3-5 must be (V3 - V5) / I, for a current into 1",
        -pattern,
    )
    for first, second in combinations(range(1, count + 1), 2):
        order = np.arange(count + 1)
        order[[first, second]] = second, first
        faults[
            f"electrodes {first} and {second} look swapped; if they are, give --electrodes "
            + ",".join(map(str, order[1:]))
        ] = disc_pattern(count, order[table])
    fits = {cause: likeness(level_ohm, expected) for cause, expected in faults.items()}
    cause = max(fits, key=lambda cause: round(fits[cause], 9))
    is_clear = fits[cause] >= LIKE_A_DISC and _CLEARLY_NEARER * (1 - fits[cause]) < 1 - fit
    return cause if is_clear else None
