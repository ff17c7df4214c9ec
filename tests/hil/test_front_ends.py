"""Each front end in C against its reference, on pulses that only the second can follow."""

import numpy as np
import pytest

from faint_pulse import behind_front_end, faint_finger, without_pulse
from pviring.link.ring import SerialRing
from pviring.signal.contact import LOST_FRAME
from pviring.signal.layout import FRONT_ENDS
from pviring_hil.compare import Stimulus, compare
from pviring_hil.devices import open_ring


@pytest.fixture(scope="module")
def frames():
    """The pulse meets a jolt, lost frames and full-scale swings, stops, and comes back fast."""
    slow, fast = faint_finger(60)[0], faint_finger(25, rate_bpm=170)[0]
    slow[1400:1430] += 3_000_000 * np.sign(slow[0])
    slow[1800:1810] = LOST_FRAME
    slow[2200:2300] = np.where(np.arange(100)[:, None] // 12 % 2, 1, -1) * 1_999_999_999
    return np.vstack([slow, without_pulse(slow, 400, np.random.default_rng(0)), fast])


def pressures(ring, model, frames):
    comparison = compare(ring, model, Stimulus(frames))
    assert comparison.first_difference is None
    return sum(beat.status.has_pressure for beat in comparison.beats)


def test_both_match_under_the_sanitizers(model, native_channel, frames):
    counts = []
    for version in FRONT_ENDS:
        versioned = behind_front_end(model, version)
        with native_channel(versioned) as channel:
            counts.append(pressures(SerialRing(channel, versioned.identity), versioned, frames))
    assert counts[1] > counts[0] + 30


def test_the_second_matches_on_the_emulator(model, frames):
    versioned = behind_front_end(model, 2)
    with open_ring("emulator", versioned) as ring:
        assert pressures(ring, versioned, frames) > 30
