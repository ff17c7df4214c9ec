"""Measures how far an uncalibrated CRT carries over to unseen simulated people: `make hardness`."""

import logging
from dataclasses import replace

from pviring_models.baselines import fit_constant
from pviring_models.cohort import Cohort, cohort_beats
from pviring_models.evaluation import score
from pviring_models.layouts import ring_layout
from pviring_models.training import Schedule, float_estimator, log, train_crt

KNOWN = Cohort(seed=1004, subjects=96, minutes=15)
UNSEEN = Cohort(seed=1005, subjects=96, minutes=5)


def measure() -> None:
    """Training, validation and the test on known people are three visits of the same cohort."""
    layout = ring_layout()
    visits = (KNOWN, replace(KNOWN, minutes=2, visit=1), replace(KNOWN, minutes=5, visit=2))
    training, validation, known, unseen = (
        cohort_beats(cohort, layout, workers=2) for cohort in (*visits, UNSEEN)
    )
    crt = float_estimator(train_crt(training, validation, Schedule(steps=6000, calibrated=False)))
    for name, estimator in (("CRT", crt), ("cohort mean", fit_constant(training))):
        for who, people in (("known", known), ("unseen", unseen)):
            print(f"{name} on {who} people: {score(estimator, people, calibrated=False)}")


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s")
    log.setLevel(logging.INFO)
    measure()
