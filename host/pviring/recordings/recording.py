"""A recording: frames of impedance and, where known, the pressure behind them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pviring.arrays import ComplexArray, FloatArray
from pviring.errors import PviringError
from pviring.protocol import FRAME_RATE_HZ, Channel, Protocol

MAX_HOURS = 12
MAX_FRAMES = MAX_HOURS * 3600 * FRAME_RATE_HZ


class Span(NamedTuple):
    """A stretch of time, and what happened in it."""

    start_s: float
    stop_s: float
    label: str


@dataclass(frozen=True)
class Pressure:
    """Evenly sampled arterial pressure, on the clock of the frames."""

    mmhg: FloatArray
    rate_hz: float
    start_s: float = 0.0

    @property
    def time_s(self) -> FloatArray:
        return self.start_s + np.arange(len(self.mmhg)) / self.rate_hz


@dataclass(frozen=True)
class Recording:
    protocol: Protocol
    time_s: FloatArray
    """(frames,), rising."""
    impedance_ohm: ComplexArray
    """(frames, channels)."""
    pressure: Pressure | None = None
    bad_spans: tuple[Span, ...] = ()
    manoeuvres: tuple[Span, ...] = ()
    simulated: bool = False
    name: str = field(default="recording", compare=False)
    """What messages call it. Never stored."""

    def __post_init__(self) -> None:
        shape = (self.time_s.size, len(self.protocol.channels))
        if self.time_s.ndim != 1 or self.impedance_ohm.shape != shape:
            raise PviringError(f"{self.name}: expected {shape[0]} frames of {shape[1]} channels")
        if not len(self.time_s):
            raise PviringError(f"{self.name}: holds no frames")
        finite = np.isfinite(self.impedance_ohm).all(axis=1) & np.isfinite(self.time_s)
        if not finite.all():
            raise PviringError(f"{self.name} frame {finite.argmin() + 1}: a value is not a number")
        rising = np.diff(self.time_s) > 0
        if not rising.all():
            raise PviringError(f"{self.name} frame {rising.argmin() + 2}: time does not advance")

    def channels(self, protocol: Protocol) -> ComplexArray:
        """The impedances in the order of `protocol`. A reversed pair changes the sign."""
        if protocol == self.protocol:
            return self.impedance_ohm
        known: dict[Channel, tuple[int, int]] = {}
        for column, (source, sink, plus, minus) in enumerate(self.protocol.channels):
            known[Channel(source, sink, plus, minus)] = (column, 1)
            known.setdefault(Channel(sink, source, minus, plus), (column, 1))
            known.setdefault(Channel(sink, source, plus, minus), (column, -1))
            known.setdefault(Channel(source, sink, minus, plus), (column, -1))
        if self.protocol.electrodes > protocol.electrodes:
            raise PviringError(
                f"{self.name}: has {self.protocol.electrodes} electrodes; "
                f"the ring has {protocol.electrodes}"
            )
        missing = [channel for channel in protocol.channels if channel not in known]
        if missing:
            raise PviringError(
                f"{self.name}: lacks {len(missing)} of the ring's {len(protocol.channels)} "
                f"channels, starting with R_{missing[0].name}"
            )
        columns, signs = np.array([known[channel] for channel in protocol.channels]).T
        return np.asarray(self.impedance_ohm[:, columns] * signs)
