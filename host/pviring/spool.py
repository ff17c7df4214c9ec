"""Rows that move to a temporary file once there are many, so length costs no memory."""

import tempfile
import weakref
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from pviring.errors import NoRoomError

_IN_MEMORY_BYTES = 32 << 20
_Scalar = TypeVar("_Scalar", bound=np.generic)


class Spool(Generic[_Scalar]):
    """Read back with seeks. The pages of a memory map would count as the process's memory."""

    def __init__(self, dtype: type[_Scalar], *row_shape: int) -> None:
        self._none: NDArray[_Scalar] = np.empty((0, *row_shape), dtype)
        self._row_bytes = self._none.itemsize * int(np.prod(row_shape))
        self._count = 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: NDArray[np.generic]) -> None:
        shaped = rows.reshape(len(rows), *self._none.shape[1:])
        try:
            self._file.seek(self._count * self._row_bytes)
            self._file.write(shaped.astype(self._none.dtype, copy=False).tobytes())
            self._file.flush()
        except OSError as error:
            raise NoRoomError(
                f"{tempfile.gettempdir()}: {error.strerror}; set TMPDIR to a folder with more room"
            ) from error
        self._count += len(rows)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: slice) -> NDArray[_Scalar]:
        first, stop, step = rows.indices(self._count)
        self._file.seek(first * self._row_bytes)
        data = bytearray(self._file.read(max(stop - first, 0) * self._row_bytes))
        return np.frombuffer(data, self._none.dtype).reshape(-1, *self._none.shape[1:])[::step]
