"""WFDB records: arterial pressure, PPG, ECG, and one impedance channel."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from pviring.arrays import FloatArray
from pviring.errors import PviringError, optional
from pviring.protocol import ONE_CHANNEL
from pviring.recordings.columns import Column, choose_columns, parse_column
from pviring.recordings.frames import MAX_SAMPLES, Frames
from pviring.recordings.recording import WAVEFORM_UNITS, Content, Recording, Signal, Waveform
from pviring.recordings.samples import even_signal


def header_of(path: Path) -> Path | None:
    """`path` may name a record with or without the suffix of one of its files."""
    headers = [Path(f"{path}.hea")] if not path.is_file() else []
    if path.suffix in (".hea", ".dat", ".mat"):
        headers.append(path.with_suffix(".hea"))
    return next((header for header in headers if header.is_file()), None)


def record_files(header: Path) -> set[str]:
    """The names of the files that belong to a record, with those of its segments."""
    with _damage_named(header):
        record = _read_header(header)
        segments = [segment for segment in getattr(record, "segments", [record]) if segment]
        names = {name for segment in segments for name in segment.file_name or []}
        return names | {f"{segment.record_name}.hea" for segment in segments}


def wfdb_contents(header: Path) -> frozenset[Content]:
    with _damage_named(header):
        return frozenset(_signals(_read_header(header), header))


def read_wfdb(header: Path) -> Recording:
    with _damage_named(header):
        record = _read_header(header)
        if (record.sig_len or 0) > MAX_SAMPLES:
            raise PviringError(f"{header}: has more than {MAX_SAMPLES:,} samples; cut it")
        frames, bad_spans = None, []
        waveforms: dict[Waveform, Signal] = {}
        for content, (name, column) in _signals(record, header).items():
            values = _read_signal(header, name) * column.scale(str(header))
            time_s, valid = np.arange(len(values)) / record.fs, np.isfinite(values)
            if content == "impedance":
                ohm = values[valid, None].astype(np.complex128)
                frames = Frames(ONE_CHANNEL, time_s[valid], ohm, name=str(header))
                continue
            with optional() if waveforms else nullcontext():
                waveforms[content], gaps = even_signal(time_s, values, content, str(header))
                bad_spans += gaps
    return Recording(frames, waveforms, tuple(bad_spans), name=str(header))


def _signals(record: Any, header: Path) -> dict[Content, tuple[str, Column]]:
    units = {
        name or "": unit or ""
        for segment in getattr(record, "segments", [record])
        if segment
        for name, unit in zip(segment.sig_name or [], segment.units or [], strict=True)
    }
    names, columns = list(units), [parse_column(*pair) for pair in units.items()]
    chosen = choose_columns(columns)
    places: dict[Content, list[int]] = {kind: chosen.get(kind, []) for kind in WAVEFORM_UNITS}
    places["impedance"] = chosen.get("resistance", [])
    signals = {
        content: (names[best[0]], column)
        for content, best in places.items()
        if best and (column := columns[best[0]])
    }
    if not signals:
        found = ", ".join(names) or "nothing"
        raise PviringError(f"{header}: has no pressure, PPG, ECG or impedance; it has {found}")
    return signals


def _read_header(header: Path) -> Any:
    import wfdb  # Brings pandas, which takes a while.

    # An absolute path keeps wfdb from taking the name for a cloud address.
    return wfdb.rdheader(str(header.absolute().with_suffix("")), rd_segments=True)


def _read_signal(header: Path, name: str) -> FloatArray:
    import wfdb

    record = wfdb.rdrecord(str(header.absolute().with_suffix("")), channel_names=[name])
    return np.asarray(record.p_signal[:, 0], dtype=np.float64)


@contextmanager
def _damage_named(header: Path) -> Iterator[None]:
    try:
        yield
    except PviringError:
        raise
    except Exception as error:  # wfdb reports a malformed record with whatever its parser hits.
        raise PviringError(f"{header}: the WFDB record is damaged ({error})") from error
