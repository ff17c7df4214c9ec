"""CBiMSA: peripheral pressure to aortic. `pviring_models.central` is its twin in NumPy."""

import torch
from torch import Tensor, nn

from pviring.signal.sampler import BEAT_SAMPLES
from pviring_models.architectures.operations import attend, to_mmhg
from pviring_models.central import HEADS, LEAST_SPREAD, READ_BEATS, TAPS
from pviring_models.columns import DURATION, PRESSURE

_FILTERS, _UNITS, _ATTENTIONS = (16, 21), 45, 2


class Cbimsa(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.branches = nn.ModuleList(
            nn.Sequential(nn.Conv1d(2, count, TAPS, padding="same"), nn.BatchNorm1d(count))
            for count in _FILTERS
        )
        self.lstm = nn.LSTM(sum(_FILTERS), _UNITS, batch_first=True, bidirectional=True)
        width = 2 * _UNITS
        self.qkv = nn.ModuleList(nn.Linear(width, 3 * width) for _ in range(_ATTENTIONS))
        self.merge = nn.ModuleList(nn.Linear(width, width) for _ in range(_ATTENTIONS))
        self.output = nn.Linear(width, 1)

    def forward(self, windows: Tensor) -> Tensor:
        """The input's mean and SD are taken out, and put back into the output."""
        steps = windows[:, -READ_BEATS:].flatten(1, 2)
        pressure = steps[..., PRESSURE]
        mean = pressure.mean(dim=1, keepdim=True)
        spread = pressure.std(dim=1, correction=0, keepdim=True) + LEAST_SPREAD
        x = torch.stack([(pressure - mean) / spread, steps[..., DURATION]], dim=1)
        local = torch.cat([branch(x) for branch in self.branches], dim=1).relu()
        tokens = self.lstm(local.transpose(1, 2))[0][:, -BEAT_SAMPLES:]
        for qkv, merge in zip(self.qkv, self.merge, strict=True):
            tokens = tokens + merge(attend(qkv(tokens), HEADS))
        return to_mmhg(mean + spread * self.output(tokens)[..., 0])
