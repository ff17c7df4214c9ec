"""WFDB records: arterial pressure, PPG, ECG, and one impedance channel."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from pviring.arrays import FloatArray
from pviring.errors import PviringError, notices, optional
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
        segments = _segments(_read_header(header))
        names = {name for segment in segments for name in segment.file_name or []}
        return names | {f"{segment.record_name}.hea" for segment in segments}


def wfdb_contents(header: Path) -> frozenset[Content]:
    with _damage_named(header):
        return frozenset(_signals(_read_header(header), header))


def read_wfdb(header: Path) -> Recording:
    with _damage_named(header):
        record = _read_header(header)
        per_frame = max(max(s.samps_per_frame or [1]) or 1 for s in _segments(record))
        if (record.sig_len or 0) * per_frame > MAX_SAMPLES:
            raise PviringError(f"{header}: has more than {MAX_SAMPLES:,} samples; cut it")
        length = _stored_length(header, record.sig_len)
        frames, bad_spans = None, []
        waveforms: dict[Waveform, Signal] = {}
        for content, (name, column) in _signals(record, header).items():
            values, rate_hz = _read_signal(header, name, length)
            values *= column.scale(str(header))
            time_s, valid = np.arange(len(values)) / rate_hz, np.isfinite(values)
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
        for segment in _segments(record)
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


def _segments(record: Any) -> list[Any]:
    return [segment for segment in getattr(record, "segments", [record]) if segment]


def _read_record(header: Path, **part: object) -> Any:
    import wfdb

    return wfdb.rdrecord(str(header.absolute().with_suffix("")), smooth_frames=False, **part)


def _read_signal(header: Path, name: str, length: int | None) -> tuple[FloatArray, float]:
    """The samples and their rate, which may be a multiple of the record's."""
    record = _read_record(header, channel_names=[name], sampto=length)
    return np.asarray(record.e_p_signal[0], np.float64), record.fs * record.samps_per_frame[0]


def _stored_length(header: Path, declared: int | None) -> int | None:
    """How many frames can be read, where a signal file was cut off. None for all."""

    def is_lost(frame: int) -> bool:
        try:
            _read_record(header, sampfrom=frame, sampto=frame + 1)
        except ValueError:
            return True
        return False

    if not declared or not is_lost(declared - 1):
        return None
    length = bisect_left(range(declared), True, key=is_lost)
    if length:
        notices.warning("%s: is cut off after %d of %d samples", header, length, declared)
    return length or None


@contextmanager
def _damage_named(header: Path) -> Iterator[None]:
    try:
        yield
    except PviringError:
        raise
    except Exception as error:  # wfdb reports a malformed record with whatever its parser hits.
        raise PviringError(f"{header}: the WFDB record is damaged ({error})") from error
