"""Rebuilds the shipped models from seeds: `make shipped`. Run again, it resumes."""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from pviring.options import describe_errors
from pviring_models import runs
from pviring_models.architectures.catalogue import find_architecture
from pviring_models.cohort import Cohort, write_cohort
from pviring_models.datasets.corpus import Corpus
from pviring_models.training.settings import default_settings
from pviring_models.training.splits import Split
from pviring_models.training.train import Plan, train_run
from pviring_quant.compression.from_run import quantize_run
from pviring_quant.compression.quantize import Request
from pviring_quant.model_file import SHIPPED, Origin, load_model, save_model

# Several visits, each with the ring put on anew: with one, a network learns who people are.
TRAINING = Cohort(seed=1001, subjects=96, minutes=5, visits=tuple(range(6)))
VALIDATION = Cohort(seed=1002, subjects=48, minutes=6)
TEST = Cohort(seed=1003, subjects=96, minutes=6)
FAMILIES = ("crt", "crs")
_REQUESTS = (Request(bits=8), Request(bits=4, aware_epochs=1))


def cohort_file(folder: Path, cohort: Cohort) -> Path:
    path = folder / f"cohort-{cohort.seed}.h5"
    if not path.exists():
        write_cohort(cohort, path, workers=2)
    return path


def train_teacher(folder: Path) -> runs.Run:
    return _train(folder, "teacher", "ring-crt", None, width=96, epochs=6)


def rebuild(folder: Path) -> None:
    train_teacher(folder)
    with ProcessPoolExecutor(len(FAMILIES), get_context("spawn")) as pool:
        list(pool.map(_ship, [folder] * len(FAMILIES), FAMILIES))


def _ship(folder: Path, family: str) -> None:
    name = f"{family}-float"
    run = _train(folder, name, f"ring-{family}", runs.load_run(folder / "teacher"), epochs=8)
    for request in _REQUESTS:
        path = folder / f"{family}-int{request.bits}.npz"
        result = quantize_run(run, [], request, path)
        print(f"{path.stem}: validation {describe_errors(result['validation'])}", flush=True)
        save_model(
            load_model(path),
            SHIPPED / path.name,
            Origin(name, str(run.identity), tuple(run.sessions)),
        )
    runs.ship(run, name)


def _train(
    folder: Path, name: str, model: str, teacher: runs.Run | None, **chosen: int
) -> runs.Run:
    corpus = Corpus([cohort_file(folder, cohort) for cohort in (TRAINING, VALIDATION)])
    training, validation = (corpus.ends[corpus.dataset[corpus.ends] == part] for part in range(2))
    architecture = find_architecture(model)
    settings = default_settings(
        architecture, TRAINING.subjects, len(training), "pd", loss="cuff", **chosen
    )
    split = Split(training, validation, test=training[:0])
    run = train_run(folder / name, Plan(settings, corpus, split, teacher))
    print(f"{name}: validation {describe_errors(run.validation)}", flush=True)
    return run


if __name__ == "__main__":
    rebuild(Path(sys.argv[1]))
