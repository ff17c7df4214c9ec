"""Simulated cohorts, written straight to datasets."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path

from pviring.offline.labelling import LabelledBeats, Pulse, Reference, align_clocks, label_beats
from pviring.offline.rules import PAPER_RULES, Flag
from pviring.output import whole_file
from pviring.progress import track
from pviring.recordings.h5 import create_h5
from pviring.recordings.recording import Recording
from pviring.signal.layout import InputKind, Layout
from pviring.signal.layouts import ring_layout
from pviring.simulator.session import simulate
from pviring_models.datasets.file import Recipe, SessionFacts, append_session, write_recipe

# A ring has no reference pressure to apply these rules to, so its hard beats stay in.
_ALLOWED = Flag(sum(PAPER_RULES))


@dataclass(frozen=True)
class Cohort:
    """Cohorts with different seeds share no person."""

    seed: int
    subjects: int
    minutes: float
    """Of each visit."""
    visits: tuple[int, ...] = (0,)


def write_cohort(
    cohort: Cohort, path: Path, input_kind: InputKind = "image", workers: int = 1
) -> None:
    """As `simulate` and then `dataset --same-clock` would, with none of the paper's rules."""
    layout = ring_layout(input_kind)
    visits = list(product(range(1, cohort.subjects + 1), cohort.visits))
    with (
        whole_file(path) as unfinished,
        create_h5(unfinished) as file,
        ProcessPoolExecutor(workers, get_context("spawn")) as pool,
    ):
        write_recipe(file, Recipe("causal", "impedance", layout, _ALLOWED))
        sessions = (pool.map if workers > 1 else map)(partial(_visit, cohort, layout), visits)
        for (subject, _), beats in zip(
            visits, track(sessions, "Simulating", len(visits)), strict=True
        ):
            append_session(file, SessionFacts(subject, True, 0.0, 0.0), beats)


def label_simulated(recording: Recording, layout: Layout) -> tuple[Pulse, LabelledBeats]:
    pulse, reference = Pulse.of(recording.impedance, layout, ()), Reference.of(recording)
    alignment = align_clocks(pulse, reference, "one")
    beats = label_beats(pulse, reference, alignment, "causal", _ALLOWED)
    return pulse, replace(beats, inputs=beats.inputs[:])


def _visit(cohort: Cohort, layout: Layout, which: tuple[int, int]) -> LabelledBeats:
    subject, visit = which
    session = simulate(cohort.seed, subject, 60 * cohort.minutes, visit=visit)
    return label_simulated(session.recording, layout)[1]
