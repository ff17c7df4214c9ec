"""Frames CSV: `time_s`, then `R_1-4_3-5`, ... and `X_1-4_3-5`, ... in ohm."""

import re
from pathlib import Path

import numpy as np

from pviring.errors import PviringError
from pviring.protocol import Channel, Protocol
from pviring.recordings.recording import MAX_FRAMES, Recording
from pviring.recordings.text_table import TextTable, open_table

_TIME = re.compile(r"time[_ -]*[(\[]?s(ec)?[)\]]?", re.IGNORECASE)
_CHANNEL = re.compile(
    "([RX])" + r"[-_ ](\d{1,3})" * 4 + r"(?:[_ ]*[(\[]?(?:ohms?|Ω)[)\]]?)?", re.IGNORECASE
)


def read_frames_csv(path: Path) -> Recording:
    """Columns may come in any order. Without X columns the reactance is zero."""
    with open_table(path, _is_column) as table:
        time, resistance, reactance = _columns(path, table)
        ohms = [*resistance.values(), *(reactance[c] for c in resistance if reactance)]
        units = {time: "seconds"} | dict.fromkeys(ohms, "ohm")
        values, lines = table.read(units, MAX_FRAMES)

    time_s = values[:, 0].copy()
    for row in np.flatnonzero(np.diff(time_s) <= 0)[:1]:
        raise PviringError(
            f"{path} line {lines[row + 1]}: time_s is {time_s[row + 1]} after {time_s[row]}; "
            "times must rise"
        )
    impedance = values[:, 1 : len(resistance) + 1].astype(np.complex128)
    if reactance:
        impedance.imag = values[:, len(resistance) + 1 :]
    try:
        protocol = Protocol(max(map(max, resistance)), tuple(resistance))
    except PviringError as error:
        raise PviringError(f"{path} line {table.header_line}: {error}") from error
    return Recording(protocol, time_s, impedance, name=str(path))


def write_frames_csv(recording: Recording, path: Path) -> None:
    """Writes the shortest text that reads back as the same numbers."""
    names = [f"{part}_{channel.name}" for part in "RX" for channel in recording.protocol.channels]
    with path.open("w", encoding="ascii", newline="") as file:
        file.write(",".join(["time_s", *names]) + "\n")
        for time, frame in zip(recording.time_s.tolist(), recording.impedance_ohm, strict=True):
            row = [time, *frame.real.tolist(), *frame.imag.tolist()]
            file.write(",".join(map(repr, row)) + "\n")


def _is_column(name: str) -> bool:
    return bool(_TIME.fullmatch(name) or _CHANNEL.fullmatch(name))


def _columns(path: Path, table: TextTable) -> tuple[int, dict[Channel, int], dict[Channel, int]]:
    """The column of the time, of each resistance and of each reactance."""
    if not table.names:
        raise PviringError(f"{path}: has no header row with time_s and channels like R_1-4_3-5")
    place = f"{path} line {table.header_line}"
    parts: dict[str, dict[Channel, int]] = {"R": {}, "X": {}}
    for column, name in enumerate(table.names):
        if match := _CHANNEL.fullmatch(name):
            channel = Channel(*map(int, match.groups()[1:]))
            if parts[match[1].upper()].setdefault(channel, column) != column:
                raise PviringError(f"{place}: {name} appears twice")
        elif match := _CHANNEL.match(name):
            raise PviringError(f'{place}: "{name}" may not be in ohm; if it is, call it {match[0]}')
    times = [column for column, name in enumerate(table.names) if _TIME.fullmatch(name)]
    if len(times) != 1:
        raise PviringError(f"{place}: has {len(times)} time_s columns; expected one, in seconds")
    for have, lack in ("XR", "RX") if parts["X"] else ():
        for channel in sorted(parts[have].keys() - parts[lack].keys())[:1]:
            raise PviringError(f"{place}: has {have}_{channel.name} but no {lack}_{channel.name}")
    if not parts["R"]:
        raise PviringError(f"{place}: has no channel like R_1-4_3-5")
    return times[0], parts["R"], parts["X"]
