"""A ring-sized CRT: convolutions, a BiLSTM position encoder and a transformer.

Each beat is encoded alone, to four tokens, so the ring encodes it once and keeps the result.
"""

from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pviring.output import whole_file
from pviring.signal.sampler import BEAT_SAMPLES
from pviring_models.windows import WINDOW_BEATS

PRESSURE_CENTRE_MMHG = 100.0
PRESSURE_SPREAD_MMHG = 20.0
TOKENS_PER_BEAT = 4


@dataclass(frozen=True)
class CrtShape:
    input_width: int
    conv_width: int = 32
    width: int = 48
    lstm_width: int = 24
    heads: int = 4
    mlp_width: int = 96
    blocks: int = 2
    head_width: int = 64


class TransformerBlock(nn.Module):
    """Pre-norm. The norms have no gain or bias: the dense layers after them can learn both."""

    def __init__(self, shape: CrtShape) -> None:
        super().__init__()
        self.heads = shape.heads
        self.norm = nn.LayerNorm(shape.width, elementwise_affine=False)
        self.qkv = nn.Linear(shape.width, 3 * shape.width)
        self.merge = nn.Linear(shape.width, shape.width)
        self.widen = nn.Linear(shape.width, shape.mlp_width)
        self.narrow = nn.Linear(shape.mlp_width, shape.width)

    def forward(self, tokens: Tensor) -> Tensor:
        qkv = self.qkv(self.norm(tokens)).unflatten(-1, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
        attended = functional.scaled_dot_product_attention(qkv[0], qkv[1], qkv[2])
        tokens = tokens + self.merge(attended.transpose(1, 2).flatten(2))
        return torch.add(tokens, self.narrow(self.widen(self.norm(tokens)).relu()))


class Crt(nn.Module):
    def __init__(self, shape: CrtShape) -> None:
        super().__init__()
        self.shape = shape
        self.conv1 = nn.Conv1d(shape.input_width, shape.conv_width, kernel_size=5, stride=3)
        self.conv2 = nn.Conv1d(shape.conv_width, shape.width, kernel_size=4, stride=4)
        self.lstm = nn.LSTM(shape.width, shape.lstm_width, batch_first=True, bidirectional=True)
        self.position = nn.Linear(2 * shape.lstm_width, shape.width)
        self.blocks = nn.ModuleList(TransformerBlock(shape) for _ in range(shape.blocks))
        self.hidden = nn.Linear(WINDOW_BEATS * TOKENS_PER_BEAT * shape.width, shape.head_width)
        self.waveform = nn.Linear(shape.head_width, BEAT_SAMPLES)

    def forward(self, beats: Tensor) -> Tensor:
        """(batch, 5, 50, input width) to the last beat's waveform (batch, 50), in mmHg."""
        encoded = self.conv2(self.conv1(beats.flatten(0, 1).transpose(1, 2)).relu())
        tokens = encoded.transpose(1, 2).reshape(len(beats), -1, self.shape.width)
        tokens = tokens + self.position(self.lstm(tokens)[0])
        for block in self.blocks:
            tokens = block(tokens)
        waveform: Tensor = self.waveform(self.hidden(tokens.flatten(1)).relu())
        return PRESSURE_CENTRE_MMHG + PRESSURE_SPREAD_MMHG * waveform


def save_crt(model: Crt, path: Path) -> None:
    arrays = {name: tensor.numpy() for name, tensor in model.state_dict().items()}
    with whole_file(path) as partial:
        np.savez_compressed(partial, allow_pickle=False, shape=astuple(model.shape), **arrays)


def load_crt(path: Path) -> Crt:
    with np.load(path) as stored:
        model = Crt(CrtShape(*stored["shape"].tolist()))
        model.load_state_dict({name: torch.from_numpy(stored[name]) for name in model.state_dict()})
    return model.eval()
