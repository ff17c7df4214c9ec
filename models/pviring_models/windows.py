"""Beats from the ring's own front end, each paired with its true pressure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pviring.arrays import BoolArray, FloatArray, IntArray
from pviring.offline.causal import ring_beats
from pviring.offline.waves import beat_grid
from pviring.recordings.recording import Recording
from pviring.recordings.replay import Replay
from pviring.signal.layout import Layout
from pviring.status import Status

WINDOW_BEATS = 5


@dataclass(frozen=True)
class Beats:
    """One person's good beats."""

    inputs: NDArray[np.int16]
    """(beats, 50, width)."""
    windows: IntArray
    """(windows, 5): rows of `inputs` that are consecutive beats."""
    pressure_mmhg: FloatArray
    """(windows, 50): the true waveform of each window's last beat."""
    frames: IntArray
    """(windows,): the frame on which the ring gives each window's estimate."""
    detected: int
    """Withheld beats included."""


def window_ends(good: BoolArray) -> IntArray:
    """The beats that complete a run of five good ones."""
    counts = np.cumsum(np.append(0, good))
    runs = counts[WINDOW_BEATS:] - counts[:-WINDOW_BEATS] == WINDOW_BEATS
    return np.flatnonzero(runs) + WINDOW_BEATS - 1


def collect_beats(recording: Recording, layout: Layout) -> Beats:
    """Every estimate that the ring would give, with the pressure during that very time."""
    pressure = recording.pressure
    frames = Replay(recording.impedance, layout.protocol, layout.reads_reactance)
    beats = ring_beats(frames, layout)
    good = beats.status == Status.OK
    ends = window_ends(good)
    at_s = beat_grid(beats.start_s[ends], beats.stop_s[ends])
    return Beats(
        beats.inputs[:][good],
        np.cumsum(good)[ends, None] + np.arange(-WINDOW_BEATS, 0),
        np.interp(at_s, pressure.time_s, pressure.values),
        beats.frames[ends],
        len(good),
    )


def extremes(waveforms: FloatArray) -> FloatArray:
    """(beats, 2): SBP and DBP."""
    return np.column_stack([waveforms.max(axis=1), waveforms.min(axis=1)])
