"""What became of a beat. The numbers are on the wire, and the names are in beats files."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    UNCALIBRATED = 1
    SETTLING = 2
    CONTACT = 3
    GAP = 4
    RATE = 5
    WEAK = 6
    MOTION = 7
    IRREGULAR = 8
    IMPLAUSIBLE = 9

    @property
    def has_pressure(self) -> bool:
        return self in (Status.OK, Status.UNCALIBRATED)

    @property
    def label(self) -> str:
        return self.name.lower()
