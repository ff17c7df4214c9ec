from dataclasses import replace

import numpy as np
import pytest
import torch

from pviring.signal.calibration import CALIBRATION_BEATS
from pviring_models.baselines import fit_constant, fit_ridge
from pviring_models.cohort import Cohort, cohort_beats
from pviring_models.evaluation import score
from pviring_models.training import Schedule, float_estimator, train_crt
from pviring_models.windows import Beats, extremes

QUICK = Schedule(steps=150, validate_every=50, people_per_batch=4, windows_per_person=8)


def toy_people(seed, count):
    """Pressure is a person's own level plus ten times one input of the last beat."""
    rng = np.random.default_rng(seed)
    windows = np.arange(200)[:, None] + np.arange(5)
    people = []
    for _ in range(count):
        inputs = rng.normal(size=(204, 1, 3)).repeat(50, axis=1)
        mmhg = rng.normal(0, 10) + 10 * inputs[4:, :, 0] + np.linspace(80, 120, 50)
        people.append(Beats((512 * inputs).astype(np.int16), windows, mmhg, windows[:, -1], 204))
    return people


def test_the_network_and_ridge_learn_what_a_constant_cannot():
    training, validation, test = toy_people(0, 8), toy_people(1, 2), toy_people(2, 2)
    crt = float_estimator(train_crt(training, validation, QUICK))
    assert score(fit_constant(training), test, calibrated=True).mean == pytest.approx(8, abs=1)
    assert score(fit_ridge(training, validation), test, calibrated=True).mean < 0.1
    assert score(crt, test, calibrated=True).mean < 2


def test_a_seed_fixes_the_weights():
    people = toy_people(0, 2)
    first, again, other = (
        train_crt(people, people, replace(QUICK, steps=12, seed=seed)).hidden.weight
        for seed in (1, 1, 2)
    )
    assert torch.equal(first, again)
    assert not torch.equal(first, other)


def test_calibration_beats_set_the_offset_and_are_not_scored():
    def estimator(beats):
        later = np.arange(len(beats.windows))[:, None] >= CALIBRATION_BEATS
        return extremes(beats.pressure_mmhg) + np.where(later, [10, 4], 7)

    people = toy_people(0, 1)
    assert str(score(estimator, people, calibrated=True)) == "SBP 3.00, DBP 3.00 mmHg"
    assert str(score(estimator, people, calibrated=False)) == "SBP 10.00, DBP 4.00 mmHg"


def test_an_uncalibrated_model_does_far_worse_on_unseen_people(model):
    """The short form of `make hardness`."""
    known = Cohort(seed=30, subjects=12, minutes=4)
    cohorts = (known, replace(known, minutes=2, visit=1), Cohort(31, subjects=16, minutes=2))
    training, revisited, unseen = (cohort_beats(cohort, model.layout) for cohort in cohorts)
    schedule = replace(QUICK, steps=800, validate_every=200, calibrated=False)
    crt = float_estimator(train_crt(training, training, schedule))
    on_known, on_unseen = (score(crt, people, calibrated=False) for people in (revisited, unseen))
    assert on_unseen.mean > 1.5 * on_known.mean
