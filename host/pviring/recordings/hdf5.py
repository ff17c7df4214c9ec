"""The project's own recording format. docs/formats.md gives the layout."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pviring.errors import PviringError
from pviring.protocol import Protocol
from pviring.recordings.recording import MAX_FRAMES, Pressure, Recording, Span

FORMAT = "pviring-recording"
VERSION = 1
_MAX_DATASET_BYTES = MAX_FRAMES * 32 * 8
_SPAN = np.dtype([("start_s", "<f8"), ("stop_s", "<f8"), ("label", "S32")])


def write_hdf5(recording: Recording, path: Path) -> None:
    with h5py.File(path, "w") as file:
        file.attrs.update(format=FORMAT, version=VERSION, simulated=recording.simulated)
        file["channels"] = recording.protocol.table.astype(np.uint8)
        file["channels"].attrs["electrodes"] = recording.protocol.electrodes
        _store(file, "time", recording.time_s, units="s")
        _store(file, "resistance", recording.impedance_ohm.real, units="ohm")
        _store(file, "reactance", recording.impedance_ohm.imag, units="ohm")
        if pressure := recording.pressure:
            timing = {"rate_hz": pressure.rate_hz, "start_s": pressure.start_s}
            _store(file, "pressure", pressure.mmhg, units="mmHg", **timing)
        file["bad_spans"] = np.array(list(recording.bad_spans), dtype=_SPAN)
        file["manoeuvres"] = np.array(list(recording.manoeuvres), dtype=_SPAN)


def read_hdf5(path: Path) -> Recording:
    try:
        with h5py.File(path, "r") as file:
            if file.attrs.get("format") != FORMAT:
                raise PviringError(f"{path}: is HDF5, but not a pviring recording")
            if (version := file.attrs["version"]) != VERSION:
                raise PviringError(f"{path}: has recording format {version}; upgrade pviring")
            return _recording(file, path)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise PviringError(f"{path}: the recording is damaged ({error})") from error


def _recording(file: h5py.File, path: Path) -> Recording:
    pressure = None
    if "pressure" in file:
        timing = file["pressure"].attrs
        pressure = Pressure(
            _load(file, "pressure"), float(timing["rate_hz"]), float(timing["start_s"])
        )
    try:
        protocol = Protocol.from_table(
            int(file["channels"].attrs["electrodes"]), _load(file, "channels")
        )
    except PviringError as error:
        raise PviringError(f"{path}: {error}") from error
    return Recording(
        protocol,
        _load(file, "time"),
        _load(file, "resistance") + 1j * _load(file, "reactance"),
        pressure,
        _spans(file, "bad_spans"),
        _spans(file, "manoeuvres"),
        bool(file.attrs["simulated"]),
        str(path),
    )


def _store(file: h5py.File, name: str, data: NDArray[Any], **attributes: str | float) -> None:
    dataset = file.create_dataset(
        name, data=data, compression="gzip", compression_opts=1, shuffle=True, fletcher32=True
    )
    dataset.attrs.update(attributes)


def _load(file: h5py.File, name: str) -> NDArray[Any]:
    dataset = file[name]
    if not isinstance(dataset, h5py.Dataset) or dataset.nbytes > _MAX_DATASET_BYTES:
        raise ValueError(f"{name} is not an array of at most {_MAX_DATASET_BYTES:,} bytes")
    return np.asarray(dataset)


def _spans(file: h5py.File, name: str) -> tuple[Span, ...]:
    rows = _load(file, name).astype(_SPAN).tolist()
    return tuple(Span(start, stop, label.decode()) for start, stop, label in rows)
