"""The shipped models on simulated people that nothing was fitted or tuned on."""

from dataclasses import replace

import numpy as np
import pytest

from pviring.recordings.replay import Replay
from pviring.signal.calibration import CALIBRATION_BEATS, Cuff
from pviring.simulator.session import simulate
from pviring_hil.run import run_frames
from pviring_models.architectures.networks import load_estimator
from pviring_models.cohort import write_cohort
from pviring_models.datasets.corpus import Corpus
from pviring_models.evaluation.scoring import make_trial
from pviring_models.material import plan_cohorts
from pviring_models.runs import load_run
from pviring_models.windows import extremes
from pviring_quant.footprint import share_at_4_bits
from pviring_quant.model_file import load_model, load_origin
from pviring_quant.recipe import FAMILIES, TEST
from pviring_quant.reference import ReferenceDevice


def cuff_trial(folder, **size):
    write_cohort(replace(TEST, **size), folder / "test.h5")
    corpus = Corpus([folder / "test.h5"])
    return make_trial(corpus, corpus.given, "cuff", corpus.ends[:0])


def test_each_model_beats_both_baselines_and_stays_near_its_float_model(tmp_path):
    """The short form of `make accuracy`."""
    assert TEST.seed not in {cohort.seed for part in plan_cohorts([]) for cohort in part}
    trial = cuff_trial(tmp_path, subjects=24)
    for family in FAMILIES:
        run = load_run(f"{family}-float")
        exact = vars(trial.errors(load_estimator(run)))
        baselines = [vars(trial.errors(baseline)) for baseline in run.baselines()]
        for bits, cost in ((8, 0.1), (4, 0.3)):
            name = f"{family}-int{bits}"
            assert load_origin(name).identity == run.identity
            errors = trial.errors(load_model(name).network.estimator)
            for pressure, error in vars(errors).items():
                assert error < min(baseline[pressure] for baseline in baselines)
                assert error < exact[pressure] + cost


@pytest.mark.parametrize("family", FAMILIES)
def test_nine_in_ten_weights_of_an_int4_model_have_4_bits(family):
    assert share_at_4_bits(load_model(f"{family}-int4")) >= 0.9


def test_the_scored_figure_is_what_the_ring_gives(model, tmp_path):
    trial = cuff_trial(tmp_path, subjects=1, minutes=2)
    recording = simulate(TEST.seed, 1, 120).recording
    frames = Replay(recording.frames, recording.frames.protocol)[:]
    reading = extremes(trial.corpus.pressure_mmhg[trial.anchors]).mean(axis=0)
    last = run_frames(ReferenceDevice(model), frames)[trial.anchors[CALIBRATION_BEATS - 1]]
    cuffs = [(last.span.frame, Cuff(*(round(16 * mmhg) for mmhg in reading)))]
    beats = run_frames(ReferenceDevice(model), frames, cuffs)
    given = np.array([beats[end].waveform_q4 for end in trial.scored]) / 16
    # A dataset rounds the times of the feet its own way.
    np.testing.assert_allclose(given, trial.estimates(model.network.estimator), atol=0.3)
