"""How far a CRT with no cuff carries over to unseen simulated people: `make hardness`."""

import sys
from pathlib import Path

from pviring_models.architectures.networks import float_estimator, load_network
from pviring_models.cohort import Cohort
from pviring_models.datasets.corpus import Corpus
from pviring_models.evaluation.scoring import make_trial
from pviring_models.material import cohort_file
from pviring_models.training.train import plan_training, train_run

KNOWN = Cohort(seed=1004, subjects=96, minutes=15)
UNSEEN = Cohort(seed=1005, subjects=96, minutes=5)


def measure(folder):
    """Known people are tested on the last fifth of the recordings that were trained on."""
    chosen = {"loss": "absolute", "epochs": 8}
    plan = plan_training(cohort_file(folder, KNOWN, 2), "ring-crt", "forward", None, chosen)
    run, unseen = train_run(folder / "crt", plan), Corpus([cohort_file(folder, UNSEEN, 2)])
    estimators = {"CRT": float_estimator(load_network(run)), "cohort mean": run.baselines()[0]}
    tests = {"known": (plan.corpus, plan.split.test), "unseen": (unseen, unseen.ends)}
    for name, estimator in estimators.items():
        for who, (corpus, ends) in tests.items():
            errors = make_trial(corpus, ends, "none", ends[:0]).errors(estimator)
            print(f"{name} on {who} people: {errors}")


if __name__ == "__main__":
    measure(Path(sys.argv[1]))
