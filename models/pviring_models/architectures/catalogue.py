"""The architectures' names and numbers. Nothing here needs torch."""

import re
from dataclasses import dataclass, replace
from itertools import product

from pviring.errors import PviringError
from pviring.signal.sampler import BEAT_SAMPLES

_INPUTS, _OUTPUTS = ("image", "impedance"), ("waveform", "fiducial")
_ABLATIONS = {"crt": ("a1", "a2", "a3", "a4"), "crs": ("a1", "a2")}
_NAME = re.compile(
    r"(?P<family>lr|mlp|cnn|(?:ring-)?cr[ts])(?:-(?P<input>image|impedance))?"
    r"(?:-(?P<output>waveform|fiducial))?(?:-(?P<ablation>a[1-4]))?"
)
_NUMBER = re.compile(r"(\d{1,3})(-a[1-4])?", re.ASCII)


@dataclass(frozen=True)
class Architecture:
    family: str
    input: str
    output: str
    ablation: str | None = None

    @property
    def name(self) -> str:
        return "-".join(filter(None, (self.family, self.input, self.output, self.ablation)))

    @property
    def for_ring(self) -> bool:
        return self.family.startswith("ring-")

    @property
    def points(self) -> int:
        """Fiducial models give DBP, then SBP."""
        return BEAT_SAMPLES if self.output == "waveform" else 2

    @property
    def is_shallow(self) -> bool:
        return self.ablation in ("a1", "a4")

    @property
    def has_sinusoids(self) -> bool:
        return self.ablation == "a2"

    @property
    def anneals(self) -> bool:
        return self.ablation in ("a3", "a4")


def _configurations(*families: str) -> list[Architecture]:
    return [Architecture(*parts) for parts in product(families, _INPUTS, _OUTPUTS)]


_PAPER = _configurations("lr", "mlp", "cnn", "crt", "crs")
_ABLATED = [replace(a, ablation=name) for a in _PAPER for name in _ABLATIONS.get(a.family, ())]
# Users script these numbers, so a new architecture goes at the end.
CATALOGUE = dict(enumerate([*_PAPER, *_ABLATED, *_configurations("ring-crt", "ring-crs")], 1))


def find_architecture(text: str, default_input: str = "image") -> Architecture:
    """`text` is a number or a name. A name may leave out its input, and "waveform"."""
    name = text.strip().lower()
    if (numbered := _NUMBER.fullmatch(name)) and int(numbered[1]) in CATALOGUE:
        name = CATALOGUE[int(numbered[1])].name + (numbered[2] or "")
    if parts := _NAME.fullmatch(name):
        found = Architecture(
            parts["family"],
            parts["input"] or default_input,
            parts["output"] or "waveform",
            parts["ablation"],
        )
        if found in CATALOGUE.values():
            return found
    raise PviringError(f'"{text}" is not an architecture; `pviring models` lists them')
