"""Losses. Estimates and targets are (bundles, windows, points) in mmHg.

The windows of a bundle are from one session.
"""

import torch
from torch import Tensor
from torch.nn import functional

from pviring_models.architectures.operations import fiducials
from pviring_models.training.hybrid import hybrid_loss, rms
from pviring_models.training.settings import Settings

_PAPER_ALPHA = 0.2
_SLOPE_WEIGHT = 2.0


def compute_loss(
    settings: Settings, estimate: Tensor, target: Tensor, people: Tensor | None = None
) -> Tensor:
    """With each bundle's person, the cohort penalty is added: the SD of the people's losses."""
    losses = _bundle_losses(settings, estimate, target)
    if people is None:
        return losses.mean()
    owners = functional.one_hot(people.unique(return_inverse=True)[1]).to(losses)
    own = losses @ owners / owners.sum(dim=0)
    return losses.mean() + settings.cohort_penalty * rms(own - own.mean(), dim=0)


def _bundle_losses(settings: Settings, estimate: Tensor, target: Tensor) -> Tensor:
    """A waveform target also serves an estimate of two points."""
    if estimate.shape[-1] != target.shape[-1]:
        estimate, target = fiducials(estimate), fiducials(target)
    error = estimate - target
    match settings.loss:
        case "paper" | "squared":
            return _paper_loss(estimate, target, _PAPER_ALPHA if settings.loss == "paper" else 1.0)
        case "absolute" | "cuff":
            level_weight = settings.level_weight if settings.for_cuff else None
            return _robust_loss(estimate, target, level_weight)
        case "hybrid":
            return hybrid_loss(estimate, target)
        case "hybrid-cuff":
            level = settings.level_weight * rms(error.flatten(1), dim=1)
            return hybrid_loss(_calibrated(estimate, target), target) + level
        case "change":
            change = fiducials(estimate) - fiducials(target)
            change = change - change.mean(dim=1, keepdim=True)
            return _mean(change.square()) + settings.level_weight * _huber(error)
        case _:
            return _mean(error.abs())


def _paper_loss(estimate: Tensor, target: Tensor, alpha: float) -> Tensor:
    """Equation 20: the mean squared error, and the cosine distance."""
    distance = 1 - _mean(functional.cosine_similarity(estimate, target, dim=-1))
    return alpha * _mean((estimate - target).square()) + (1 - alpha) * distance


def _robust_loss(estimate: Tensor, target: Tensor, level_weight: float | None) -> Tensor:
    """A cuff removes a session's mean error, so with one, what is left of it counts most."""
    errors = list((fiducials(estimate) - fiducials(target)).unbind(-1))
    loss = estimate.new_zeros(len(estimate))
    if estimate.shape[-1] > 2:
        errors.append((estimate - target).flatten(1))
        # Without the slopes, the network reaches SBP and DBP with spikes.
        loss = _SLOPE_WEIGHT * _huber((estimate - target).diff(dim=-1))
    for error in errors:
        if level_weight is None:
            loss += _huber(error)
        else:
            loss += _huber(error - error.mean(dim=1, keepdim=True)) + level_weight * _huber(error)
    return loss


def _calibrated(estimate: Tensor, target: Tensor) -> Tensor:
    """As a cuff would leave it, if it read each bundle's mean SBP and DBP."""
    ends = fiducials(estimate)
    offsets = (fiducials(target) - ends).mean(dim=1, keepdim=True)
    heights = (estimate - ends[..., :1]) / ends.diff().clamp(min=1)
    return estimate + offsets[..., :1] + heights * offsets.diff()


def _huber(error_mmhg: Tensor) -> Tensor:
    zeros = torch.zeros_like(error_mmhg)
    return _mean(functional.smooth_l1_loss(error_mmhg, zeros, beta=2.0, reduction="none"))


def _mean(values: Tensor) -> Tensor:
    return values.flatten(1).mean(dim=1)
