"""Array type aliases, and arrays that are too long to hold."""

from collections.abc import Iterator
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
ComplexArray = NDArray[np.complex128]
FloatArray = NDArray[np.float64]
# The integer reference computes in 64 bits and narrows explicitly, where the firmware does.
IntArray = NDArray[np.int64]

_Array_co = TypeVar("_Array_co", covariant=True)


class Rows(Protocol[_Array_co]):
    """An array, or anything that gives a run of its rows as one."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> _Array_co: ...


def chunks(count: int, size: int = 4000) -> Iterator[slice]:
    return (slice(first, min(first + size, count)) for first in range(0, count, size))
