"""Array type aliases."""

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
ComplexArray = NDArray[np.complex128]
FloatArray = NDArray[np.float64]
# The integer reference computes in 64 bits and narrows explicitly, where the firmware does.
IntArray = NDArray[np.int64]
