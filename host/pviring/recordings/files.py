"""Opens a recording by its content, and saves one by the name's suffix."""

from pathlib import Path

import h5py

from pviring.errors import PviringError
from pviring.output import check_output, whole_file
from pviring.recordings.frames_csv import read_frames_csv, write_frames_csv
from pviring.recordings.hdf5 import read_hdf5, write_hdf5
from pviring.recordings.recording import Recording

_WRITERS = {".csv": write_frames_csv, ".h5": write_hdf5, ".hdf5": write_hdf5}
RECORDING_SUFFIXES = tuple(_WRITERS)
MAX_FILE_BYTES = 4 << 30


def read_recording(path: Path) -> Recording:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise PviringError(f"{path}: is not a file; name a frames CSV or an HDF5 recording")
        if size > MAX_FILE_BYTES:
            raise PviringError(f"{path}: is larger than {MAX_FILE_BYTES >> 30} GB; split it")
        return read_hdf5(path) if h5py.is_hdf5(path) else read_frames_csv(path)
    except OSError as error:
        raise PviringError(f"{path}: {error.strerror or error}") from error


def write_recording(recording: Recording, path: Path) -> None:
    check_output(path, RECORDING_SUFFIXES)
    with whole_file(path) as partial:
        _WRITERS[path.suffix.lower()](recording, partial)
