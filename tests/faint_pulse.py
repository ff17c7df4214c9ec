"""A simulated finger whose pulse is no taller than twice a sample's noise, and noise alone."""

from dataclasses import replace

import numpy as np

from pviring.recordings.replay import to_microohm
from pviring.simulator.session import cohort_member, simulate

NOISE_UOHM = 12_500


def faint_finger(seconds, rate_bpm=70, subject=0):
    """Its frames, and the true feet in seconds."""
    person = replace(cohort_member(23, subject), pulse_ohm=2.6e-3, noise_ohm=NOISE_UOHM / 1e6)
    person = replace(person, heart=replace(person.heart, rate_bpm=rate_bpm))
    session = simulate(23, subject, seconds, protocol="rest", person=person)
    return to_microohm(session.ohm.real), session.onsets_s


def coloured_noise(rng, shape, colour):
    """White at 0, pink at 0.5 and brown at 1. Its steps are as large as those of white of SD 1."""
    spectrum = np.fft.rfft(rng.normal(size=shape), axis=0)
    noise = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1)[:, None] ** colour, axis=0)
    return noise * 2**0.5 / np.diff(noise, axis=0).std()


def without_pulse(frames, count, rng):
    """Frames that could follow these: the same level and noise."""
    noise = NOISE_UOHM * rng.normal(size=(count, frames.shape[1]))
    return (frames[-100:].mean(axis=0) + noise).astype(np.int64)


def behind_front_end(model, version):
    return replace(model, layout=replace(model.layout, front_end=version))
