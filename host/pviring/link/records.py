"""What a ring reports as it works: stage outputs and beats. Twin of firmware/src/trace.c."""

import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pviring.arrays import IntArray
from pviring.errors import DeviceError
from pviring.protocol import FRAME_RATE_HZ
from pviring.signal.beats import Q8, BeatSpan
from pviring.status import Status

_RECORD = struct.Struct("<HHI")
_DIGEST = 0x8000
_FIRST_LAYER = 64
_BEAT = struct.Struct("<iiHHhhhH")
_BOUNDS = struct.Struct("<4h")
NO_BOUNDS = (0, 0, 0, 0)


class Stage(IntEnum):
    """A frame passes through these in order; the network's layers come just before PRESSURE."""

    CONTACT = 0
    FILTER = 1
    SIGNALS = 2
    SLOPE = 3
    COEFFICIENTS = 4
    REGRESSION = 11
    IMAGE = 5
    DETECTION = 6
    SAMPLING = 7
    QUALITY = 8
    INPUTS = 9
    PRESSURE = 10


def layer_stage(index: int) -> int:
    return _FIRST_LAYER + index


def _dtype(stage: int) -> str:
    narrow = stage in (Stage.IMAGE, Stage.INPUTS, Stage.PRESSURE) or stage >= _FIRST_LAYER
    return "<i2" if narrow else "<i4"


class Record(NamedTuple):
    stage: int
    frame: int
    data: bytes
    is_digest: bool
    """`data` is the CRC-32 of the output, not the output."""

    @property
    def values(self) -> IntArray:
        return np.frombuffer(self.data, _dtype(self.stage)).astype(np.int64)


@dataclass(frozen=True)
class Trace:
    """What to report beside the beats. Digests keep a check of every stage within a UART's rate."""

    digests: bool = False
    probe: int | None = None
    """The one stage whose values are sent."""

    def record(self, stage: int, frame: int, values: IntArray) -> Record | None:
        whole = stage in (Stage.PRESSURE, self.probe)
        if not (whole or self.digests):
            return None
        data = values.astype(_dtype(stage)).tobytes()
        return Record(
            stage, frame, data if whole else struct.pack("<I", zlib.crc32(data)), not whole
        )


def parse_records(payload: bytes) -> list[Record]:
    records, at = [], 0
    while at < len(payload):
        tag, size, frame = _RECORD.unpack_from(payload, at)
        (data,) = struct.unpack_from(f"{size}s", payload, at + _RECORD.size)
        records.append(Record(tag & ~_DIGEST, frame, data, bool(tag & _DIGEST)))
        at += _RECORD.size + size
    return records


@dataclass(frozen=True)
class Beat:
    """Pressures are in 1/16 mmHg, and zero unless the status has a pressure."""

    span: BeatSpan
    status: Status
    calibrations: int
    """How many cuff readings have taken effect so far."""
    sbp_q4: int
    dbp_q4: int
    map_q4: int
    waveform_q4: tuple[int, ...]
    bounds_q4: tuple[int, ...] = NO_BOUNDS
    """The 90% intervals: SBP low and high, then DBP low and high."""

    @classmethod
    def of(
        cls,
        span: BeatSpan,
        status: Status,
        calibrations: int,
        waveform_q4: IntArray,
        bounds_q4: Iterable[int] = NO_BOUNDS,
    ) -> "Beat":
        points, bounds = tuple(waveform_q4.tolist()), tuple(map(int, bounds_q4))
        # Without a waveform, by the usual rule: a third of the way from DBP to SBP.
        weighed = (*points, min(points)) if len(points) == 2 else points
        mean = (sum(weighed) + len(weighed) // 2) // len(weighed)
        return cls(
            span, status, calibrations & 0xFFFF, max(points), min(points), mean, points, bounds
        )

    @classmethod
    def parse(cls, record: Record) -> "Beat":
        try:
            age, duration, status, calibrations, sbp, dbp, mean, count = _BEAT.unpack_from(
                record.data
            )
            points = struct.unpack_from(f"<{count}h", record.data, _BEAT.size)
            # Firmware from before the intervals ends at the waveform.
            rest = record.data[_BEAT.size + 2 * count :]
            bounds = _BOUNDS.unpack_from(rest) if rest else NO_BOUNDS
            span = BeatSpan(record.frame, age, duration)
            return cls(span, Status(status), calibrations, sbp, dbp, mean, points, bounds)
        except (struct.error, ValueError) as error:
            raise DeviceError(f"the beat at frame {record.frame} is malformed ({error})") from error

    def words(self) -> IntArray:
        """The record's payload."""
        head = _BEAT.pack(
            *(self.span.end_age_q8, self.span.duration_q8, self.status, self.calibrations),
            *(self.sbp_q4, self.dbp_q4, self.map_q4, len(self.waveform_q4)),
        )
        return np.array([*np.frombuffer(head, "<i2"), *self.waveform_q4, *self.bounds_q4], np.int64)

    @property
    def has_bounds(self) -> bool:
        return self.status.has_pressure and self.bounds_q4 != NO_BOUNDS

    @property
    def rate_bpm(self) -> float:
        return 60 * FRAME_RATE_HZ * Q8 / max(self.span.duration_q8, 1)
