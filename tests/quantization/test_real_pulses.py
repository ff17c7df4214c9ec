"""The shipped models on real pressure that they never met: the short form of `make accuracy`."""

import numpy as np
import pytest

import held_out
from faint_pulse import spread
from pviring_models.runs import load_run
from pviring_quant.model_file import load_model, shipped_names


def mean_scores(records, folder, names, coupling=None):
    """By estimator, the mean over records of the errors and the coverages."""
    estimators = {name: load_model(name).network.estimator for name in names}
    estimators["hold"], found, shares = load_run("crt-float").baselines()[0], [], []
    for subject, path in enumerate(records, 1):
        recording = held_out.worn(path, subject, coupling)
        trial = held_out.cuff_trial(held_out.labelled(recording, folder / f"{subject}.h5"))
        found += [held_out.scores(trial, estimators)] if trial else []
        shares.append(held_out.share_given(recording, trial))
    errors, coverages = (
        {
            name: np.mean([getattr(each[name], part) for each in found], axis=0)
            for name in estimators
        }
        for part in ("error", "coverage")
    )
    return errors, coverages, np.mean(shares)


def some_records(data, count):
    return [
        path for paths in held_out.held_out_records(data).values() for path in spread(paths, count)
    ]


@pytest.mark.parametrize(
    ("count", "names"),
    [(4, ["crt-int8"]), pytest.param(20, shipped_names(), marks=pytest.mark.long)],
    ids=["short", "long"],
)
def test_they_beat_the_cuff_reading_and_their_intervals_hold(real_data, tmp_path, count, names):
    errors, coverages, share = mean_scores(some_records(real_data, count), tmp_path, names)
    assert share >= 0.85
    for name in names:
        assert (errors[name] < [0.9, 0.65] * errors["hold"]).all()
        assert coverages[name] == pytest.approx(0.9, abs=0.05)


@pytest.mark.long
def test_they_beat_it_where_impedance_is_proportional_to_pressure(real_data, tmp_path):
    errors, *_ = mean_scores(some_records(real_data, 12), tmp_path, shipped_names(), "proportional")
    for name in shipped_names():
        assert (errors[name] < 0.9 * errors["hold"]).all()


def test_the_emulated_ring_gives_the_figure_that_is_scored(real_data, tmp_path):
    recording = held_out.worn(real_data / "icu" / "101.hea", 1)
    trial = held_out.cuff_trial(held_out.labelled(recording, tmp_path / "a.h5"))
    given, emulated = held_out.by_command(recording, trial, "emulator")
    scored = held_out.scores(given, {"": load_model("crt-int8").network.estimator})[""]
    assert len(given.scored) >= len(trial.scored) - 1 > 100
    # A ring reports a beat a little after its foot, so its 16 may be one beat earlier.
    for part, tolerance in (("error", 0.3), ("width", 0.5), ("coverage", 0.05)):
        assert getattr(emulated, part) == pytest.approx(getattr(scored, part), abs=tolerance)
