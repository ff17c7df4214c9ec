"""Estimates for a corpus's windows, calibrated as a ring would calibrate them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pviring.arrays import FloatArray, IntArray, chunks
from pviring.errors import PviringError
from pviring.signal.calibration import CALIBRATION_BEATS
from pviring_models.datasets.corpus import Corpus
from pviring_models.training.splits import Split
from pviring_models.windows import Windows, extremes

Estimator = Callable[[Windows], FloatArray]
"""Gives (windows, points) in mmHg, before calibration: a waveform, or just its two extremes."""

_BATCH = 256
_MAX_ANCHORS, _VALIDATION_ANCHORS = 512, 64


@dataclass(frozen=True)
class Errors:
    """Mean absolute errors in mmHg."""

    sbp: float
    dbp: float

    @classmethod
    def of(cls, estimates: FloatArray, truth: FloatArray) -> "Errors":
        return cls(*np.abs(extremes(estimates) - extremes(truth)).mean(axis=0).tolist())

    @property
    def mean(self) -> float:
        return (self.sbp + self.dbp) / 2

    def __str__(self) -> str:
        return f"SBP {self.sbp:.2f}, DBP {self.dbp:.2f} mmHg"


@dataclass(frozen=True)
class Trial:
    """The windows that are scored, and those whose true pressure calibrates them."""

    corpus: Corpus
    scored: IntArray
    anchors: IntArray
    groups: IntArray
    """For each beat of the corpus. A group has one calibration."""

    @property
    def truth(self) -> FloatArray:
        return self.corpus.pressure_mmhg[self.scored].astype(np.float64)

    def estimates(self, estimator: Estimator) -> FloatArray:
        raw = predict(estimator, self.corpus, np.append(self.scored, self.anchors))
        return self.calibrated(raw[: len(self.scored)], raw[len(self.scored) :])

    def calibrated(self, raw: FloatArray, raw_anchors: FloatArray) -> FloatArray:
        if not len(self.anchors):
            return raw
        gaps = extremes(self.corpus.pressure_mmhg[self.anchors].astype(np.float64))
        gaps -= extremes(raw_anchors)
        groups, size = self.groups[self.anchors], int(self.groups.max()) + 1
        sums = np.column_stack([np.bincount(groups, gap, size) for gap in gaps.T])
        offsets = sums / np.maximum(np.bincount(groups, minlength=size), 1)[:, None]
        return with_offsets(raw, offsets[self.groups[self.scored]])

    def errors(self, estimator: Estimator) -> Errors:
        return Errors.of(self.estimates(estimator), self.truth)


def make_trial(
    corpus: Corpus,
    ends: IntArray,
    calibration: str,
    training: IntArray,
    anchors: int = _MAX_ANCHORS,
) -> Trial:
    """`calibration` is one of these.

    - cuff: a session's first 16 windows are set against an exact cuff, and are not scored.
    - training: up to `anchors` of a person's training windows set that person's offsets. A person
      who has none gets a cuff.
    - none.
    """
    if calibration == "cuff":
        sessions = corpus.session[ends]
        is_early = np.arange(len(ends)) - np.searchsorted(sessions, sessions) < CALIBRATION_BEATS
        if is_early.all():
            raise PviringError(
                f"{corpus.paths[-1]}: no session has a window left to score after the "
                f"{CALIBRATION_BEATS} that a cuff takes"
            )
        return Trial(corpus, ends[~is_early], ends[is_early], corpus.session)
    chosen = [training[:0]]
    if calibration == "training":
        owners, people = corpus.person[training], corpus.person[ends]
        for person in np.unique(people):
            own = evenly(training[owners == person], anchors)
            chosen.append(own if len(own) else ends[people == person][:CALIBRATION_BEATS])
    known = np.concatenate(chosen)
    return Trial(corpus, np.setdiff1d(ends, known), known, corpus.person)


def validation_trial(corpus: Corpus, split: Split, for_cuff: bool) -> Trial:
    natural = natural_calibration(corpus, split.validation, split.training)
    calibration = natural if for_cuff else "none"
    return make_trial(corpus, split.validation, calibration, split.training, _VALIDATION_ANCHORS)


def natural_calibration(corpus: Corpus, ends: IntArray, training: IntArray) -> str:
    """People that were trained on are calibrated already. Any others need a cuff."""
    known = np.isin(corpus.person[ends], corpus.person[training])
    return "training" if known.mean() > 0.5 else "cuff"


def predict(estimator: Estimator, corpus: Corpus, ends: IntArray) -> FloatArray:
    """In order of the beats, so that each piece is read once."""
    ordered, places = np.unique(ends, return_inverse=True)
    parts = [estimator(corpus.windows(ordered[rows])) for rows in chunks(len(ordered), _BATCH)]
    return np.asarray(np.concatenate(parts)[places])


def with_offsets(waveforms: FloatArray, offsets: FloatArray) -> FloatArray:
    """Moves each top and bottom by its SBP and DBP offset, and stretches what lies between."""
    top, bottom = extremes(waveforms).T[..., None]
    heights = (waveforms - bottom) / np.maximum(top - bottom, 1e-9)
    return np.asarray(waveforms + offsets[:, 1:] + heights * (offsets[:, :1] - offsets[:, 1:]))


def evenly(ends: IntArray, most: int) -> IntArray:
    count = min(most, len(ends))
    return ends[np.arange(count) * len(ends) // max(count, 1)]
