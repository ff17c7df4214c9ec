"""Turns a recording into what the ring takes: integer frames, 50 a second."""

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import uniform_filter1d

from pviring.arrays import FloatArray, IntArray
from pviring.errors import PviringError, notices
from pviring.protocol import FRAME_RATE_HZ, Protocol
from pviring.recordings.recording import MAX_FRAMES, MAX_HOURS, Recording
from pviring.signal.contact import LOST_FRAME
from pviring.signal.fixed import INT32_MAX

MIN_RATE_HZ = 10
MAX_RATE_HZ = 2000
# A longer hole could hide an upstroke, so it is replayed as lost frames instead of being bridged.
_MAX_BRIDGED_S = 0.15
_MAX_BURST_S = 0.5
FULL_SCALE_OHM = INT32_MAX / 1e6


def to_microohm(ohm: FloatArray) -> IntArray:
    """Saturates at full scale, as an analog front end does."""
    return np.rint(np.clip(ohm, -FULL_SCALE_OHM, FULL_SCALE_OHM) * 1e6).astype(np.int64)


def frame_values(recording: Recording, protocol: Protocol, reactance: bool) -> FloatArray:
    """(frames, values) in ohm: the resistances, then the reactances if they are wanted."""
    impedance = recording.channels(protocol)
    return np.hstack([impedance.real, impedance.imag]) if reactance else impedance.real


def replay_frames(recording: Recording, protocol: Protocol, reactance: bool = False) -> IntArray:
    """(frames, values) in microohm. Frame n lies n / 50 s after the recording's first."""
    ohm = frame_values(recording, protocol, reactance).clip(-FULL_SCALE_OHM, FULL_SCALE_OHM)
    time_s = _even_out_bursts(recording.time_s - recording.time_s[0], recording.name)
    if np.abs(time_s - np.arange(len(time_s)) / FRAME_RATE_HZ).max() < 0.9 / FRAME_RATE_HZ:
        return to_microohm(ohm)  # Only the time stamps jitter.

    steps_s = np.diff(time_s)
    step_s = float(np.median(steps_s))
    if not 0.95 / MAX_RATE_HZ <= step_s <= 1.05 / MIN_RATE_HZ:
        raise PviringError(
            f"{recording.name}: frames are {step_s:.4g} s apart; expected {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ} frames/s, with time_s in seconds"
        )
    if time_s[-1] > MAX_FRAMES / FRAME_RATE_HZ:
        raise PviringError(f"{recording.name}: spans more than {MAX_HOURS} hours; split it")
    grid_s = np.arange(int(time_s[-1] * FRAME_RATE_HZ + 1e-3) + 1) / FRAME_RATE_HZ
    if (merged := round(1 / (step_s * FRAME_RATE_HZ))) > 1:
        ohm = uniform_filter1d(ohm, merged | 1, axis=0, mode="nearest")
    frames = to_microohm(make_interp_spline(time_s, ohm, k=1)(grid_s))

    holes = np.flatnonzero(steps_s > 1.75 * step_s)
    lost = holes[steps_s[holes] > _MAX_BRIDGED_S]
    for hole in lost:
        first, last = np.searchsorted(grid_s, (time_s[hole] + 1e-6, time_s[hole + 1] - 1e-6))
        frames[first:last] = LOST_FRAME
    if len(holes):
        notices.warning(
            "%s: frames are missing in %d place(s), first after %.2f s; %d too long to bridge",
            *(recording.name, len(holes), recording.time_s[holes[0]], len(lost)),
        )
    return frames


def _even_out_bursts(time_s: FloatArray, name: str) -> FloatArray:
    """A logger that stamps frames on arrival gives bunches of times to evenly measured frames."""
    steps_s = np.diff(time_s)
    lag = min(48, len(steps_s))
    if lag < 8:
        return time_s
    usual_s = np.median(time_s[lag:] - time_s[:-lag]) / lag
    if np.mean(np.abs(steps_s / usual_s - 1) < 0.6) > 0.6:
        return time_s
    count = np.arange(len(time_s))
    for step_s in (1 / FRAME_RATE_HZ, float(np.polyfit(count, time_s, 1)[0])):
        if np.ptp(time_s - count * step_s) < min(_MAX_BURST_S, 0.1 * time_s[-1]):
            notices.warning(
                "%s: time stamps come in bursts; taken as %.4g frames/s", name, 1 / step_s
            )
            return np.asarray(count * step_s, dtype=np.float64)
    raise PviringError(f"{name}: time_s is too uneven to tell when each frame was measured")
