"""The quantized reconstruction: coefficients to pixels. Twin of firmware/lib/imaging/image.c."""

from dataclasses import dataclass

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring.errors import PviringError
from pviring.imaging.inverse import Reconstruction
from pviring.imaging.raster import finger_mask
from pviring.signal.fixed import ACTIVATION_BITS, round_shift, saturate
from pviring_quant.dense import ACTIVATION_MAX, Weights, dense, quantize_weights

_GAIN_MAX = 2**15 - 1


@dataclass(frozen=True)
class Imager:
    """Changes span microohms to ohms, so each image has its own power-of-two exponent."""

    gains: IntArray
    """(rank,): lifts each coefficient to its share of the image, so all weights use their range."""
    expansion: Weights
    step_s_m: float
    """A pixel's value is its integer, times 2 ** exponent, times this."""
    nominal_ohm: FloatArray

    def __post_init__(self) -> None:
        if self.expansion.values.shape != (finger_mask().sum(), *self.gains.shape):
            raise PviringError("the imaging matrix has the wrong shape")
        if not 0 <= self.gains.min() <= self.gains.max() <= _GAIN_MAX or not self.step_s_m > 0:
            raise PviringError("an imaging scale is out of range")

    def expand(self, coefficients: IntArray) -> IntArray:
        """(frames, rank) to (frames, 1 + pixels): the exponent, then the pixels."""
        lifted = coefficients * self.gains
        _, lengths = np.frexp(np.abs(lifted).max(axis=1, keepdims=True))
        exponents = np.maximum(lengths.astype(np.int64) - (ACTIVATION_BITS - 1), 0)
        narrow = saturate(round_shift(lifted, exponents), ACTIVATION_BITS)
        return np.hstack([exponents, dense(self.expansion, narrow)])

    def to_siemens(self, images: IntArray) -> FloatArray:
        """(frames, pixels) in S/m, at the nominal conductivity."""
        return np.asarray(images[:, 1:] * 2.0 ** images[:, :1] * self.step_s_m)


def quantize_imager(reconstruction: Reconstruction, bits: int) -> Imager:
    strengths = np.abs(reconstruction.expansion).max(axis=0)
    gains = np.ceil(strengths / strengths.max() * _GAIN_MAX).astype(np.int64)
    per_microohm = reconstruction.expansion / gains * 1e-6
    bias, rough_step = np.zeros(len(per_microohm)), float(np.abs(per_microohm).sum(axis=1).max())
    rough = quantize_weights(per_microohm, bias, 1.0, rough_step, bits)
    # Set by the rounded weights, so that no combination of coefficients can saturate a pixel.
    reach = float((np.abs(rough.values).sum(axis=1) * rough.multipliers).max()) / 2**32
    step = rough_step * reach * (ACTIVATION_MAX + 1) / (ACTIVATION_MAX - 1)
    weights = quantize_weights(per_microohm, bias, 1.0, step, bits)
    return Imager(gains, weights, step, reconstruction.nominal_ohm)
