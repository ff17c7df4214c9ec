"""Files that earlier releases wrote must open, and mean the same. Never regenerate tests/data."""

from pathlib import Path

import pytest

from pviring.offline.rules import Flag
from pviring.recordings.files import read_recording
from pviring_models.datasets.file import open_dataset

DATA = Path(__file__).parent / "data"


def test_recording_1_opens_whole():
    recording = read_recording(DATA / "recording-1.h5")
    assert recording.frames.ohm[:].shape == (600, 1)
    assert recording.frames.ohm[:][0, 0] == 50 - 5j
    assert recording.frames.protocol.channels[0].name == "1-4_2-3"
    assert (recording.pressure.rate_hz, recording.pressure.values[0]) == (50, 80)
    assert recording.bad_spans == ((11.0, 12.0, "motion"),)
    assert recording.manoeuvres == ((2.0, 4.0, "valsalva"),)
    assert recording.simulated


def test_model_1_gives_the_beats_it_gave(cli, tmp_path):
    options = ("--model", DATA / "model-1.npz", "--cuff", "120/80@1", "--out", tmp_path / "a.csv")
    cli("run", DATA / "recording-1.h5", *options)
    assert (tmp_path / "a.csv").read_text() == (DATA / "beats-1.csv").read_text()


def test_recording_1_without_frames_opens_whole():
    recording = read_recording(DATA / "recording-1-waveforms.h5")
    pressure, ecg = recording.waveforms.values()
    assert recording.contents == ("pressure", "ecg")
    assert (pressure.rate_hz, pressure.start_s, pressure.values[50], ecg.values[50]) == (
        50,
        2,
        81,
        1,
    )
    assert recording.bad_spans == ((2.5, 3.0, "recalibration"),)


@pytest.mark.parametrize(
    ("front_end", "flags", "inputs", "times_s", "sbp"),
    [
        ("causal", {0: 48, 3: 8192, 13: 34}, [1293, -1293], [4.872, 0.781, 0.191, 4.859], 129.749),
        ("paper", {12: 25090}, [-0.003075, -0.005649], [4.134, 0.744, 0.182, 4.116], 127.246),
    ],
)
def test_dataset_1_opens_whole(front_end, flags, inputs, times_s, sbp):
    with open_dataset(DATA / f"dataset-1-{front_end}.h5") as dataset:
        ((facts, beats),), recipe = dataset.sessions, dataset.recipe
        assert beats.inputs[:][5, 10, :2] == pytest.approx(inputs, abs=1e-6)
    assert (recipe.front_end, recipe.allowed, recipe.layout.channels) == (
        front_end,
        Flag.OUTLIER,
        1,
    )
    assert (facts.subject, len(beats.flags)) == (1, 16)
    assert {row: beats.flags[row] for row in flags} == flags
    stored_s = (beats.time_s, beats.duration_s, beats.peak_time_s, beats.pressure_time_s)
    assert [times[5] for times in stored_s] == pytest.approx(times_s, abs=1e-3)
    assert beats.pressure_mmhg[5].max() == pytest.approx(sbp, abs=1e-3)
    assert (beats.ring_status is None) == (front_end == "paper")
