"""A ring at the other end of a serial link. Twin of firmware/src/replay.c."""

import struct
from collections.abc import Callable
from typing import TypeVar

from pviring.arrays import IntArray
from pviring.errors import DeviceError
from pviring.link.channel import Channel
from pviring.link.messages import Hello, Request, Statistics
from pviring.link.records import Record, Trace, parse_records
from pviring.signal.calibration import Cuff

T = TypeVar("T")
_NO_PROBE = 0xFFFF


class SerialRing:
    def __init__(self, channel: Channel, model_id: bytes) -> None:
        """Refuses a ring that was built with another model."""
        self.channel = channel
        self.hello = self._ask(Request.HELLO, b"", Hello.parse)
        if self.hello.model_id != model_id:
            raise DeviceError(
                f"{channel.name}: runs model {self.hello.model_id.hex()}, not {model_id.hex()}; "
                "build and load this model, or name the device's with --model"
            )

    def start(self, trace: Trace, image_reference: IntArray | None = None) -> None:
        probe = _NO_PROBE if trace.probe is None else trace.probe
        frame = b"" if image_reference is None else image_reference.astype("<i4").tobytes()
        self.channel.request(Request.START, struct.pack("<HH", trace.digests, probe) + frame)

    def set_cuff(self, cuff: Cuff) -> None:
        self.channel.request(Request.CUFF, struct.pack("<hh", cuff.sbp_q4, cuff.dbp_q4))

    def push(self, frames_uohm: IntArray) -> list[Record]:
        records = []
        batch = self.hello.frames_per_request
        for first in range(0, len(frames_uohm), batch):
            payload = frames_uohm[first : first + batch].astype("<i4").tobytes()
            # The ring stops when its reply is full. Each further request takes at least one frame.
            for _ in range(batch):
                waiting, received = self._ask(Request.FRAMES, payload, _parse_frames_reply)
                records += received
                payload = b""
                if not waiting:
                    break
            else:
                raise DeviceError(f"{self.channel.name}: does not empty its frame queue")
        return records

    def statistics(self) -> Statistics:
        return self._ask(Request.STATISTICS, b"", Statistics.parse)

    def _ask(self, request: Request, payload: bytes, parse: Callable[[bytes], T]) -> T:
        try:
            return parse(self.channel.request(request, payload))
        except struct.error as error:
            raise DeviceError(f"{self.channel.name}: sent a malformed {request.name}") from error


def _parse_frames_reply(payload: bytes) -> tuple[int, list[Record]]:
    (waiting,) = struct.unpack_from("<H", payload)
    return waiting, parse_records(payload[2:])
