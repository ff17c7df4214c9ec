"""The analog front end: channels measured one after another, with gain errors and noise."""

from collections.abc import Sequence

import numpy as np

from pviring.arrays import ComplexArray
from pviring.protocol import FRAME_RATE_HZ
from pviring.simulator.processes import RATE_HZ
from pviring.simulator.vessels import Source

STEPS_PER_FRAME = RATE_HZ // FRAME_RATE_HZ
SCAN_S = 0.018
"""From a frame's first channel to its last."""


def acquire(
    rng: np.random.Generator,
    baseline_ohm: ComplexArray,
    sources: Sequence[Source],
    frames: int,
    noise_ohm: float,
) -> ComplexArray:
    """(frames, channels). The sources must run one step past the last frame's end."""
    courses = np.column_stack([source.course for source in sources])
    effects = np.array([source.ohm for source in sources])
    skew = np.linspace(0, SCAN_S * RATE_HZ, len(baseline_ohm))
    impedance = np.tile(baseline_ohm, (frames, 1))
    for step in range(STEPS_PER_FRAME + 1):
        weight = np.maximum(0, 1 - np.abs(skew - step))
        impedance += courses[step::STEPS_PER_FRAME][:frames] @ (effects * weight)
    impedance *= rng.normal(1, 0.005, len(baseline_ohm))
    return impedance + noise_ohm * complex_noise(rng, impedance.shape)


def complex_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> ComplexArray:
    return np.asarray(rng.normal(size=(*shape, 2)) @ (1, 1j))
