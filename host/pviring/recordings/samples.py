"""Time-stamped samples, with holes and all, to an evenly sampled signal."""

import numpy as np

from pviring.arrays import FloatArray, chunks
from pviring.errors import PviringError, notices
from pviring.recordings.clock import read_clock
from pviring.recordings.frames import MAX_HOURS, MAX_SAMPLES
from pviring.recordings.recording import Signal, Span, Waveform

MIN_RATE_HZ = 20
MAX_RATE_HZ = 10_000
# A straight line over a shorter hole changes no beat's peak by much.
_MAX_BRIDGED_S = 0.025


def even_signal(
    stamps_s: FloatArray, values: FloatArray, kind: Waveform, name: str
) -> tuple[Signal, list[Span]]:
    """The signal and its gaps. `values` is NaN where a sample is missing."""
    if not (valid := np.isfinite(values)).all():
        stamps_s, values = stamps_s[valid], values[valid]
    if len(values) < MIN_RATE_HZ:
        raise PviringError(f"{name}: holds only {len(values)} sample(s) of {kind}")
    clock = read_clock(stamps_s)
    if not clock.is_usable:
        raise PviringError(f"{name}: the times are too uneven to tell when {kind} was measured")
    time_s, rate_hz = clock.time_s, round(1 / clock.step_s, 9)
    if not 0.95 * MIN_RATE_HZ <= rate_hz <= 1.05 * MAX_RATE_HZ:
        raise PviringError(
            f"{name}: samples of {kind} are {clock.step_s:.4g} s apart; expected a waveform at "
            f"{MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz, with the time in seconds"
        )
    count = int((time_s[-1] - time_s[0]) * rate_hz + 1e-2) + 1
    if count > min(MAX_SAMPLES, MAX_HOURS * 3600 * rate_hz + 1):
        raise PviringError(
            f"{name}: spans more than {MAX_HOURS} hours or {MAX_SAMPLES:,} samples; split it"
        )
    if len(clock.gaps) or not clock.is_even:
        measured, values = values, np.empty(count)
        for rows in chunks(count, 1 << 20):
            grid_s = time_s[0] + np.arange(rows.start, rows.stop) / rate_hz
            values[rows] = np.interp(grid_s, time_s, measured)
    gaps = [Span(float(time_s[at]), float(time_s[at + 1]), f"{kind}-gap") for at in clock.gaps]
    if gaps:
        notices.warning(
            "%s: %s is missing in %d place(s), first after %.2f s",
            *(name, kind, len(gaps), gaps[0].start_s),
        )
    long_gaps = [gap for gap in gaps if gap.stop_s - gap.start_s > _MAX_BRIDGED_S]
    return Signal(values, rate_hz, float(time_s[0])), long_gaps
