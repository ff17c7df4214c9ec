"""Seeded input for the suite and the benchmark, in a model's own frame layout."""

from dataclasses import replace

import numpy as np

from pviring.arrays import IntArray
from pviring.protocol import FRAME_RATE_HZ, RING_PROTOCOL
from pviring.recordings.replay import to_microohm
from pviring.signal.contact import LOST_FRAME
from pviring.signal.fixed import INT32_MAX
from pviring.signal.layout import Layout
from pviring.simulator.manoeuvres import StudyProtocol
from pviring.simulator.session import cohort_member, simulate
from pviring.simulator.tissue import solve_finger

_PULSE_OHM = 6.2e-3


def finger_frames(
    layout: Layout,
    seconds: float,
    seed: int,
    *,
    rate_bpm: float = 75,
    protocol: StudyProtocol = "rest",
    artifacts: bool = False,
) -> IntArray:
    """A simulated finger with the cohort's mean pulse.

    Another layout reuses its channels, those with the most pulse first. Fewer channels get less
    noise, since they cannot average it out.
    """
    person = cohort_member(seed, 1)
    share = min(1, layout.channels / len(RING_PROTOCOL.channels))
    person = replace(person, noise_ohm=person.noise_ohm * share**0.5)
    person = replace(person, heart=replace(person.heart, rate_bpm=rate_bpm), pulse_ohm=_PULSE_OHM)
    session = simulate(seed, 1, seconds, protocol=protocol, artifacts=artifacts, person=person)
    ohm = session.ohm
    if layout.protocol != RING_PROTOCOL:
        pulses = np.abs(solve_finger(person.anatomy, RING_PROTOCOL).artery_area.real.sum(axis=0))
        ohm = ohm[:, np.resize(np.argsort(-pulses), layout.channels)]
    return to_microohm(np.hstack([ohm.real, ohm.imag])[:, : layout.frame_values])


def add_extremes(frames: IntArray, seed: int) -> None:
    """In place: every minute, two seconds of values that strain the arithmetic, one kind a time."""
    rng = np.random.default_rng(seed)
    shape = (2 * FRAME_RATE_HZ, frames.shape[1])
    square = np.where(np.arange(shape[0])[:, None] // 12 % 2, 1, -1) * np.ones(shape[1], np.int64)
    kinds = (
        rng.choice([-INT32_MAX - 1, INT32_MAX], shape),
        square * INT32_MAX,
        # Just short of saturation, so that the later stages take these too.
        square * 1_999_999_999,
        np.full(shape, LOST_FRAME),
        rng.integers(-1_999_999_999, 2_000_000_000, shape),
        np.zeros(shape, dtype=np.int64),
    )
    starts = range(45 * FRAME_RATE_HZ, len(frames) - shape[0], 60 * FRAME_RATE_HZ)
    for count, start in enumerate(starts):
        frames[start : start + shape[0]] = kinds[count % len(kinds)]


def magnified(frames: IntArray, gain: int) -> IntArray:
    """The same finger with every change `gain` times larger, short of saturation."""
    return np.asarray(frames[0] + gain * (frames - frames[0])).clip(-1_999_999_999, 1_999_999_999)


def graded_changes(layout: Layout, seed: int) -> IntArray:
    """Random frames of every size, from one microohm to full scale."""
    rng = np.random.default_rng(seed)
    bits = np.arange(32).repeat(3)[:, None]
    return rng.integers(-(1 << bits), 1 << bits, (len(bits), layout.frame_values))
