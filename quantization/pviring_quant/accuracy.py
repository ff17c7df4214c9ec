"""Scores the shipped model on simulated people that nothing was fitted or tuned on."""

from collections.abc import Mapping, Sequence

import numpy as np

from pviring.arrays import FloatArray
from pviring.signal.calibration import Q4
from pviring_models.baselines import COHORT_MEAN
from pviring_models.cohort import Cohort, cohort_beats
from pviring_models.crt import load_crt
from pviring_models.evaluation import Estimator, score
from pviring_models.shipped import CRT_FLOAT, shipped_ridge
from pviring_models.training import float_estimator
from pviring_models.windows import Beats, extremes
from pviring_quant.model_file import load_model
from pviring_quant.network import Network

TEST = Cohort(seed=1003, subjects=96, minutes=6)


def integer_estimator(network: Network) -> Estimator:
    def estimate(beats: Beats) -> FloatArray:
        tokens = network.encode(beats.inputs.astype(np.int64))[-1]
        windows = tokens[beats.windows].reshape(len(beats.windows), -1, tokens.shape[-1])
        return extremes((network.estimate(windows)[-1][:, 0] + network.offset_q4) / Q4)

    return estimate


def shipped_estimators() -> dict[str, Estimator]:
    return {
        "constant": COHORT_MEAN,
        "ridge": shipped_ridge(),
        "float": float_estimator(load_crt(CRT_FLOAT)),
        "int8": integer_estimator(load_model("crt-int8").network),
    }


def _report(estimators: Mapping[str, Estimator], people: Sequence[Beats]) -> None:
    kept = sum(len(beats.windows) for beats in people)
    detected = sum(beats.detected for beats in people)
    print(f"{len(people)} simulated people; {kept:,} estimates from {detected:,} detected beats")
    for name, estimator in estimators.items():
        print(f"calibrated {name}: {score(estimator, people, calibrated=True)}")
    for name in ("constant", "int8"):
        print(f"uncalibrated {name}: {score(estimators[name], people, calibrated=False)}")


if __name__ == "__main__":
    _report(shipped_estimators(), cohort_beats(TEST, load_model("crt-int8").layout, workers=2))
