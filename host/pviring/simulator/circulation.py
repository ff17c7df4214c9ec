"""Brachial pressure, beat by beat."""

import numpy as np

from pviring.arrays import FloatArray
from pviring.simulator.manoeuvres import Response
from pviring.simulator.person import Heart
from pviring.simulator.processes import RATE_HZ, rhythm, wander


def brachial_pressure(
    rng: np.random.Generator, heart: Heart, response: Response, breath: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The pressure (mmHg) on the grid of `breath`, and the time (s) at which each beat starts."""
    count = len(breath)
    arousal = wander(rng, count, 90)
    mayer = rhythm(rng, count, 0.1)
    dbp = heart.dbp_mmhg + response.dbp_mmhg + 2.5 * arousal + 1.6 * mayer + 1.2 * breath
    dbp += 3.2 * wander(rng, count, 120)
    log_pulse = response.log_pulse_pressure + 0.03 * arousal + 0.03 * breath
    log_pulse += 0.06 * wander(rng, count, 60)
    log_rate = response.log_rate + 0.03 * arousal - 0.015 * mayer - 0.035 * breath
    log_rate += 0.035 * wander(rng, count, 30)
    reflection = heart.reflection * np.exp(
        0.2 * response.constriction + 0.5 * response.log_pulse_pressure
    )
    reflection *= np.exp(0.08 * wander(rng, count, 60))
    # The reflection's delay also changes for reasons other than pressure.
    delay_s = heart.reflection_delay_s * np.exp(0.03 * wander(rng, count, 90))

    pressure = np.empty(count)
    onsets = []
    onset = -rng.uniform(0, 0.5) * RATE_HZ
    while onset < count:
        now = max(0, int(onset))
        rate_bpm = np.clip(heart.rate_bpm * np.exp(log_rate[now] + rng.normal(0, 0.012)), 30, 200)
        length = 60 / rate_bpm * RATE_HZ
        samples = np.arange(np.ceil(onset), np.ceil(onset + length), dtype=np.int64)
        pulse_mmhg = heart.pulse_pressure_mmhg * np.exp(log_pulse[now] + rng.normal(0, 0.015))
        # Waves travel faster in a more distended artery.
        travel_s = delay_s[now] * np.exp(-(dbp[now] + pulse_mmhg / 3 - 98) / 110)
        shape = _pulse_shape((samples - onset) / RATE_HZ, 60 / rate_bpm, reflection[now], travel_s)
        floor = np.interp(samples, (onset, onset + length), dbp[[now, min(samples[-1], count - 1)]])
        kept = (samples >= 0) & (samples < count)
        pressure[samples[kept]] = (floor + pulse_mmhg * shape)[kept]
        onsets.append(onset / RATE_HZ)
        onset += length
    return pressure, np.array(onsets[1:])


def _pulse_shape(t: FloatArray, period_s: float, reflection: float, travel_s: float) -> FloatArray:
    """A forward wave, its reflection, the dicrotic wave and a reservoir: 0 at the ends, peak 1."""
    ejection_s = 0.33 * np.sqrt(period_s)

    def wave(start_s: float, rise_s: float) -> FloatArray:
        phase = np.maximum(t - start_s, 0) / rise_s
        return np.asarray(phase**2.5 * np.exp(2.5 * (1 - phase)))

    reservoir = (1 - np.exp(-((2 * t / ejection_s) ** 2))) * np.exp(-t / 0.7)
    shape = wave(0, 0.33 * ejection_s) + reflection * wave(travel_s - 0.03, 0.35 * ejection_s)
    shape += 0.2 * wave(ejection_s + 0.02, 0.09) + 0.5 * reservoir
    shape -= shape[-1] * (t / t[-1]) ** 2
    return np.asarray(shape / shape.max())
