"""Losses. Estimates and targets are (bundles, windows, points) in mmHg."""

import torch
from torch import Tensor
from torch.nn import functional

from pviring_models.architectures.operations import fiducials
from pviring_models.training.settings import Settings

_PAPER_ALPHA = 0.2
_SLOPE_WEIGHT = 2.0


def compute_loss(settings: Settings, estimate: Tensor, target: Tensor) -> Tensor:
    """A waveform target also serves an estimate of two points."""
    if estimate.shape[-1] != target.shape[-1]:
        estimate, target = fiducials(estimate), fiducials(target)
    if settings.has_papers_loss:
        return _paper_loss(estimate, target, _PAPER_ALPHA if settings.loss == "paper" else 1.0)
    return _robust_loss(estimate, target, settings.level_weight if settings.for_cuff else None)


def _paper_loss(estimate: Tensor, target: Tensor, alpha: float) -> Tensor:
    """Equation 20: the mean squared error, and the cosine distance."""
    distance = 1 - functional.cosine_similarity(estimate, target, dim=-1).mean()
    return alpha * functional.mse_loss(estimate, target) + (1 - alpha) * distance


def _robust_loss(estimate: Tensor, target: Tensor, level_weight: float | None) -> Tensor:
    """A cuff removes a session's mean error, so with one, what is left of it counts most."""
    errors = list((fiducials(estimate) - fiducials(target)).unbind(-1))
    loss = estimate.new_zeros(())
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


def _huber(error_mmhg: Tensor) -> Tensor:
    return functional.smooth_l1_loss(error_mmhg, torch.zeros_like(error_mmhg), beta=2.0)
