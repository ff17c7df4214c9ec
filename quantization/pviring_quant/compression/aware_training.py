"""Quantization-aware training: the weights are snapped to their grids in every forward pass.

Activations need no such care, since they have 13 bits.
"""

from collections.abc import Mapping
from dataclasses import replace

import torch
from torch import Tensor, nn
from torch.nn.utils import parametrize

from pviring_models.architectures.networks import best_device
from pviring_models.architectures.ring import RingNetwork
from pviring_models.training.train import Plan
from pviring_models.training.trainer import Trainer
from pviring_quant.compression.rounding import Grid

_LEARNING_RATE = 2e-4


class _Snapped(nn.Module):
    """The gradient passes straight through the rounding."""

    def __init__(self, grid: Grid) -> None:
        super().__init__()
        self.steps = nn.Buffer(torch.from_numpy(grid.steps[:, None]).float())
        self.top = 2 ** (grid.bits - 1)

    def forward(self, weight: Tensor) -> Tensor:
        snapped = (weight / self.steps).round().clamp(-self.top, self.top - 1) * self.steps
        return weight + (snapped - weight).detach()


def train_on_grids(
    student: RingNetwork, teacher: RingNetwork, grids: Mapping[str, Grid], plan: Plan, epochs: int
) -> int:
    """In place. Returns the best epoch on validation, which is 0 if none beat the start."""
    modules = [node.module for node in student.nodes if node.name in grids]
    for node in student.nodes:
        if node.name in grids:
            parametrize.register_parametrization(node.module, "weight", _Snapped(grids[node.name]))
    settings = replace(
        plan.settings,
        epochs=epochs,
        learning_rate=_LEARNING_RATE,
        weight_decay=0.0,
        schedule="one-cycle",
        keep_last=False,
    )
    device = best_device()
    trainer = Trainer(student.to(device), plan.corpus, plan.split, settings, teacher.to(device))
    trainer.keep_start()
    trainer.train()
    for module in modules:
        parametrize.remove_parametrizations(module, "weight")
    return trainer.best_epoch
