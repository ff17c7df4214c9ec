"""A beat in 20 numbers, few enough to remember and to store with a calibration.

They are Q9, and scaled to vary by about 1 between people. Arrays may have leading dimensions.
"""

import numpy as np

from pviring.arrays import IntArray
from pviring.signal.fixed import ACTIVATION_BITS, divide, log2_q9, saturate, square_root
from pviring.signal.sampler import BEAT_SAMPLES, detrend

DIGEST_SIZE = 20
SIZE, DURATION, DRIFT_SLOPE, SBP, DBP = 9, 10, 14, 18, 19
"""Places in a digest. The first is a logarithm, in octaves."""
PRESSURE_SHIFT = 1
"""From 1/16 mmHg to a digest's unit."""
_HARMONICS = 9
_PHASES = np.outer(np.arange(_HARMONICS), 2 * np.arange(BEAT_SAMPLES) + 1) / (2 * BEAT_SAMPLES)
_COSINES_Q10 = np.rint(1024 * np.cos(np.pi * _PHASES)).astype(np.int64)
_LEAST_ENERGY = 16
TYPICAL_PRESSURE_Q4 = np.array([1920, 1120])
_TYPICAL_SHAPE = [890, 330, -180, -200, -180, -100, -55, -20, -15]
_TYPICAL_OTHERS = [6800, -100, -90, -570, -570, 0, 0, 4500, 4100]
_CENTRES = np.array([*_TYPICAL_SHAPE, *_TYPICAL_OTHERS, *TYPICAL_PRESSURE_Q4])
_SHIFTS = np.array([1, 3, 2, 3, 3, 3, 3, 3, 3, 0, 1, 1, 1, 1, 1, 2, 0, 0, *[PRESSURE_SHIFT] * 2])


def beat_digest(inputs: IntArray, pressure_q4: IntArray) -> IntArray:
    """Of the network's (50, width) inputs, and the SBP and DBP that it made of them."""
    group = inputs.shape[-1] // 3 - 1
    pulse, drift = (inputs[..., at : at + group].astype(np.int64) for at in (0, group))
    duration, peak_time, log_height = np.moveaxis(inputs[..., 0, -3:].astype(np.int64), -1, 0)
    wave, slope = np.moveaxis(pulse[..., 0], -1, 0), np.moveaxis(drift[..., 0], -1, 0)
    cosines = np.tensordot(_COSINES_Q10, detrend(wave), 1) >> 12
    # Noise moves this measure of size far less than it moves the height.
    norm = square_root((cosines[1:] ** 2).sum(axis=0)) + 1
    edges = [wave[0] << 12, wave[-1] << 12, slope.sum(axis=0) << 6, slope[-1] - slope[0] << 12]
    values = [
        *divide(cosines << 9, norm),
        log_height + log2_q9(norm),
        duration,
        peak_time,
        *divide(np.array(edges), norm),
        _log_energy_off_axis(pulse),
        _log_energy_off_axis(drift),
        *np.moveaxis(pressure_q4, -1, 0),
    ]
    return saturate(np.stack(values, axis=-1) - _CENTRES << _SHIFTS, ACTIVATION_BITS)


def _log_energy_off_axis(group: IntArray) -> IntArray:
    """It is mostly noise and motion."""
    energies = (group * group).sum(axis=-2)
    stray = np.maximum(energies[..., 1:].sum(axis=-1) - energies[..., 0], 0)
    return log2_q9(stray // BEAT_SAMPLES + _LEAST_ENERGY) >> 1
