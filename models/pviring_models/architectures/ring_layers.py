"""The float form of each layer that the ring can run. Tensors are (batch, rows, columns).

A layer's matrix, if it has one, is its `weight`, with a row for each output.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from pviring_models.architectures.operations import attend, first_log_rates, selective_scan


class Dense(nn.Linear):
    """Reads `span` whole rows, then moves on by `stride`. More than one row is a convolution."""

    def __init__(
        self, columns: int, outputs: int, span: int = 1, stride: int = 1, relu: bool = False
    ) -> None:
        super().__init__(span * columns, outputs)
        self.span, self.stride, self.relu = span, stride, relu

    def patches(self, rows: Tensor) -> Tensor:
        if self.span == self.stride:
            return rows.reshape(len(rows), -1, self.in_features)
        return rows.flatten(1).unfold(1, self.in_features, self.stride * rows.shape[-1])

    def forward(self, rows: Tensor) -> Tensor:
        outputs = super().forward(self.patches(rows))
        return outputs.relu() if self.relu else outputs


class BiLstm(nn.Module):
    """The recurrence alone. A dense layer gives the input's share of each direction's gates."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.empty(8 * width, width).uniform_(-1, 1) / width**0.5)

    def forward(self, gates: Tensor) -> Tensor:
        width = self.weight.shape[1]
        recurrent = self.weight.view(2, -1, width).mT
        ahead, behind = gates.transpose(0, 1).chunk(2, dim=-1)
        state = cell = gates.new_zeros(2, len(gates), width)
        states = []
        for step in torch.stack([ahead, behind.flip(0)], dim=1).unbind():
            sums = torch.baddbmm(step, state, recurrent)
            admit, keep, _, emit = sums.sigmoid().chunk(4, dim=-1)
            cell = keep * cell + admit * sums[..., 2 * width : 3 * width].tanh()
            state = emit * cell.tanh()
            states.append(state)
        forward, backward = torch.stack(states, dim=2).unbind()
        return torch.cat([forward, backward.flip(1)], dim=-1)


class Norm(nn.LayerNorm):
    """It has no gain or bias: the dense layer after it can learn both."""

    def __init__(self, width: int) -> None:
        super().__init__(width, elementwise_affine=False)


class Attention(nn.Module):
    def __init__(self, heads: int, window: int | None = None) -> None:
        super().__init__()
        self.heads, self.window = heads, window

    def forward(self, qkv: Tensor) -> Tensor:
        return attend(qkv, self.heads, self.window)


class Depthwise(nn.Module):
    """A causal filter along the rows for each column. Its last tap weighs the newest row."""

    def __init__(self, columns: int, taps: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.empty(columns, taps).uniform_(-1, 1) / taps**0.5)
        self.bias = nn.Parameter(torch.zeros(columns))

    def forward(self, rows: Tensor) -> Tensor:
        padded = functional.pad(rows, (0, 0, self.weight.shape[1] - 1, 0))
        outputs: Tensor = self.bias
        for tap, weights in enumerate(self.weight.T.contiguous()):
            outputs = torch.addcmul(outputs, padded[:, tap : tap + rows.shape[1]], weights)
        return outputs


class Scan(nn.Module):
    def __init__(self, columns: int, states: int) -> None:
        super().__init__()
        self.log_rates = nn.Parameter(first_log_rates(columns, states))
        self.skip = nn.Parameter(torch.ones(columns))

    def forward(self, x: Tensor, steps: Tensor, selection: Tensor) -> Tensor:
        """`steps` is before its softplus. `selection` has B, then C."""
        b, c = selection.chunk(2, dim=-1)
        y = selective_scan(x, functional.softplus(steps), self.log_rates.exp(), b, c)
        return y + self.skip * x


class Silu(nn.SiLU):
    pass


class Add(nn.Module):
    def forward(self, first: Tensor, second: Tensor) -> Tensor:
        return first + second


class Multiply(nn.Module):
    def forward(self, first: Tensor, second: Tensor) -> Tensor:
        return first * second
