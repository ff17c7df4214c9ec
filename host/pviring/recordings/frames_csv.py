"""Frames CSV: `time_s`, then `R_1-4_3-5`, ... and `X_1-4_3-5`, ... in ohm."""

from collections.abc import Sequence
from pathlib import Path

from pviring.arrays import chunks
from pviring.errors import PviringError
from pviring.protocol import Channel, Protocol
from pviring.recordings.columns import Column
from pviring.recordings.recording import Recording


def channel_columns(
    columns: Sequence[Column | None], place: str
) -> tuple[Protocol, list[int], list[int]] | None:
    """The channels that a header names, and the column of each one's R and X. X may be absent."""
    parts: dict[str, dict[Channel, int]] = {"resistance": {}, "reactance": {}, "magnitude": {}}
    for index, column in enumerate(columns):
        if column and column.channel:
            if column.channel in parts[column.quantity] and column.quantity != "magnitude":
                raise PviringError(f"{place}: {column.label} appears twice")
            parts[column.quantity][column.channel] = index
    resistance, reactance, magnitude = parts.values()
    for channel in sorted(resistance.keys() ^ reactance.keys())[:1] if reactance else ():
        have, lack = "RX" if channel in resistance else "XR"
        raise PviringError(f"{place}: has {have}_{channel.name} but no {lack}_{channel.name}")
    if magnitude and not resistance:
        raise PviringError(
            f"{place}: the channels are magnitudes only; export their signed real parts, "
            f"as R_{min(magnitude).name} and so on"
        )
    if not resistance:
        return None
    try:
        protocol = Protocol(max(map(max, resistance)), tuple(resistance))
    except PviringError as error:
        raise PviringError(f"{place}: {error}") from error
    return protocol, list(resistance.values()), [reactance[c] for c in resistance if reactance]


def frames_header(protocol: Protocol) -> str:
    names = [f"{part}_{channel.name}" for part in "RX" for channel in protocol.channels]
    return ",".join(["time_s", *names]) + "\n"


def write_frames_csv(recording: Recording, path: Path) -> None:
    """Writes the shortest text that reads back as the same numbers."""
    frames = recording.impedance
    with path.open("w", encoding="ascii", newline="") as file:
        file.write(frames_header(frames.protocol))
        for rows in chunks(len(frames.time_s)):
            for time, frame in zip(frames.time_s[rows].tolist(), frames.ohm[rows], strict=True):
                row = [time, *frame.real.tolist(), *frame.imag.tolist()]
                file.write(",".join(map(repr, row)) + "\n")
