"""ArterialNet: a feature extractor for each person, and a backbone that all share."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from pviring.signal.sampler import BEAT_SAMPLES
from pviring_models.architectures.catalogue import Architecture
from pviring_models.architectures.operations import to_mmhg
from pviring_models.windows import WINDOW_BEATS

_CHANNELS, _TAPS = 16, 3
# The last step then sees 255 samples: all five beats.
_DILATIONS = (1, 2, 4, 8, 16, 32, 64)
_HIDDEN_STEPS = (128, 64)
_WIDTH, _HEADS, _LAYERS = 32, 4, 2


class Extractor(nn.Module):
    """Five beats to (batch, channels, 50): an embedding with a step for each point of pressure."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.entry = nn.Conv1d(inputs, _CHANNELS, 1)
        self.convolutions = nn.ModuleList(
            nn.Sequential(
                nn.BatchNorm1d(_CHANNELS),
                nn.ConstantPad1d(((_TAPS - 1) * dilation, 0), 0.0),
                nn.Conv1d(_CHANNELS, _CHANNELS, _TAPS, dilation=dilation),
                nn.ReLU(),
            )
            for dilation in _DILATIONS
        )
        steps = (WINDOW_BEATS * BEAT_SAMPLES, *_HIDDEN_STEPS, BEAT_SAMPLES)
        self.connected = nn.Sequential()
        for before, after in pairwise(steps):
            self.connected.extend([nn.Linear(before, after), nn.BatchNorm1d(_CHANNELS), nn.ReLU()])

    def causal(self, windows: Tensor) -> Tensor:
        """(batch, channels, 250). No step depends on a later sample."""
        features: Tensor = self.entry(windows.flatten(1, 2).transpose(1, 2))
        for convolution in self.convolutions:
            features = features + convolution(features)
        return features

    def forward(self, windows: Tensor) -> Tensor:
        embedding: Tensor = self.connected(self.causal(windows))
        return embedding


class PersonalNetwork(nn.Module):
    """Its extractor is the cohort's after pretraining, and one person's after fine-tuning."""

    def __init__(self, architecture: Architecture, inputs: int) -> None:
        super().__init__()
        self.inputs = inputs
        self.extractor = Extractor(inputs)
        self.backbone = _UNet() if architecture.family == "personal-unet" else _Transformer()
        self.output = nn.Linear(BEAT_SAMPLES, BEAT_SAMPLES)

    def translate(self, embedding: Tensor) -> Tensor:
        return to_mmhg(self.output(self.backbone(embedding)))

    def forward(self, windows: Tensor) -> Tensor:
        return self.translate(self.extractor(windows))


class _UNet(nn.Module):
    """The backbones have no batch norm, which would mix the people of a batch."""

    def __init__(self) -> None:
        super().__init__()
        narrow, middle, wide = _CHANNELS, _WIDTH, 2 * _WIDTH
        self.down = nn.ModuleList([_block(narrow, narrow), _block(narrow, middle)])
        self.bottom = _block(middle, wide)
        self.up = nn.ModuleList([_block(wide + middle, middle), _block(middle + narrow, narrow)])
        self.last = nn.Conv1d(narrow, 1, 1)

    def forward(self, x: Tensor) -> Tensor:
        skips = []
        for block in self.down:
            skips.append(block(x))
            x = functional.max_pool1d(skips[-1], 2, ceil_mode=True)
        x = self.bottom(x)
        for block, skip in zip(self.up, reversed(skips), strict=True):
            x = block(torch.cat([functional.interpolate(x, skip.shape[-1]), skip], dim=1))
        waveform: Tensor = self.last(x)[:, 0]
        return waveform


class _Transformer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.positions = nn.Parameter(0.1 * torch.randn(BEAT_SAMPLES, _WIDTH))
        self.first = nn.Linear(_CHANNELS, _WIDTH)
        self.layers = nn.Sequential()
        for _ in range(_LAYERS):
            self.layers.append(
                nn.TransformerEncoderLayer(
                    _WIDTH, _HEADS, 2 * _WIDTH, dropout=0, batch_first=True, norm_first=True
                )
            )
        self.last = nn.Linear(_WIDTH, 1)

    def forward(self, x: Tensor) -> Tensor:
        tokens = self.layers(self.first(x.transpose(1, 2)) + self.positions)
        waveform: Tensor = self.last(tokens)[..., 0]
        return waveform


def _block(inputs: int, outputs: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv1d(inputs, outputs, _TAPS, padding="same"),
        nn.ReLU(),
        nn.Conv1d(outputs, outputs, _TAPS, padding="same"),
        nn.ReLU(),
    )
