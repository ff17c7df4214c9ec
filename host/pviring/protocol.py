"""Which electrodes drive and sense on each channel."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pviring.arrays import IntArray
from pviring.errors import PviringError

FRAME_RATE_HZ = 50
FREQUENCY_HZ = 50_000
MAX_ELECTRODES = 32


class Channel(NamedTuple):
    """(V[plus] - V[minus]) / I for a current into `source` and out of `sink`; numbered from 1."""

    source: int
    sink: int
    plus: int
    minus: int

    @property
    def name(self) -> str:
        return f"{self.source}-{self.sink}_{self.plus}-{self.minus}"


@dataclass(frozen=True)
class Protocol:
    """The four-wire channels of a frame, in order."""

    electrodes: int
    channels: tuple[Channel, ...]

    def __post_init__(self) -> None:
        if not 4 <= self.electrodes <= MAX_ELECTRODES:
            raise PviringError(f"{self.electrodes} electrodes; expected 4 to {MAX_ELECTRODES}")
        if not self.channels or len(set(self.channels)) < len(self.channels):
            raise PviringError("a protocol needs at least one channel, and each only once")
        for channel in self.channels:
            if len(set(channel)) < 4 or not all(1 <= e <= self.electrodes for e in channel):
                raise PviringError(
                    f"channel {channel.name} needs four different electrodes "
                    f"from 1 to {self.electrodes}"
                )

    @classmethod
    def from_table(cls, electrodes: int, table: IntArray) -> "Protocol":
        """The inverse of `table`."""
        return cls(electrodes, tuple(Channel(*map(int, row)) for row in table))

    @property
    def table(self) -> IntArray:
        """(channels, 4): source, sink, plus and minus, numbered from 1."""
        return np.array(self.channels, dtype=np.int64)


def skip_protocol(electrodes: int, drive_skip: int, sense_skip: int) -> Protocol:
    """Every drive pair with every sense pair that shares no electrode with it."""
    channels = []
    for drive in range(electrodes):
        for sense in range(drive, drive + electrodes):
            wires = (drive, drive + drive_skip + 1, sense, sense + sense_skip + 1)
            channel = Channel(*(wire % electrodes + 1 for wire in wires))
            if len(set(channel)) == 4:
                channels.append(channel)
    return Protocol(electrodes, tuple(channels))


def pattern(electrodes: int, drive_skip: int = 2, sense_skip: int = 1) -> Protocol:
    """As `skip_protocol`, for what a user asked."""
    if electrodes not in (8, 16):
        raise PviringError(f"--electrode-count is {electrodes}; expected 8 or 16")
    for name, skip in (("--drive-skip", drive_skip), ("--sense-skip", sense_skip)):
        if not 0 <= skip <= electrodes - 2:
            raise PviringError(f"{name} is {skip}; expected 0 to {electrodes - 2}")
    return skip_protocol(electrodes, drive_skip, sense_skip)


RING_PROTOCOL = skip_protocol(electrodes=8, drive_skip=2, sense_skip=1)
ONE_CHANNEL = Protocol(4, (Channel(1, 4, 2, 3),))
"""Four electrodes in a line. A PPG goes through the front ends as such a channel too."""
