"""A ring at the other end of a serial link. Twin of firmware/src/replay.c."""

import struct
from collections.abc import Callable, Iterator
from typing import TypeVar

from pviring.arrays import IntArray
from pviring.errors import DeviceError, notices
from pviring.link.channel import Channel, RefusedError, Requester
from pviring.link.messages import NOT_STARTED, Hello, Request, Statistics
from pviring.link.records import Record, Trace, parse_records
from pviring.signal.calibration import Cuff

T = TypeVar("T")
_NO_PROBE = 0xFFFF


class SerialRing:
    def __init__(self, channel: Channel, model_id: bytes) -> None:
        """Refuses a ring that was built with another model."""
        self.channel = channel
        self._sent = 0
        self.hello = greet(channel)
        if self.hello.model_id != model_id:
            raise DeviceError(
                f"{channel.name}: runs model {self.hello.model_id.hex()}, not {model_id.hex()}; "
                "flash this model, or name the device's with --model"
            )

    def start(self, trace: Trace, image_reference: IntArray | None = None) -> None:
        self._sent = 0
        probe = _NO_PROBE if trace.probe is None else trace.probe
        frame = b"" if image_reference is None else image_reference.astype("<i4").tobytes()
        self.channel.request(Request.START, struct.pack("<HH", trace.digests, probe) + frame)

    def set_cuff(self, cuff: Cuff) -> None:
        self._ask(Request.CUFF, struct.pack("<hh", cuff.sbp_q4, cuff.dbp_q4), bytes)

    def push(self, frames_uohm: IntArray) -> list[Record]:
        size = self.hello.frames_per_request
        batches = (frames_uohm[at : at + size] for at in range(0, len(frames_uohm), size))
        return [record for batch in batches for record in self._run(batch)]

    def _run(self, batch: IntArray) -> Iterator[Record]:
        self._sent += len(batch)
        payload = batch.astype("<i4").tobytes()
        # The ring stops when its reply is full. Each request runs at least one frame.
        for _ in batch:
            done, waiting, records = self._ask(Request.FRAMES, payload, _parse_frames_reply)
            if (done + waiting - self._sent) % 2**32:
                raise DeviceError(
                    f"{self.channel.name}: has {done + waiting} of {self._sent} frames; "
                    "is another program using it?"
                )
            yield from records
            if not waiting:
                return
            payload = b""
        raise DeviceError(f"{self.channel.name}: does not empty its frame queue")

    def statistics(self) -> Statistics:
        return self._ask(Request.STATISTICS, b"", Statistics.parse)

    def _ask(self, request: Request, payload: bytes, parse: Callable[[bytes], T]) -> T:
        try:
            return self.channel.ask(request, payload, parse)
        except RefusedError as error:
            if error.code != NOT_STARTED:
                raise
            boot = self.channel.ask(Request.HELLO, b"", Hello.parse).boot
            if boot.identity == self.hello.boot.identity:
                raise
            raise DeviceError(f"{error}, by {boot.reason}") from error


def greet(channel: Requester) -> Hello:
    """Passes on why the ring restarted, if it should not have."""
    hello = channel.ask(Request.HELLO, b"", Hello.parse)
    if hello.boot.was_abnormal:
        notices.warning("%s: last restarted after %s", channel.name, hello.boot.reason)
    return hello


def _parse_frames_reply(payload: bytes) -> tuple[int, int, list[Record]]:
    done, waiting = struct.unpack_from("<II", payload)
    return done, waiting, parse_records(payload[8:])
