"""The kinds of request, and the replies that describe a ring. Twin of firmware/src/messages.h.

A reply may grow at its end in later firmware, so parsers ignore what they do not know.
"""

import struct
from collections.abc import Sequence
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
    MEASURE = 6
    READ = 7
    CALIBRATE = 8
    STATUS = 9
    CONFIGURE = 10
    LOG = 11
    FEED = 12
    PAIR = 13
    UNPAIR = 14
    SCHEDULE = 15
    BASIS = 16


NOT_STARTED, NOT_MEASURING, OUT_OF_RANGE = 5, 7, 8
REFUSALS = {
    1: "it speaks another protocol version",
    2: "it does not know the request; flash it anew",
    3: "the request is malformed",
    4: "its frame queue is full",
    NOT_STARTED: "it has been reset since the replay started",
    6: "it has no analog front end",
    NOT_MEASURING: "it is not measuring; is another program using it?",
    OUT_OF_RANGE: "a value is out of its range",
    9: "it cannot write to its storage; see `pviring status`",
    10: "it has a front end, so it takes no fed frames",
}
_RESET_CAUSES = ("power-on", "reset-pin", "software", "watchdog", "fault", "brown-out")
# Bits of the core's CFSR.
_FAULT_KINDS = {
    "a stack overflow": 0x1818,
    "a forbidden access": 0x0003,
    "a bus error": 0x0700,
    "a bad instruction": 0xF_0000,
    "an unaligned access": 1 << 24,
}


def name_of(code: int, names: Sequence[str]) -> str:
    """Later firmware may know more."""
    return names[code] if code < len(names) else f"unknown-{code}"


@dataclass(frozen=True)
class Boot:
    """How the ring last started. Firmware that does not say gives these defaults."""

    identity: int = 0
    cycle_hz: int = 0
    """0 unless the ticks of Statistics are the core's cycles."""
    on_internal_clock: bool = False
    cause: str = "unknown"
    fault_pc: int = 0
    fault_lr: int = 0
    fault_status: int = 0
    fault_address: int = 0

    @classmethod
    def parse(cls, payload: bytes) -> "Boot":
        identity, cycle_hz, flags, cause, *fault = struct.unpack_from("<IIHH4I", payload)
        return cls(identity, cycle_hz, bool(flags & 1), name_of(cause, _RESET_CAUSES), *fault)

    @property
    def was_abnormal(self) -> bool:
        return self.cause in ("watchdog", "fault", "brown-out")

    @property
    def reason(self) -> str:
        if self.cause != "fault":
            return f"a {self.cause} reset"
        kinds = (kind for kind, bits in _FAULT_KINDS.items() if self.fault_status & bits)
        kind = next(kinds, "an unexpected exception") if self.fault_lr else "a stack overflow"
        return (
            f"a hard fault: {kind} (pc {self.fault_pc:#010x}, lr {self.fault_lr:#010x}, "
            f"CFSR {self.fault_status:#010x}, address {self.fault_address:#010x})"
        )


@dataclass(frozen=True)
class Hello:
    model_id: bytes
    frame_values: int
    frames_per_request: int
    board: str
    boot: Boot

    @classmethod
    def parse(cls, payload: bytes) -> "Hello":
        head = struct.Struct(f"<{MODEL_ID_BYTES}sHH16s")
        model_id, values, frames, board = head.unpack_from(payload)
        boot = Boot.parse(payload[head.size :]) if len(payload) > head.size else Boot()
        return cls(model_id, values, frames, board.rstrip(b"\0").decode("ascii", "replace"), boot)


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
