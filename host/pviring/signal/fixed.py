"""Fixed-point steps that behave as they do in C."""

from math import isqrt

import numpy as np

from pviring.arrays import IntArray

INT32_MAX = 2**31 - 1
ACTIVATION_BITS = 13
"""Network activations fill 13 bits of a 16-bit lane, so 2,048 products cannot overflow 32."""
UNIT_SHIFT = 14


def saturate(values: IntArray, bits: int) -> IntArray:
    return np.minimum(np.maximum(values, -(1 << bits - 1)), (1 << bits - 1) - 1)


def round_shift(values: IntArray, shift: int | IntArray) -> IntArray:
    """Halves round up."""
    return (values + (1 << shift >> 1)) >> shift


def divide(values: IntArray, divisor: int | IntArray) -> IntArray:
    """Rounds towards zero. The divisor is positive."""
    return np.asarray(np.sign(values) * (np.abs(values) // divisor))


def unit_vector(vector: IntArray) -> IntArray:
    """The direction of `vector` in Q14, or the first axis if it has none."""
    narrow = vector >> max(0, int(np.abs(vector).max()).bit_length() - 24)
    length = isqrt(int(narrow @ narrow))
    if length == 0:
        return np.where(np.arange(len(vector)) == 0, 1 << UNIT_SHIFT, 0)
    return divide(narrow << UNIT_SHIFT, length)
