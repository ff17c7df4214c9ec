"""Simulated cohorts, as beats."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context

from pviring.progress import track
from pviring.signal.layout import Layout
from pviring.simulator.session import simulate
from pviring_models.windows import WINDOW_BEATS, Beats, collect_beats

# Fewer windows than this cannot both calibrate a model and test it.
_MIN_WINDOWS = 10 * WINDOW_BEATS


@dataclass(frozen=True)
class Cohort:
    """Cohorts with different seeds share no person. A later visit is the same people again."""

    seed: int
    subjects: int
    minutes: float
    visit: int = 0


def cohort_beats(cohort: Cohort, layout: Layout, workers: int = 1) -> list[Beats]:
    """People whose pulse is too weak to give any run of estimates are left out."""
    collect = partial(_subject_beats, cohort, layout)
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        people = (pool.map if workers > 1 else map)(collect, range(1, cohort.subjects + 1))
        tracked = track(people, "Simulating", cohort.subjects)
        return [beats for beats in tracked if len(beats.windows) >= _MIN_WINDOWS]


def _subject_beats(cohort: Cohort, layout: Layout, subject: int) -> Beats:
    session = simulate(cohort.seed, subject, 60 * cohort.minutes, visit=cohort.visit)
    return collect_beats(session.recording, layout)
