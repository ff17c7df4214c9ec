"""Each integer layer against torch."""

import numpy as np
import pytest
import torch
from torch.nn import functional

from pviring.errors import PviringError
from pviring_quant.attention import attention, score_multiplier
from pviring_quant.dense import Weights, dense, pack, quantize_weights
from pviring_quant.lstm import sigmoid_q15, tanh_q15
from pviring_quant.norm import norm
from pviring_quant.quantize_crt import quantize_crt
from small_models import small_crt


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("bits", "tolerance"), [(8, 0.01), (4, 0.15)])
def test_dense_keeps_each_outputs_precision(rng, bits, tolerance):
    weight = rng.normal(size=(9, 37)) * np.geomspace(1, 0.2, 9)[:, None]
    bias, rows = rng.normal(size=9), rng.integers(-4096, 4096, (200, 37))
    result = 0.02 * dense(quantize_weights(weight, bias, 1e-3, 0.02, bits), rows)
    exact = 1e-3 * rows @ weight.T + bias
    assert (np.sqrt(((result - exact) ** 2).mean(axis=0)) < tolerance * exact.std(axis=0)).all()


def test_an_output_without_weights_keeps_its_bias():
    weights = quantize_weights(np.zeros((2, 3)), np.array([1.5, 0]), 1e-3, 0.01, 8)
    assert dense(weights, np.ones((1, 3), dtype=np.int64)).tolist() == [[150, 0]]


@pytest.mark.parametrize(("bits", "words"), [(8, [0x040203FF, 0x0006F805]), (4, [0x0462835F])])
def test_the_packed_order(bits, words):
    zero = np.zeros(1, dtype=np.int64)
    assert pack(Weights(np.array([[-1, 2, 3, 4, 5, 6, -8]]), zero, zero, bits)).tolist() == words


@pytest.mark.parametrize(("inputs", "value", "bias"), [(2049, 0, 0), (8, 128, 0), (8, 0, 2**30)])
def test_weights_that_could_overflow_are_refused(inputs, value, bias):
    with pytest.raises(PviringError):
        Weights(np.full((1, inputs), value), np.array([bias]), np.array([1]), 8)


def test_sigmoid_and_tanh():
    x = np.arange(-(2**17), 2**17, 7)
    np.testing.assert_allclose(sigmoid_q15(x) / 2**15, 1 / (1 + np.exp(-x / 4096)), atol=4e-4)
    np.testing.assert_allclose(tanh_q15(x) / 2**15, np.tanh(x / 4096), atol=8e-4)


def test_norm(rng):
    rows = np.vstack([rng.integers(-4096, 4096, (5, 48)), np.full(48, 77)])
    exact = functional.layer_norm(torch.tensor(rows).double(), [48])
    np.testing.assert_allclose(norm(rows, 1) / 512, exact, atol=2e-3)


def test_attention(rng):
    qkv = rng.integers(-4096, 4096, (20, 3 * 4 * 12))
    parts = torch.tensor(qkv / 1500).view(20, 3, 4, 12).permute(1, 2, 0, 3)
    exact = functional.scaled_dot_product_attention(*parts).transpose(0, 1).flatten(1)
    result = attention(qkv, 4, score_multiplier(1 / 1500, 12)) / 1500
    np.testing.assert_allclose(result, exact, atol=0.01)


def test_a_whole_crt_follows_its_float_model(rng):
    crt, beats = small_crt(6), rng.integers(-1000, 1000, (64, 5, 50, 6))
    examples = torch.tensor(beats / 512).float()
    network = quantize_crt(crt, [examples])
    outputs = network.estimate(network.encode(beats)[-1].reshape(64, 20, -1))
    exact = crt(examples).detach().numpy()
    error = (outputs[-1][:, 0] + network.offset_q4) / 16 - exact
    assert error.std() < 0.05 * exact.std(axis=0).mean()

    states = crt.lstm(crt.conv2(crt.conv1(examples[0].mT).relu()).mT.reshape(1, 20, -1))[0]
    assert network.sequence[1].name == "lstm"
    np.testing.assert_allclose(outputs[1][0] / 4096, states[0].detach(), atol=5e-3)
