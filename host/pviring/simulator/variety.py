"""Fingers to train on. Whatever the cohort only guesses varies far more widely here."""

from dataclasses import replace

import numpy as np

from pviring.recordings.recording import Signal
from pviring.simulator.person import Person, Wall

NOISE_OHM = (3e-3, 15e-3)
# Of the fingers: those whose wall is the cohort's, and those whose wall is nearly linear.
_USUAL_SHARE, _LINEAR_SHARE = 0.5, 0.3
_QUIET_SHARE = 0.4
"""Of the other walls: those whose tone and drift may all but vanish."""


def varied(rng: np.random.Generator, person: Person) -> Person:
    """The same anatomy and heart, with another wall, tone, drift, contact and noise."""
    kind, wall, gains = rng.uniform(), person.wall, rng.lognormal(0, 0.3, 2)
    if kind > _USUAL_SHARE:
        wall = _other_wall(rng, wall, is_linear=kind > 1 - _LINEAR_SHARE)
        gains = np.minimum(rng.lognormal(0, 0.6, 2), 3)
        gains *= 10 ** rng.uniform(-2, -0.5) if rng.uniform() < _QUIET_SHARE else 1
    contact = person.anatomy.contact_ohm_m2
    contact = contact * rng.lognormal(0, 0.5) * rng.lognormal(0, 0.2, len(contact))
    return replace(
        person,
        anatomy=replace(person.anatomy, contact_ohm_m2=contact),
        wall=wall,
        noise_ohm=rng.uniform(*NOISE_OHM),
        tone_gain=float(gains[0]),
        drift_gain=float(gains[1]),
    )


def disguised(rng: np.random.Generator, pressure: Signal) -> Signal:
    """At another level, size and pace, so that a network cannot learn a record by heart."""
    floor_mmhg = float(np.percentile(pressure.values, 10))
    lifted_mmhg = floor_mmhg + rng.uniform(-5, 20)
    values = lifted_mmhg + rng.uniform(0.75, 1.15) * (pressure.values - floor_mmhg)
    return Signal(values, pressure.rate_hz * rng.uniform(0.8, 1.1), pressure.start_s)


def _other_wall(rng: np.random.Generator, wall: Wall, is_linear: bool) -> Wall:
    """A wide compliance peak makes the law linear over a beat. A narrow, low one makes it stiff."""
    width_mmhg = np.exp(rng.uniform(*np.log((150, 600) if is_linear else (14, 150))))
    return replace(
        wall,
        softest_mmhg=rng.uniform(0, 20 + min(width_mmhg, 150) / 2),
        width_mmhg=float(width_mmhg),
        viscous_s=rng.uniform(0.002, 0.05),
        # A wide peak leaves the area little to move by, and the flow's part must not swamp it.
        shear_gain=rng.uniform(0, 0.03) * min(1, 100 / width_mmhg),
    )
