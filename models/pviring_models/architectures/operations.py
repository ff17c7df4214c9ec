"""What several networks compute."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from pviring_models.columns import PRESSURE_CENTRE_MMHG, PRESSURE_SPREAD_MMHG


def to_mmhg(outputs: Tensor) -> Tensor:
    """A fixed scale, so that an untrained network starts among plausible pressures."""
    return PRESSURE_CENTRE_MMHG + PRESSURE_SPREAD_MMHG * outputs


def fiducials(pressures: Tensor) -> Tensor:
    """DBP, then SBP, along the last axis."""
    if pressures.shape[-1] == 2:
        return pressures
    return torch.stack([pressures.amin(dim=-1), pressures.amax(dim=-1)], dim=-1)


def selective_scan(x: Tensor, steps: Tensor, rates: Tensor, b: Tensor, c: Tensor) -> Tensor:
    """Mamba's recurrence: h = exp(-step * rate) * h + step * b * x, and y = c . h.

    `x` and `steps` are (batch, time, channels), `b` and `c` (batch, time, states), and `rates`
    (channels, states).
    """
    state, outputs, exponents = x.new_zeros(()), [], -rates.T
    for drive, step, into, out_of in zip(
        *(t.unbind(1) for t in (x * steps, steps, b, c)), strict=True
    ):
        state = torch.exp(step[:, None] * exponents) * state + into[..., None] * drive[:, None]
        outputs.append((out_of[..., None] * state).sum(dim=1))
    return torch.stack(outputs, dim=1)


def first_log_rates(channels: int, states: int) -> Tensor:
    """Mamba's S4D-Real start: rates 1, 2, 3 and so on."""
    return torch.arange(1.0, states + 1).log().repeat(channels, 1)


def spread_steps(bias: Tensor, shortest: float, longest: float) -> None:
    """In place: a bias whose softplus is log-uniform between the two."""
    with torch.no_grad():
        nn.init.uniform_(bias, math.log(shortest), math.log(longest)).exp_().expm1_().log_()


def attend(qkv: Tensor, heads: int, window: int | None = None) -> Tensor:
    """(batch, tokens, 3 * width) to (batch, tokens, width).

    With a `window`, a token sees that many: itself and those just before it.
    """
    queries, keys, values = qkv.unflatten(-1, (3, heads, -1)).permute(2, 0, 3, 1, 4)
    seen = None
    if window:
        every = torch.ones(qkv.shape[1], qkv.shape[1], dtype=torch.bool, device=qkv.device)
        seen = every.tril().triu(1 - window)
    attended = functional.scaled_dot_product_attention(queries, keys, values, seen)
    return attended.transpose(1, 2).flatten(2)
