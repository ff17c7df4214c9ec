"""Day-by-day recalibration, after the paper's section 8.8.2."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pviring.errors import PviringError, notices
from pviring_models.architectures.networks import float_estimator, load_network
from pviring_models.datasets.corpus import Corpus
from pviring_models.evaluation.baselines import fit_constant
from pviring_models.evaluation.scoring import Errors, Estimator, make_trial
from pviring_models.runs import Run, is_run, load_run
from pviring_models.training.splits import Split, make_split
from pviring_models.training.train import Plan, subject_windows, train_run

_PAPER: dict[str, Any] = {
    "epochs": 1000,
    "patience": 50,
    "learning_rate": 1e-4,
    "schedule": "plateau",
    "keep_last": False,
}
_TEST_SHARE = 0.5


@dataclass(frozen=True)
class DayScore:
    """On the second half of a day, with no cuff."""

    tuned_through: int
    """The last day that the model has learned from. 0 is the model as it came."""
    day: int
    errors: dict[str, Errors]
    """Of `model`, `ridge` and `hold`, the mean pressure that the model was last trained on."""


def finetune(
    parent: Run,
    days: Sequence[Path],
    out: Path,
    new_only: bool,
    moved: Sequence[Path],
    chosen: Mapping[str, Any],
) -> tuple[Run, list[DayScore]]:
    """Each day's first half joins the training data. The last day's run is `out` itself."""
    if out.resolve() == parent.folder.resolve():
        raise PviringError(f"{out}: is the run to start from; use another --out")
    paths, split = [], None
    if parent.datasets and not new_only:
        earlier, split = parent.data(moved)
        paths = earlier.paths
    settings = replace(parent.settings, **_PAPER, split="forward", test_share=_TEST_SHARE)
    settings = replace(settings, **{k: v for k, v in chosen.items() if v is not None})
    everything = Corpus([*paths, *days], settings.cache_mb)
    parent.check_suits(everything)
    if is_run(out) and list(load_run(out, finished=False).datasets) != everything.fingerprints:
        raise PviringError(f"{out}: holds a run of other days; start from it, with another --out")

    halves: list[Split] = []
    seen = list(parent.sessions)
    for dataset in range(len(paths), len(everything.paths)):
        halves.append(_halves(everything, dataset, settings.subject, seen))
        seen += everything.keys_of(halves[-1].known)
    if (
        split is None
        and parent.settings.for_cuff
        and len(np.unique(everything.person[halves[0].test])) == 1
    ):
        # With one person's data alone, the model can learn their level as well.
        settings = replace(settings, loss="absolute")
    run, scores = parent, _scores(parent, 0, everything, halves, None)
    for day, half in enumerate(halves, start=1):
        split = split | half if split else half
        corpus = Corpus(everything.paths[: len(paths) + day], settings.cache_mb)
        folder = out if day == len(days) else out / f"day-{day}"
        run = train_run(folder, Plan(settings, corpus, split, parent=run))
        if not run.best_epoch:
            notices.warning(
                "day %d: no epoch beat the weights that it started from, which stay", day
            )
        scores += _scores(run, day, everything, halves, half)
    return run, scores


def _halves(corpus: Corpus, dataset: int, subject: int | None, seen: list[str]) -> Split:
    """A day of one person is that person's, whatever number it gives them."""
    alone = len(np.unique(corpus.subject[corpus.dataset == dataset])) == 1
    ends = corpus.unseen(
        subject_windows(corpus, None if alone else subject, dataset), seen, "the run"
    )
    return make_split(corpus, ends, "forward", _TEST_SHARE, 0, corpus.paths[dataset])


def _scores(
    run: Run, through: int, corpus: Corpus, halves: Sequence[Split], last: Split | None
) -> list[DayScore]:
    mean, ridge = run.baselines()
    hold = fit_constant(corpus, last.training) if last else mean
    estimators: dict[str, Estimator] = {"model": float_estimator(load_network(run))}
    estimators |= {"ridge": ridge, "hold": hold}
    scores = []
    for day in range(max(through, 1), len(halves) + 1):
        trial = make_trial(corpus, halves[day - 1].test, "none", halves[day - 1].training)
        scores.append(DayScore(through, day, {k: trial.errors(e) for k, e in estimators.items()}))
    return scores
