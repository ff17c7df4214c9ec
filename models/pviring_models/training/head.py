"""Trains a ring network's head, once the rest is done, on pairs of a cuff reading and a beat."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from pviring.arrays import FloatArray, IntArray
from pviring.progress import track
from pviring.signal.calibration import CALIBRATION_BEATS, Q4
from pviring.signal.context import CUFF_AT, MAX_AGE_FRAMES, SUMMARY_AT
from pviring.signal.digest import DBP, DIGEST_SIZE, SBP
from pviring.signal.guide import MIN_REACH_Q4
from pviring.signal.trend import VIEWS
from pviring_models.architectures.head import ChangeHead
from pviring_models.architectures.networks import as_tensor
from pviring_models.evaluation.guided import Course
from pviring_models.training.splits import Split

MAX_STEPS = 24_000
_BATCH, _LEARNING_RATE, _WEIGHT_DECAY = 512, 2e-3, 0.15
_CHECKS, _MAX_CHECKED = 8, 32_768
_TAIL = 0.05
"""Of true values, on each side of an interval."""
_WEIGHTS = torch.tensor([1.0, 3.0])  # The errors of DBP are a third as large.
# Without noise on the summary and the cuff reading, the head learns who people are.
_IDENTITY_NOISE = 0.3
_RESTARTED_SHARE = 0.15
# The network does better on its training beats than on new ones, so the head would trust it too
# far. In a share of the examples, it gets another example's SBP and DBP.
_MISLED = _BATCH // 5
_PRESSURES = [view * DIGEST_SIZE + place for view in range(VIEWS) for place in (SBP, DBP)]


class Pairs:
    """Draws a session, a beat of it, and the beats of an exact cuff reading, earlier or later."""

    def __init__(
        self, course: Course, beats: IntArray, cuffed: IntArray, weights: Sequence[float] = ()
    ) -> None:
        """`cuffed` are those that a reading may be taken on, and include `beats`.

        `weights` says how often a session of each dataset is drawn.
        """
        self._course, self._rows, self._cuffed = course, course.rows(beats), course.rows(cuffed)
        self._truth_mmhg = course.truth_mmhg(self._cuffed)
        sessions, firsts = np.unique(course.corpus.session[beats], return_index=True)
        shares = np.take(weights or [1.0], course.corpus.dataset[beats[firsts]], mode="clip")
        self._shares = shares / shares.sum()
        self._spans, self._cuffed_spans = (
            np.searchsorted(course.corpus.session[each], [sessions, sessions + 1])
            for each in (beats, cuffed)
        )

    def draw(self, rng: np.random.Generator, count: int) -> tuple[IntArray, FloatArray]:
        """Contexts, and the true changes of SBP and DBP."""
        sessions = rng.choice(len(self._shares), count, p=self._shares)
        rows = self._rows[rng.integers(*self._spans[:, sessions])]
        first, stop = self._cuffed_spans[:, sessions]
        last = rng.integers(np.minimum(first + CALIBRATION_BEATS, stop) - 1, stop)
        matched = np.maximum(last[:, None] + np.arange(1 - CALIBRATION_BEATS, 1), first[:, None])
        cuff_mmhg = self._truth_mmhg[matched].mean(axis=1)
        anchor = self._course.anchor(rows, self._cuffed[matched], cuff_mmhg)
        # After a restart, a ring knows neither its reading's age nor the level since.
        restarts = rng.random(count) < _RESTARTED_SHARE
        is_old = restarts & (anchor.age_frames > MAX_AGE_FRAMES // 4)
        anchor = anchor._replace(
            age_frames=np.where(is_old, MAX_AGE_FRAMES, anchor.age_frames),
            is_linked=anchor.is_linked * ~restarts,
        )
        truth_mmhg = self._truth_mmhg[np.searchsorted(self._cuffed, rows)]
        return self._course.contexts(rows, anchor), truth_mmhg - cuff_mmhg


def train_head(
    head: ChangeHead,
    course: Course,
    split: Split,
    steps: int,
    seed: int,
    weights: Sequence[float] = (),
) -> None:
    """In place. It keeps its best weights on validation, which then sets the intervals' width."""
    rng, steps = np.random.default_rng([seed, 4]), max(min(steps, MAX_STEPS), 3 * _CHECKS)
    pairs = Pairs(course, split.training, split.training, weights)
    checked = min(_MAX_CHECKED, 16 * len(split.validation))
    contexts, changes = _tensors(
        head, *Pairs(course, split.validation, split.known, weights).draw(rng, checked)
    )

    def error() -> float:
        with torch.no_grad():
            return float(((head(contexts)[:, :2] - changes).abs() * _WEIGHTS).mean())

    optimizer = torch.optim.AdamW(head.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _LEARNING_RATE, steps, pct_start=0.1)
    least, best = error(), deepcopy(head.state_dict())
    for left in track(range(steps - 1, -1, -1), "Calibration head"):
        inputs, true = _tensors(head, *pairs.draw(rng, _BATCH))
        inputs[:_MISLED, _PRESSURES] = inputs[-_MISLED:, _PRESSURES]
        identity = inputs[:, SUMMARY_AT : CUFF_AT + 2]
        identity += _IDENTITY_NOISE * torch.from_numpy(rng.standard_normal(identity.shape, "f4"))
        optimizer.zero_grad()
        torch.autograd.backward(_loss(head(inputs), true))
        optimizer.step()
        schedule.step()
        if left % (steps // _CHECKS) == 0 and (now := error()) < least:
            least, best = now, deepcopy(head.state_dict())
    head.load_state_dict(best)
    with torch.no_grad():
        outputs = head(contexts)
        needed = _misses(outputs, changes) / outputs[:, 2:].clamp(min=MIN_REACH_Q4 / Q4)
        head.widen(needed.quantile(1 - _TAIL, dim=0).clamp(min=0.1))


def _tensors(head: ChangeHead, contexts: IntArray, changes: FloatArray) -> tuple[Tensor, Tensor]:
    return as_tensor(contexts, head), torch.from_numpy(changes).float()


def _misses(outputs: Tensor, changes: Tensor) -> Tensor:
    """How far the truth lies below and above each estimate."""
    errors = outputs[:, :2].detach() - changes
    return torch.stack([errors, -errors], dim=-1).flatten(1)


def _loss(outputs: Tensor, changes: Tensor) -> Tensor:
    """The absolute error favours no change where the pulse says nothing. Reaches are quantiles."""
    errors = functional.smooth_l1_loss(outputs[:, :2], changes, reduction="none", beta=0.5)
    beyond = _misses(outputs, changes) - outputs[:, 2:]
    pinball = torch.maximum((1 - _TAIL) * beyond, -_TAIL * beyond).unflatten(1, (2, 2)).sum(dim=2)
    return torch.mean((errors + pinball) * _WEIGHTS)
