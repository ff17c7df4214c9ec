"""Framing: COBS around a header, a payload and a CRC-32. Twin of firmware/lib/link/packet.c."""

import struct
import zlib
from dataclasses import dataclass

from cobs import cobs

VERSION = 1
_HEADER = struct.Struct("<BBH")
_CRC = struct.Struct("<I")
_MAX_ENCODED_BYTES = 1 << 17


@dataclass(frozen=True)
class Packet:
    kind: int
    sequence: int
    payload: bytes = b""
    version: int = VERSION

    def encode(self) -> bytes:
        """The leading zero ends whatever noise came before."""
        body = _HEADER.pack(self.version, self.kind, self.sequence) + self.payload
        return b"\0" + bytes(cobs.encode(body + _CRC.pack(zlib.crc32(body)))) + b"\0"


class PacketReader:
    """Finds the packets in a byte stream. A damaged one is dropped and counted."""

    def __init__(self) -> None:
        self.damaged = 0
        self._partial = b""

    def push(self, data: bytes) -> list[Packet]:
        *complete, partial = (self._partial + data).split(b"\0")
        self._partial = partial[:_MAX_ENCODED_BYTES]
        packets = [_decode(encoded) for encoded in complete if encoded]
        self.damaged += packets.count(None)
        return [packet for packet in packets if packet]


def _decode(encoded: bytes) -> Packet | None:
    try:
        decoded = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    body, crc = decoded[: -_CRC.size], decoded[-_CRC.size :]
    if len(body) < _HEADER.size or crc != _CRC.pack(zlib.crc32(body)):
        return None
    version, kind, sequence = _HEADER.unpack_from(body)
    return Packet(kind, sequence, body[_HEADER.size :], version)
