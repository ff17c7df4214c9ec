"""What the reference and a ring have in common, and replay on either."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Protocol

from pviring.arrays import IntArray, Rows
from pviring.link.records import Record, Trace
from pviring.signal.calibration import Cuff

_CHUNK_FRAMES = 800

CuffAt = tuple[int, Cuff]
"""A reading, and the frame before which it is given."""


class Device(Protocol):
    def start(self, trace: Trace, image_reference: IntArray | None = None) -> None:
        """Forgets all frames and the calibration. Without a reference, images show the pulse."""

    def set_cuff(self, cuff: Cuff) -> None:
        """Gives a reading that was taken just now."""

    def push(self, frames_uohm: IntArray) -> list[Record]:
        """Runs the frames, and returns their records in order."""


def chunk_edges(frames: int, cuffs: Sequence[CuffAt] = ()) -> list[tuple[int, int]]:
    """The first and past-the-last frame of each step of `replay`."""
    return list(pairwise(sorted({*range(0, frames, _CHUNK_FRAMES), *dict(cuffs), frames})))


def replay(
    device: Device, frames: Rows[IntArray], cuffs: Sequence[CuffAt] = ()
) -> Iterator[list[Record]]:
    """Yields the records a few seconds at a time. The device must have been started."""
    readings = dict(cuffs)
    for first, stop in chunk_edges(len(frames), cuffs):
        if first in readings:
            device.set_cuff(readings[first])
        yield device.push(frames[first:stop])
