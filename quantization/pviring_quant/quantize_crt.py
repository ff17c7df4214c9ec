"""Post-training quantization of a CRT: per-output weight steps, and one scale a tensor."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from pviring.arrays import FloatArray
from pviring.signal.calibration import Q4
from pviring.signal.inputs import INPUT_ONE
from pviring_models.crt import PRESSURE_CENTRE_MMHG, PRESSURE_SPREAD_MMHG, Crt, TransformerBlock
from pviring_models.windows import WINDOW_BEATS
from pviring_quant import lstm, norm
from pviring_quant.attention import score_multiplier
from pviring_quant.dense import ACTIVATION_MAX, quantize_weights
from pviring_quant.layers import Add, Attention, BiLstm, Dense, Layer, Norm
from pviring_quant.network import BEAT, WINDOW, Network

# Room above the largest activation that the examples gave.
_HEADROOM = 1.5


@dataclass(frozen=True)
class _Value:
    """A tensor of the network being built, and the real value of its integer step."""

    name: str
    scale: float


def quantize_crt(model: Crt, examples: Sequence[Tensor], bits: int = 8) -> Network:
    """`examples` are batches of training windows. They set the activations' scales."""
    scales = _output_scales(model, examples)
    # Tensors that are added share a scale, so an addition needs no multiplication.
    summands = [model.conv2, model.position, *model.blocks]
    for block in model.blocks:
        summands += [block.get_submodule("merge"), block.get_submodule("narrow")]
    stream = max(scales[module] for module in summands)

    encoder = _Builder(bits, scales)
    hidden = encoder.linear("conv1", model.conv1, _Value(BEAT, 1 / INPUT_ONE), relu=True)
    encoder.linear("conv2", model.conv2, hidden, scale=stream)

    sequence = _Builder(bits, scales)
    tokens = _Value(WINDOW, stream)
    states = sequence.bilstm("lstm", model.lstm, tokens)
    tokens = sequence.residual("position", model.position, states, tokens)
    for number, block in enumerate(model.blocks, start=1):
        assert isinstance(block, TransformerBlock)
        tokens = sequence.transformer(f"block{number}", block, tokens)
    hidden = sequence.linear("hidden", model.hidden, tokens, relu=True)
    sequence.linear("waveform", model.waveform, hidden, scale=1 / (Q4 * PRESSURE_SPREAD_MMHG))

    layers = tuple(encoder.layers), tuple(sequence.layers)
    return Network(model.shape.input_width, WINDOW_BEATS, *layers, round(PRESSURE_CENTRE_MMHG * Q4))


class _Builder:
    def __init__(self, bits: int, scales: dict[nn.Module, float]) -> None:
        self.layers: list[Layer] = []
        self._bits = bits
        self._scales = scales

    def linear(
        self,
        name: str,
        module: nn.Linear | nn.Conv1d,
        source: _Value,
        scale: float | None = None,
        relu: bool = False,
    ) -> _Value:
        weight, stride = _numpy(module.weight), 1
        if isinstance(module, nn.Conv1d):
            weight, stride = weight.transpose(0, 2, 1).reshape(len(weight), -1), module.stride[0]
        assert module.bias is not None
        scale = scale or self._scales[module]
        weights = quantize_weights(weight, _numpy(module.bias), source.scale, scale, self._bits)
        return self._add(Dense(name, (source.name,), weights, stride, relu), scale)

    def residual(self, name: str, module: nn.Linear, source: _Value, stream: _Value) -> _Value:
        branch = self.linear(name, module, source, scale=stream.scale)
        return self._add(Add(f"{name}.sum", (stream.name, branch.name)), stream.scale)

    def bilstm(self, name: str, module: nn.LSTM, source: _Value) -> _Value:
        def both(part: str) -> list[FloatArray]:
            return [_numpy(module.get_parameter(f"{part}_l0{way}")) for way in ("", "_reverse")]

        bias = np.concatenate(both("bias_ih")) + np.concatenate(both("bias_hh"))
        to_gates = partial(quantize_weights, output_scale=lstm.GATE_SCALE, bits=self._bits)
        weights = to_gates(np.vstack(both("weight_ih")), bias, source.scale)
        gates = self._add(Dense(f"{name}.gates", (source.name,), weights), lstm.GATE_SCALE)
        forward, backward = (
            to_gates(weight, np.zeros(len(weight)), lstm.STATE_SCALE)
            for weight in both("weight_hh")
        )
        return self._add(BiLstm(name, (gates.name,), forward, backward), lstm.STATE_SCALE)

    def transformer(self, name: str, block: TransformerBlock, tokens: _Value) -> _Value:
        qkv = self.linear(f"{name}.qkv", block.qkv, self._norm(f"{name}.norm1", block.norm, tokens))
        multiplier = score_multiplier(qkv.scale, block.merge.in_features // block.heads)
        attention = Attention(f"{name}.attention", (qkv.name,), block.heads, multiplier)
        tokens = self.residual(
            f"{name}.merge", block.merge, self._add(attention, qkv.scale), tokens
        )
        normal = self._norm(f"{name}.norm2", block.norm, tokens)
        wide = self.linear(f"{name}.widen", block.widen, normal, relu=True)
        return self.residual(f"{name}.narrow", block.narrow, wide, tokens)

    def _norm(self, name: str, module: nn.LayerNorm, source: _Value) -> _Value:
        epsilon = max(1, round(module.eps * (module.normalized_shape[0] / source.scale) ** 2))
        return self._add(Norm(name, (source.name,), epsilon), 2.0**-norm.OUTPUT_SHIFT)

    def _add(self, layer: Layer, scale: float) -> _Value:
        self.layers.append(layer)
        return _Value(layer.name, scale)


def _output_scales(model: Crt, examples: Sequence[Tensor]) -> dict[nn.Module, float]:
    peaks: dict[nn.Module, float] = defaultdict(float)

    def watch(module: nn.Module, _inputs: object, output: object) -> None:
        if isinstance(output, Tensor):
            peaks[module] = max(peaks[module], float(output.abs().max()))

    hooks = [module.register_forward_hook(watch) for module in model.modules()]
    with torch.no_grad():
        for batch in examples:
            model(batch)
    for hook in hooks:
        hook.remove()
    return {module: _HEADROOM * peak / ACTIVATION_MAX for module, peak in peaks.items()}


def _numpy(tensor: Tensor) -> FloatArray:
    return tensor.detach().double().numpy()
