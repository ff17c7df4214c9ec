"""The shipped model on simulated people that nothing was fitted or tuned on."""

from dataclasses import replace

import numpy as np
import pytest

from pviring.recordings.replay import Replay
from pviring.signal.calibration import CALIBRATION_BEATS, Cuff
from pviring.simulator.session import simulate
from pviring_hil.run import run_frames
from pviring_models.cohort import cohort_beats
from pviring_models.evaluation import score
from pviring_models.windows import collect_beats, extremes
from pviring_quant.accuracy import TEST, integer_estimator, shipped_estimators
from pviring_quant.recipe import TRAINING, VALIDATION
from pviring_quant.reference import ReferenceDevice


def test_int8_beats_both_baselines_and_matches_its_float_model(model):
    assert len({TRAINING.seed, VALIDATION.seed, TEST.seed}) == 3
    people = cohort_beats(replace(TEST, subjects=24), model.layout)
    errors = {name: score(e, people, calibrated=True) for name, e in shipped_estimators().items()}
    for pressure in ("sbp", "dbp"):
        error = {name: getattr(both, pressure) for name, both in errors.items()}
        assert error["int8"] < min(error["constant"], error["ridge"])
        assert error["int8"] == pytest.approx(error["float"], abs=0.1)


def test_the_scored_figure_is_what_the_ring_gives(model):
    recording = simulate(TEST.seed, 1, 100).recording
    known = collect_beats(recording, model.layout)
    truth = extremes(known.pressure_mmhg)
    cuff = Cuff(*(round(16 * mmhg) for mmhg in truth[:CALIBRATION_BEATS].mean(axis=0)))
    frames = Replay(recording.frames, recording.frames.protocol)[:]
    cuffs = [(int(known.frames[CALIBRATION_BEATS - 1]), cuff)]
    beats = run_frames(ReferenceDevice(model), frames, cuffs)
    given = np.array([(b.sbp_q4, b.dbp_q4) for b in beats if b.status.has_pressure]) / 16
    scored = score(integer_estimator(model.network), [known], calibrated=True)
    error = np.abs(given - truth)[CALIBRATION_BEATS:].mean(axis=0)
    np.testing.assert_allclose(error, [scored.sbp, scored.dbp], atol=0.1)
