"""The kinds of request, and the replies that describe a ring. Twin of firmware/src/messages.h.

A reply may grow at its end in later firmware, so parsers ignore what they do not know.
"""

import struct
from dataclasses import dataclass
from enum import IntEnum

MODEL_ID_BYTES = 16
REPLY = 0x80
"""Set in a request's kind to make its reply's."""
REFUSAL = 0xFF


class Request(IntEnum):
    HELLO = 1
    START = 2
    FRAMES = 3
    CUFF = 4
    STATISTICS = 5


REFUSALS = {
    1: "it speaks another protocol version",
    2: "it does not know the request",
    3: "the request is malformed",
    4: "its frame queue is full",
    5: "it has been reset since the replay started",
}


@dataclass(frozen=True)
class Hello:
    model_id: bytes
    frame_values: int
    frames_per_request: int
    board: str

    @classmethod
    def parse(cls, payload: bytes) -> "Hello":
        model_id, values, frames, board = struct.unpack_from(f"<{MODEL_ID_BYTES}sHH16s", payload)
        return cls(model_id, values, frames, board.rstrip(b"\0").decode("ascii", "replace"))


@dataclass(frozen=True)
class Statistics:
    """Since the last start, except the damaged packets and the stack, which count from reset."""

    frames: int
    beats: int
    damaged_packets: int
    stack_bytes: int
    worst_frame_ticks: int
    ticks: int
    ticks_by_stage: dict[int, int]

    @classmethod
    def parse(cls, payload: bytes) -> "Statistics":
        head, entry = struct.Struct("<5IQH"), struct.Struct("<HQ")
        frames, beats, damaged, stack, worst, ticks, stages = head.unpack_from(payload)
        entries = entry.iter_unpack(payload[head.size : head.size + stages * entry.size])
        return cls(frames, beats, damaged, stack, worst, ticks, dict(entries))
