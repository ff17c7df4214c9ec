"""The signal that carries a recording's pulse, as frames for either front end."""

from typing import Literal

import numpy as np

from pviring.arrays import FloatArray, chunks
from pviring.errors import PviringError
from pviring.offline.waves import butterworth, filtered, values_at
from pviring.protocol import FRAME_RATE_HZ, ONE_CHANNEL
from pviring.recordings.frames import Frames
from pviring.recordings.recording import Signal
from pviring.recordings.replay import Replay

PulseKind = Literal["impedance", "ppg"]
_BAND_HZ = (0.9, 5.0)
# A PPG has no unit. It is given the level and the pulse of a strong impedance channel.
_PPG_LEVEL_OHM = 100.0
_PPG_PULSE_OHM = 0.03


def ppg_frames(ppg: Signal, name: str) -> Frames:
    """One channel that falls with each beat, as impedance does."""
    if ppg.duration_s < 3:
        raise PviringError(f"{name}: the PPG lasts only {ppg.duration_s:.2g} s")
    time_s = ppg.start_s + np.arange(int(ppg.duration_s * FRAME_RATE_HZ)) / FRAME_RATE_HZ
    values = values_at(filtered(ppg, 0.3 * FRAME_RATE_HZ), time_s)
    pulse = butterworth(values, FRAME_RATE_HZ, _BAND_HZ)
    heights = np.ptp(_stretches(pulse), axis=1)
    heights = heights[heights > 1e-6 * np.abs(values).max()]
    if not len(heights):
        raise PviringError(f"{name}: the PPG is flat")
    gain = _polarity(pulse) * _PPG_PULSE_OHM / np.median(heights)
    ohm = _PPG_LEVEL_OHM - gain * (values - np.median(values))
    return Frames(ONE_CHANNEL, time_s, ohm[:, None].astype(np.complex128), name=name)


def mean_pulse(frames: Replay, channels: int) -> Signal:
    """The paper's band-passed mean of the channels, rising in systole.

    Half of a ring's channels are negative, so it is the mean of their magnitudes.
    """
    rows = np.linspace(0, len(frames) - 1, 51).astype(int)
    levels = np.median([frames.bridged_ohm(slice(row, row + 1))[0] for row in rows], axis=0)
    weights = np.where(levels[:channels] < 0, 1, -1) / channels
    means = [frames.bridged_ohm(part)[:, :channels] @ weights for part in chunks(len(frames))]
    pulse = butterworth(np.concatenate(means), FRAME_RATE_HZ, _BAND_HZ)
    # A single channel is often stored inverted, or without its level.
    return Signal(pulse * (_polarity(pulse) if channels == 1 else 1), FRAME_RATE_HZ, frames.start_s)


def _polarity(pulse: FloatArray) -> int:
    """A pulse rises faster than it falls. Each stretch has one vote, so a jolt cannot decide."""
    skews = (np.diff(_stretches(pulse), axis=1) ** 3).sum(axis=1)
    return -1 if np.sign(skews).sum() < 0 else 1


def _stretches(pulse: FloatArray) -> FloatArray:
    """Rows of 2 s, each of which holds a beat."""
    size = 2 * FRAME_RATE_HZ
    return pulse[: len(pulse) // size * size].reshape(-1, size)
