"""Which layers get 8 bits, and which 4."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

MIN_4_BIT_SHARE = 0.9


@dataclass(frozen=True)
class Candidate:
    """A layer that can have either."""

    weights: int
    extra_bytes: int
    """Of flash, at 8 bits."""
    harm: float
    """The mean squared change in pressure if this layer alone has 4 bits."""


def choose_8_bit_layers(
    candidates: Mapping[str, Candidate],
    spare_bytes: float = math.inf,
    spare_weights: float = math.inf,
) -> set[str]:
    """Those that do the most harm for their size, for as long as there is room."""
    chosen = set()
    for name in sorted(candidates, key=lambda n: -candidates[n].harm / candidates[n].extra_bytes):
        layer = candidates[name]
        if layer.extra_bytes <= spare_bytes and layer.weights <= spare_weights:
            chosen.add(name)
            spare_bytes -= layer.extra_bytes
            spare_weights -= layer.weights
    return chosen
