"""Untrained models in awkward shapes, to test the arithmetic apart from the shipped model."""

import numpy as np
import torch

from pviring.imaging.inverse import Reconstruction
from pviring.imaging.raster import finger_mask
from pviring.protocol import RING_PROTOCOL
from pviring.signal.inputs import input_width
from pviring.signal.layout import Layout, quantize_projection
from pviring_models.crt import Crt, CrtShape
from pviring_quant.image import quantize_imager
from pviring_quant.model import RingModel
from pviring_quant.quantize_crt import quantize_crt


def small_crt(width):
    torch.manual_seed(0)
    crt = Crt(CrtShape(width, 7, width=15, lstm_width=5, heads=3, mlp_width=11, head_width=9))
    with torch.no_grad():
        crt.waveform.bias.copy_(torch.linspace(-1, 1, 50))
        for block in crt.blocks:
            block.qkv.weight.mul_(4)  # Makes attention pick tokens, not average them.
    return crt.eval()


def small_model(protocol=RING_PROTOCOL, input_kind="image", bits=8, example_size=1.0):
    """Small examples set fine scales, on which real beats then saturate."""
    rng = np.random.default_rng(0)
    channels = len(protocol.channels)
    projection = np.linalg.qr(rng.normal(size=(channels, min(channels, 21))))[0].T
    expansion = rng.normal(size=(finger_mask().sum(), len(projection)))
    imager = quantize_imager(Reconstruction(projection, expansion, np.ones(channels)), bits)
    layout = Layout(protocol, quantize_projection(projection), input_kind)
    width = input_width(layout.signals)
    crt = small_crt(width)
    network = quantize_crt(crt, [example_size * torch.randn(64, 5, 50, width)], bits)
    return RingModel(layout, 9.0, imager, network)
