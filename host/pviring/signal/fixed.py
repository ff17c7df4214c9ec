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


def square_root(values: IntArray) -> IntArray:
    """Rounds down. A double gives this exactly below 2**52."""
    return np.asarray(np.sqrt(values), dtype=np.int64)


def log2_q9(values: IntArray) -> IntArray:
    """Of positive integers below 2**48, one bit at a time by squaring."""
    result = np.frexp(values)[1].astype(np.int64) - 1
    mantissa = (values << 15) >> result
    for _ in range(9):
        mantissa = mantissa * mantissa >> 15
        bit = mantissa >> 16
        result, mantissa = 2 * result + bit, mantissa >> bit
    return np.asarray(result)


def exp2_q9(values_q9: IntArray) -> IntArray:
    """Of values from -8 to 8, by a parabola that is within 0.4% before rounding. At least 2."""
    fraction = values_q9 & 511
    mantissa = 512 + fraction - (11 * fraction * (512 - fraction) >> 14)
    return np.asarray(mantissa << (values_q9 >> 9) + 8 >> 8)
