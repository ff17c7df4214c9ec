"""The extractors of a cohort's people. They exist only while a personal model is pretrained."""

from copy import deepcopy

import numpy as np
import torch
from torch import Tensor, nn

from pviring.arrays import IntArray
from pviring_models.architectures.personal import PersonalNetwork

# These bundles go through the network's own extractor, which so comes to serve a stranger.
_COHORT_SHARE = 0.5


class OwnExtractors(nn.ModuleDict):
    def __init__(self, network: PersonalNetwork, people: IntArray) -> None:
        super().__init__({str(person): deepcopy(network.extractor) for person in people})

    def estimate(
        self, network: PersonalNetwork, bundles: Tensor, people: IntArray, rng: np.random.Generator
    ) -> Tensor:
        """`bundles` is (bundles, windows, ...), and `people` has the person of each."""
        shared = rng.random(len(people)) < _COHORT_SHARE
        # In one batch, so that its batch norms learn the cohort's spread and not a person's.
        cohort = bundles[torch.from_numpy(shared)].flatten(0, 1)
        embedded = iter(network.extractor(cohort).split(bundles.shape[1]) if len(cohort) else ())
        embeddings = [
            next(embedded) if is_shared else self[str(person)](bundle)
            for bundle, person, is_shared in zip(bundles, people, shared, strict=True)
        ]
        return network.translate(torch.cat(embeddings))
