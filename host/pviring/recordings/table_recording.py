"""A recording from a text table: frames CSV, a Finapres signal, or a plain CSV of waveforms."""

from array import array
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring.errors import PviringError, notices, optional
from pviring.protocol import ONE_CHANNEL, Protocol
from pviring.recordings.clock import MAX_FALL_S, rising_stamps
from pviring.recordings.columns import Column, Quantity, choose_columns, parse_column
from pviring.recordings.frames import LARGEST, Frames, max_frames
from pviring.recordings.frames_csv import channel_columns
from pviring.recordings.recording import WAVEFORM_UNITS, Content, Recording, Span
from pviring.recordings.samples import even_signal
from pviring.recordings.text import TextPath
from pviring.recordings.text_table import Field, TextTable, open_table
from pviring.spool import Spool

# Wider steps with no unit may be milliseconds, or a count of samples.
_MAX_UNITLESS_STEP = 0.11
_PLAUSIBLE_MEDIAN_MMHG = (40, 250)
_UNIT_NAMES: dict[Quantity, str] = {"time": "seconds", "resistance": "ohm", "reactance": "ohm"}


class UnknownTableError(PviringError):
    """The table names nothing that a recording holds."""


@dataclass(frozen=True)
class _Plan:
    """The columns to read, in order: time, the waveforms, the resistances, the reactances."""

    columns: dict[int, Column]
    waveforms: tuple[Quantity, ...]
    protocol: Protocol | None


def table_contents(path: TextPath) -> frozenset[Content]:
    with open_table(path, _is_column) as table:
        plan = _plan(table)
    contents: set[Content] = {kind for kind in WAVEFORM_UNITS if kind in plan.waveforms}
    return frozenset(contents | {"impedance"} if plan.protocol else contents)


def read_table(path: TextPath) -> Recording:
    with open_table(path, _is_column) as table:
        plan = _plan(table)
        time_s, series, frames = _read(table, plan)
    by_quantity = {column.quantity: column for column in plan.columns.values()}
    if not by_quantity["time"].unit and len(time_s) > 1:
        step = float(np.median(np.diff(time_s[:1000])))
        if step > _MAX_UNITLESS_STEP:
            raise PviringError(
                f"{table.name}: {by_quantity['time'].label} has no unit and steps by {step:g}; "
                "call it time_s or time_ms"
            )
    waveforms, bad_spans = {}, []
    for kind in WAVEFORM_UNITS:
        if kind in series:
            with optional() if frames or "pressure" in waveforms else nullcontext():
                waveforms[kind], gaps = even_signal(time_s, series.pop(kind), kind, table.name)
                bad_spans += gaps
    for kind, signal in waveforms.items():
        if WAVEFORM_UNITS[kind] == "mmHg":
            _check_pressure(by_quantity[kind], signal.values, table.name)
    if "recalibration" in series:
        bad_spans += _recalibrations(time_s, series["recalibration"])
    return Recording(frames, waveforms, tuple(bad_spans), name=table.name)


def _is_column(name: str) -> bool:
    return parse_column(name) is not None or name.casefold() in ("r", "x", "z", "ii")


def _plan(table: TextTable) -> _Plan:
    units = table.units + [""] * len(table.names)
    columns = [parse_column(name, unit) for name, unit in zip(table.names, units, strict=False)]
    place = f"{table.name} line {table.header_line}"
    chosen = choose_columns(columns)
    channels = channel_columns(columns, place)
    if not channels and "resistance" in chosen:
        channels = ONE_CHANNEL, chosen["resistance"], chosen.get("reactance", [])[:1]
    waveforms = tuple(q for q in chosen if q in WAVEFORM_UNITS or q == "recalibration")
    if not channels and not waveforms:
        raise UnknownTableError(
            f"{table.name}: has no header row that names a time and a signal, such as time_s with "
            "R_1-4_3-5, pressure_mmhg, ppg, ecg_mv or impedance_ohm"
        )
    if len(chosen.get("time", [])) != 1:
        count = len(chosen.get("time", []))
        raise PviringError(f"{place}: has {count} time columns; expected one, such as time_s")
    protocol, resistances, reactances = channels or (None, [], [])
    for rivals in (chosen.get("pressure", []), resistances if protocol == ONE_CHANNEL else []):
        if len(rivals) > 1:
            names = " and ".join(table.names[index] for index in rivals[:2])
            raise PviringError(f"{place}: has both {names}; remove or rename one")
    order = [*chosen["time"], *(chosen[q][0] for q in waveforms), *resistances, *reactances]
    plan = _Plan({index: c for index in order if (c := columns[index])}, waveforms, protocol)
    for column in plan.columns.values():
        if column.quantity in ("resistance", "reactance") and not (column.unit or column.channel):
            raise PviringError(
                f"{place}: {column.label} has no unit; call it {column.label}_ohm or "
                f"{column.label}_mohm"
            )
    return plan


def _read(
    table: TextTable, plan: _Plan
) -> tuple[FloatArray, dict[Quantity, FloatArray], Frames | None]:
    """Frames go to a spool as they come. The time and each waveform are held whole."""
    place = f"{table.name} line {table.header_line}"
    scales = np.array([column.scale(place) for column in plan.columns.values()])
    channels = len(plan.protocol.channels) if plan.protocol else 0
    fields = [
        Field(
            index,
            c.unit if scale != 1 else _UNIT_NAMES.get(c.quantity, ""),
            may_be_missing=c.quantity != "time" and (c.quantity in plan.waveforms or channels == 1),
        )
        for (index, c), scale in zip(plan.columns.items(), scales, strict=True)
    ]
    held = [array("d") for _ in range(1 + len(plan.waveforms))]
    frame_times_s, ohm = array("d"), Spool(np.complex128, channels)
    for values, lines in table.read(fields):
        values = values.clip(-LARGEST, LARGEST) * scales
        latest_s = held[0][-1] if held[0] else -np.inf
        values[:, 0] = _level_times(table.name, latest_s, values[:, 0], lines)
        if len(held[0]) + len(values) > max_frames(channels):
            raise PviringError(
                f"{table.name}: has more than {max_frames(channels):,} rows; split it"
            )
        for store, column in zip(held, values.T, strict=False):
            store.frombytes(column.tobytes())
        if channels:
            values = values[np.isfinite(values[:, len(held) :]).all(axis=1)]
            resistance, reactance = np.split(values[:, len(held) :], [channels], axis=1)
            frame_times_s.frombytes(values[:, 0].tobytes())
            ohm.append(resistance + 1j * reactance if reactance.size else resistance)
    time_s, *series = map(np.frombuffer, held)
    frames = None
    if plan.protocol and (len(ohm) or not plan.waveforms):
        stamps_s = rising_stamps(np.frombuffer(frame_times_s), table.name)
        frames = Frames(plan.protocol, stamps_s, ohm, name=table.name)
    return time_s, dict(zip(plan.waveforms, series, strict=True)), frames


def _level_times(name: str, latest_s: float, time_s: FloatArray, lines: IntArray) -> FloatArray:
    """A stamp that jitter put before an earlier one is raised to it. A longer fall is refused."""
    level_s = np.maximum(np.maximum.accumulate(time_s), latest_s)
    for row in np.flatnonzero(level_s - time_s > MAX_FALL_S)[:1]:
        raise PviringError(
            f"{name} line {lines[row]}: the time is {time_s[row]} after {level_s[row]}; "
            "times must rise"
        )
    return np.asarray(level_s)


def _check_pressure(column: Column, mmhg: FloatArray, name: str) -> None:
    if column.is_finger_pressure:
        notices.warning("%s: this is finger pressure, not brachial", name)
    if column.unit:
        return
    median = float(np.median(mmhg[:: 1 + len(mmhg) // 100_000]))
    if not _PLAUSIBLE_MEDIAN_MMHG[0] <= median <= _PLAUSIBLE_MEDIAN_MMHG[1]:
        raise PviringError(
            f"{name}: {column.label} has no unit, and its median of {median:.3g} is not one in "
            f"mmHg; call it {column.label}_kpa or {column.label}_mmhg"
        )
    notices.warning("%s: %s has no unit; its size fits mmHg only", name, column.label)


def _recalibrations(time_s: FloatArray, flags: FloatArray) -> list[Span]:
    """From each raised flag until the next lowered one. A flag may be given only once a beat."""
    known = np.isfinite(flags)
    time_s, active = time_s[known], flags[known] > 0
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False))
    ends_s = np.append(time_s, time_s[-1:] + 1)[edges].reshape(-1, 2)
    return [Span(start_s, stop_s, "recalibration") for start_s, stop_s in ends_s.tolist()]
