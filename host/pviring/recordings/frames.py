"""Impedance frames as they were measured: any channels, at any rate."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pviring.arrays import ComplexArray, FloatArray, IntArray, Rows, chunks
from pviring.errors import PviringError
from pviring.protocol import FRAME_RATE_HZ, Channel, Protocol
from pviring.recordings.clock import Clock, read_clock

LARGEST = 1e30
"""Readers clip to this, so that no later square or sum overflows."""
MAX_HOURS = 12
MAX_FRAMES = MAX_HOURS * 3600 * FRAME_RATE_HZ
MAX_SAMPLES = MAX_HOURS * 3600 * 500


def max_frames(channels: int) -> int:
    """As many values as the ring gives in 12 hours."""
    return min(MAX_SAMPLES, MAX_FRAMES * 32 // max(channels, 1))


@dataclass(frozen=True)
class Frames:
    protocol: Protocol
    time_s: FloatArray
    """(frames,): the time stamps, rising."""
    ohm: Rows[ComplexArray]
    """(frames, channels)."""
    frequency_hz: float | None = None
    name: str = field(default="recording", compare=False)
    """What messages call them. Never stored."""

    def __post_init__(self) -> None:
        count, channels = self.time_s.size, len(self.protocol.channels)
        if not count:
            raise PviringError(f"{self.name}: holds no frames")
        if (self.time_s.ndim, len(self.ohm), self.ohm[:1].shape[1:]) != (1, count, (channels,)):
            raise PviringError(f"{self.name}: expected {count} frames of {channels} channels")
        for rows in chunks(count):
            finite = np.isfinite(self.ohm[rows]).all(axis=1) & np.isfinite(self.time_s[rows])
            if not finite.all():
                frame = rows.start + finite.argmin() + 1
                raise PviringError(f"{self.name} frame {frame}: a value is not a number")
        rising = self.time_s[1:] > self.time_s[:-1]
        if not rising.all():
            raise PviringError(f"{self.name} frame {rising.argmin() + 2}: time does not advance")

    @cached_property
    def clock(self) -> Clock:
        return read_clock(self.time_s)

    def channels(self, protocol: Protocol, rows: slice = slice(None)) -> ComplexArray:
        """The impedances in the order of `protocol`. A reversed pair changes the sign."""
        if protocol == self.protocol:
            return self.ohm[rows]
        columns, signs = self._columns(protocol)
        return np.asarray(self.ohm[rows][:, columns] * signs)

    def covers(self, protocol: Protocol) -> bool:
        """Whether every channel of `protocol` is here, on the same ring of electrodes."""
        try:
            self.channels(protocol, slice(1))
        except PviringError:
            return False
        return True

    def _columns(self, protocol: Protocol) -> tuple[IntArray, IntArray]:
        known: dict[Channel, tuple[int, int]] = {}
        for column, (source, sink, plus, minus) in enumerate(self.protocol.channels):
            known[Channel(source, sink, plus, minus)] = (column, 1)
            known.setdefault(Channel(sink, source, minus, plus), (column, 1))
            known.setdefault(Channel(sink, source, plus, minus), (column, -1))
            known.setdefault(Channel(source, sink, minus, plus), (column, -1))
        if self.protocol.electrodes > protocol.electrodes:
            raise PviringError(
                f"{self.name}: has {self.protocol.electrodes} electrodes; "
                f"expected {protocol.electrodes}"
            )
        missing = [channel for channel in protocol.channels if channel not in known]
        if missing:
            raise PviringError(
                f"{self.name}: lacks {len(missing)} of the {len(protocol.channels)} channels "
                f"that are needed, starting with R_{missing[0].name}"
            )
        columns, signs = np.array([known[channel] for channel in protocol.channels]).T
        return columns, signs
