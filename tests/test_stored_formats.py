"""Files that earlier releases wrote must open, and mean the same. Never regenerate tests/data."""

from pathlib import Path

from pviring.recordings.files import read_recording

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
