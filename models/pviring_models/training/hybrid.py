"""ArterialNet's hybrid loss, its equations 1 to 4. docs/personal.md has the values it leaves out."""

import torch
from torch import Tensor
from torch.nn import functional

_STATISTICS_SHARE = 0.3
_WAVEFORM_WEIGHT, _CORRELATION_WEIGHT, _ALIGNMENT_WEIGHT = 1.0, 10.0, 0.01
_CORRELATION_FLOOR = 0.01
_SMOOTHING_MMHG2 = 1.0
# Stands for an infinite cost. A real one would make the gradient NaN.
_NO_PATH = 1e12


def hybrid_loss(estimate: Tensor, target: Tensor) -> Tensor:
    """(bundles, windows, points) in mmHg, to a loss for each bundle."""
    samples = rms((estimate - target).flatten(1), dim=1)
    statistics = rms((_statistics(estimate) - _statistics(target)).flatten(1), dim=1)
    r = functional.cosine_similarity(_centred(estimate), _centred(target), dim=-1)
    # As printed it is about 1/4 for a perfect match, where the text says 0.
    correlation = 1 / (2 * (r + 1) + _CORRELATION_FLOOR) - 1 / (4 + _CORRELATION_FLOOR)
    return (
        _WAVEFORM_WEIGHT * samples.lerp(statistics, _STATISTICS_SHARE)
        + _CORRELATION_WEIGHT * correlation.mean(dim=1)
        + _ALIGNMENT_WEIGHT * soft_dtw(estimate, target, _SMOOTHING_MMHG2).mean(dim=1)
    )


def soft_dtw(first: Tensor, second: Tensor, smoothing: float) -> Tensor:
    """Cuturi and Blondel's, along the last axis, with squared differences for costs.

    The cells of an antidiagonal do not depend on each other, so each is one step.
    """
    count = first.shape[-1]
    rows = torch.arange(count, device=first.device)
    columns = torch.arange(2 * count - 1, device=first.device)[:, None] - rows
    # (antidiagonals, rows, waveforms), in units of the smoothing and with the sign turned.
    ours, theirs = (each.reshape(-1, count).T for each in (first, second))
    scores = -(ours - theirs[columns.clamp(0, count - 1)]).square() / smoothing
    scores = scores.masked_fill(((columns < 0) | (columns >= count))[..., None], -_NO_PATH)
    last, *later = scores.unbind()
    wall = torch.full_like(last[:1], -_NO_PATH)
    diagonal = wall.expand_as(last)
    for score in later:
        above = torch.cat([wall, last[:-1]])
        last, diagonal = score + last.logaddexp(above).logaddexp(diagonal), above
    return -smoothing * last[-1].view(first.shape[:-1])


def rms(values: Tensor, dim: int) -> Tensor:
    """With a gradient at 0."""
    return (values.square().mean(dim=dim) + 1e-8).sqrt()


def _statistics(mmhg: Tensor) -> Tensor:
    centred = _centred(mmhg)
    spread = rms(centred, dim=-1)
    skewness = (centred**3).mean(dim=-1) / spread.clamp(min=0.1) ** 3
    return torch.stack([mmhg.mean(dim=-1), spread, skewness, mmhg.amin(-1), mmhg.amax(-1)], dim=-1)


def _centred(mmhg: Tensor) -> Tensor:
    return mmhg - mmhg.mean(dim=-1, keepdim=True)
