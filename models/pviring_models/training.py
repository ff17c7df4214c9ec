"""Seeded training of a waveform model."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from pviring.arrays import FloatArray
from pviring.signal.inputs import INPUT_ONE
from pviring_models.crt import Crt, CrtShape
from pviring_models.evaluation import Estimator, score
from pviring_models.windows import Beats, extremes

log = logging.getLogger("pviring.training")
# More than this, and the network learns to recognize its training people, at a cost on new ones.
_OFFSET_WEIGHT = 0.05
_SLOPE_WEIGHT = 2.0


@dataclass(frozen=True)
class Schedule:
    seed: int = 0
    steps: int = 12_000
    validate_every: int = 1_000
    people_per_batch: int = 16
    windows_per_person: int = 8
    learning_rate: float = 2e-3
    weight_decay: float = 0.05
    calibrated: bool = True
    """Whether the model will be used with a cuff."""


def train_crt(training: Sequence[Beats], validation: Sequence[Beats], schedule: Schedule) -> Crt:
    """Keeps the averaged weights that gave the lowest error on `validation`."""
    torch.set_num_threads(1)  # The order of sums, and so the result, depends on the count.
    torch.manual_seed(schedule.seed)
    rng = np.random.default_rng(schedule.seed)
    shape = CrtShape(input_width=training[0].inputs.shape[-1])
    model, best = Crt(shape), Crt(shape)
    average = AveragedModel(
        model, multi_avg_fn=get_ema_multi_avg_fn(1 - 5 / schedule.validate_every)
    )
    optimizer = torch.optim.AdamW(model.parameters(), weight_decay=schedule.weight_decay)
    rates = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, schedule.learning_rate, total_steps=schedule.steps, pct_start=0.1
    )
    lowest = np.inf
    for step in range(1, schedule.steps + 1):
        inputs, truth = _batch(rng, training, schedule)
        estimate = model(inputs.flatten(0, 1)).view_as(truth)
        optimizer.zero_grad()
        torch.autograd.backward(_loss(estimate, truth, schedule.calibrated))
        nn.utils.clip_grad_norm_(model.parameters(), 10.0)
        optimizer.step()
        rates.step()
        average.update_parameters(model)
        if step % schedule.validate_every == 0 or step == schedule.steps:
            errors = score(float_estimator(average.module), validation, schedule.calibrated)
            log.info("step %d: validation %s", step, errors)
            if errors.mean < lowest:
                lowest = errors.mean
                best.load_state_dict(average.module.state_dict())
    return best.eval()


def window_inputs(beats: Beats, rows: slice | Sequence[int] = slice(None)) -> Tensor:
    return torch.from_numpy(beats.inputs[beats.windows[rows]]).float() / INPUT_ONE


def float_estimator(model: nn.Module) -> Estimator:
    def estimate(beats: Beats) -> FloatArray:
        with torch.no_grad():
            return extremes(model(window_inputs(beats)).double().numpy())

    return estimate


def _batch(
    rng: np.random.Generator, people: Sequence[Beats], schedule: Schedule
) -> tuple[Tensor, Tensor]:
    """Inputs and waveforms, with a person on the first axis and a window on the second."""
    inputs, truth = [], []
    for person in rng.integers(len(people), size=schedule.people_per_batch):
        beats = people[person]
        rows = rng.integers(len(beats.windows), size=schedule.windows_per_person).tolist()
        inputs.append(window_inputs(beats, rows))
        truth.append(torch.from_numpy(beats.pressure_mmhg[rows]).float())
    return torch.stack(inputs), torch.stack(truth)


def _loss(estimate: Tensor, truth: Tensor, calibrated: bool) -> Tensor:
    """A cuff removes each person's mean error, so what is left of it counts most."""
    # Without the slopes, the network reaches SBP and DBP with spikes.
    loss = _SLOPE_WEIGHT * _huber((estimate - truth).diff(dim=-1))
    for error in (
        (estimate - truth).flatten(1),
        estimate.amax(dim=-1) - truth.amax(dim=-1),
        estimate.amin(dim=-1) - truth.amin(dim=-1),
    ):
        changes = error - error.mean(dim=1, keepdim=True)
        loss += _huber(changes) + _OFFSET_WEIGHT * _huber(error) if calibrated else _huber(error)
    return loss


def _huber(error_mmhg: Tensor) -> Tensor:
    return functional.smooth_l1_loss(error_mmhg, torch.zeros_like(error_mmhg), beta=2.0)
