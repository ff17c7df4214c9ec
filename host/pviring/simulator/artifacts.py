"""Motion and lifted electrodes."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pviring.arrays import ComplexArray
from pviring.protocol import FRAME_RATE_HZ, Protocol
from pviring.recordings.recording import Span
from pviring.simulator.acquisition import complex_noise
from pviring.simulator.tissue import Finger


def add_artifacts(
    rng: np.random.Generator, impedance_ohm: ComplexArray, finger: Finger, protocol: Protocol
) -> tuple[Span, ...]:
    """Spoils `impedance_ohm` in place about every 45 s, and says where."""
    spans: list[Span] = []
    start = int(rng.uniform(15, 40) * FRAME_RATE_HZ)
    while start < len(impedance_ohm) - FRAME_RATE_HZ:
        lifted = len(spans) % 3 == 1
        seconds = rng.uniform(3, 8) if lifted else rng.uniform(1, 4)
        stop = min(start + int(seconds * FRAME_RATE_HZ), len(impedance_ohm))
        if lifted:
            electrode = int(rng.integers(protocol.electrodes)) + 1
            lift_electrode(rng, impedance_ohm[start:stop], protocol, electrode)
        else:
            _move(rng, impedance_ohm[start:], stop - start, finger)
        label = "lifted" if lifted else "motion"
        spans.append(Span(start / FRAME_RATE_HZ, stop / FRAME_RATE_HZ, label))
        start = stop + int(rng.uniform(20, 60) * FRAME_RATE_HZ)
    return tuple(spans)


def lift_electrode(
    rng: np.random.Generator, impedance_ohm: ComplexArray, protocol: Protocol, electrode: int
) -> None:
    """In place. Little current passes and the input floats: wrong levels and far more noise."""
    touching = (protocol.table == electrode).any(axis=1)
    spoiled = impedance_ohm[:, touching] * rng.uniform(-3, 3, touching.sum())
    noise_ohm = 10 ** rng.uniform(-1, 1)
    impedance_ohm[:, touching] = spoiled + noise_ohm * complex_noise(rng, spoiled.shape)


def _move(
    rng: np.random.Generator, impedance_ohm: ComplexArray, frames: int, finger: Finger
) -> None:
    """The ring rocks on the skin for `frames`, and settles a little off its old place."""
    effects = np.vstack([finger.skin_by_electrode, 0.1 * finger.subcutis])
    shaking = gaussian_filter1d(rng.normal(size=(frames, len(effects))), rng.uniform(2, 8), axis=0)
    progress = np.linspace(0, 1, frames)[:, None]
    course = shaking / shaking.std() * np.sin(np.pi * progress)
    course += 0.3 * rng.normal(size=len(effects)) * progress
    change = course @ effects
    change *= 10 ** rng.uniform(-1.5, 0) / change.real.std()
    impedance_ohm[:frames] += change
    impedance_ohm[frames:] += change[-1]
