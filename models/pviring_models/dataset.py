"""Beats from the ring's own front end, each paired with its true pressure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pviring.arrays import FloatArray, IntArray
from pviring.errors import PviringError
from pviring.recordings.recording import Recording
from pviring.recordings.replay import replay_frames
from pviring.signal.front_end import FrontEnd, beat_times_s
from pviring.signal.layout import Layout
from pviring.signal.sampler import BEAT_SAMPLES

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


def collect_beats(recording: Recording, layout: Layout) -> Beats:
    pressure = recording.pressure
    if pressure is None:
        raise PviringError(f"{recording.name}: has no reference pressure")
    frames = replay_frames(recording, layout.protocol, layout.reads_reactance)
    detected = [beat for block in FrontEnd(layout).push(frames) for beat in block.beats]

    inputs, ends, spans = [], [], []
    run = 0
    for beat in detected:
        if beat.inputs is None:
            run = 0
            continue
        inputs.append(beat.inputs)
        run += 1
        if run >= WINDOW_BEATS:
            ends.append(len(inputs))
            spans.append(beat.span)
    times_s = [np.linspace(*beat_times_s(span), BEAT_SAMPLES) for span in spans]
    at_s = np.reshape(times_s, (-1, BEAT_SAMPLES)) + recording.time_s[0]
    return Beats(
        np.array(inputs, dtype=np.int16),
        np.array(ends, dtype=np.int64)[:, None] + np.arange(-WINDOW_BEATS, 0),
        np.interp(at_s, pressure.time_s, pressure.mmhg),
        np.array([span.frame for span in spans], dtype=np.int64),
        len(detected),
    )


def extremes(waveforms: FloatArray) -> FloatArray:
    """(beats, 2): SBP and DBP."""
    return np.column_stack([waveforms.max(axis=1), waveforms.min(axis=1)])
