import numpy as np
import pytest

from pviring.errors import PviringError
from pviring.recordings.recording import Recording
from pviring.recordings.replay import replay_frames
from pviring.signal.contact import LOST_FRAME
from small_models import ONE_CHANNEL

GRID_S = np.arange(201) / 50


def replay(time_s, ohm):
    recording = Recording(ONE_CHANNEL, time_s, np.asarray(ohm, dtype=complex)[:, None])
    return replay_frames(recording, ONE_CHANNEL)[:, 0]


def test_jittered_stamps_and_a_late_start_change_nothing():
    jitter = np.random.default_rng(0).uniform(-0.006, 0.006, len(GRID_S))
    np.testing.assert_array_equal(replay(1.7e9 + GRID_S + jitter, GRID_S), np.arange(201) * 20_000)


@pytest.mark.parametrize("rate_hz", [20, 49, 60, 100, 250])
def test_other_rates_are_resampled_without_delay(rate_hz):
    time_s = np.arange(4 * rate_hz + 1) / rate_hz
    np.testing.assert_allclose(replay(time_s, time_s)[1:-1], 1e6 * GRID_S[1:-1], atol=1)


@pytest.mark.parametrize("burst", [2, 4, 10])
def test_frames_stamped_in_bursts_are_kept_as_they_are(caplog, burst):
    count = np.arange(201)
    stamps_s = count // burst * burst / 50 + count % burst / 1000
    np.testing.assert_array_equal(replay(stamps_s, GRID_S), count * 20_000)
    assert "bursts; taken as 50 frames/s" in caplog.text
    with pytest.raises(PviringError, match="too uneven"):
        replay(stamps_s + 2 * (count > 100), GRID_S)


def test_a_short_hole_is_bridged_and_a_long_one_is_lost(caplog):
    time_s = np.delete(GRID_S, [10, 11, *range(100, 150)])
    expected = np.arange(201) * 20_000
    expected[100:150] = LOST_FRAME
    np.testing.assert_array_equal(replay(time_s, time_s), expected)
    assert "missing in 2 place(s), first after 0.18 s; 1 too long" in caplog.text


def test_values_past_full_scale_saturate_and_do_not_pass_for_lost():
    assert replay(GRID_S[:2], [1e300, -1e9]).tolist() == [2**31 - 1, 1 - 2**31]


@pytest.mark.parametrize(
    ("time_s", "message"),
    [(1000 * GRID_S, "with time_s in seconds"), (np.append(GRID_S, 1e9), "more than 12 hours")],
)
def test_impossible_clocks_are_refused(time_s, message):
    with pytest.raises(PviringError, match=message):
        replay(time_s, 0 * time_s)
