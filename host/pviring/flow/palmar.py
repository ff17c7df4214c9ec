"""The palmar arteries as a 1D network: transmission lines that end in six Windkessels.

It is solved frequency by frequency. docs/flow.md says what is the ring study's and what was chosen.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len
from scipy.optimize import brentq

from pviring.arrays import ComplexArray, FloatArray
from pviring.errors import PviringError
from pviring.flow.tube import DENSITY_KG_M3, PA_PER_MMHG, Tube

MEAN_INFLOW_M3_S = 358e-9
MAX_STENOSIS = 0.99
RING_FINGER = ("4", "5")
"""The outlets on its radial and its ulnar side."""
STENOSIS = "stenosis"
STENOSIS_LENGTH_M = 5e-3
# Young and Tsai's coefficient, for the loss where the jet widens again.
_TURBULENCE = 1.52
# Supplementary Table 1: diameter in mm, proximal and distal resistance in Pa s/mm³, and compliance
# in mm³/kPa.
OUTLETS = {
    "1": (1.45, 7.3, 280, 11),
    "2": (1.53, 6.4, 250, 12),
    "3": (1.36, 8.3, 320, 10),
    "4": (1.86, 4.1, 170, 18),
    "5": (1.77, 4.6, 190, 16),
    "6": (2.00, 3.4, 150, 21),
}
_INLET_M = 3.35e-3
_SETTLING_S = 20


@dataclass(frozen=True)
class Artery:
    name: str
    tube: Tube
    branches: tuple["Artery", ...] = ()
    jet_loss: float = 0.0
    """Pa for each (m³/s)²."""

    def __iter__(self) -> Iterator["Artery"]:
        """Itself, and all that it feeds."""
        yield self
        for branch in self.branches:
            yield from branch


@dataclass(frozen=True)
class Waves:
    """Spectra, at an artery's far end. For an outlet, that is where the ring sits."""

    pressure_pa: ComplexArray
    flow_m3_s: ComplexArray


def palmar_arteries(stenosis: float = 0.0) -> Artery:
    """`stenosis` is the share of area that is lost, just before outlets 3 and 4 divide."""
    if not 0 <= stenosis <= MAX_STENOSIS:
        raise PviringError(f"a stenosis of {100 * stenosis:g}%; expected 0 to {MAX_STENOSIS:.0%}")

    def outlet(name: str) -> Artery:
        return Artery(name, Tube(OUTLETS[name][0] / 1e3, 0.03))

    def parent(name: str, length_m: float, *branches: Artery) -> Artery:
        """By Murray's law."""
        diameter_m = sum(branch.tube.diameter_m**3 for branch in branches) ** (1 / 3)
        return Artery(name, Tube(diameter_m, length_m), branches)

    first, second, third = (
        parent(f"common {a}-{b}", 0.04, outlet(a), outlet(b)) for a, b in ("12", "34", "56")
    )
    throat = Tube(second.tube.diameter_m * np.sqrt(1 - stenosis), STENOSIS_LENGTH_M)
    jet_loss = _TURBULENCE * DENSITY_KG_M3 / 2 * (stenosis / throat.area_m2) ** 2
    narrowed = Artery(STENOSIS, throat, second.branches, jet_loss)
    second = Artery(second.name, Tube(second.tube.diameter_m, 0.04 - throat.length_m), (narrowed,))
    return Artery("ulnar", Tube(_INLET_M, 0.04), (third, parent("arch", 0.02, second, first)))


def solve(ulnar: Artery, inflow_m3_s: ComplexArray, omega: FloatArray) -> dict[str, Waves]:
    """By each artery's name, and "inlet". The spectra start at 0 rad/s, with their means.

    The jet's loss is made linear about the mean flow. Where it matters, that flow hardly pulses.
    """

    def through_stenosis(assumed_m3_s: float) -> float:
        steady = _Lines(ulnar, omega[:1], assumed_m3_s).waves(inflow_m3_s[:1])
        return float(steady[STENOSIS].flow_m3_s[0].real)

    most = float(inflow_m3_s[0].real)
    mean = brentq(lambda flow: through_stenosis(flow) - flow, 0, most, xtol=1e-9 * most)
    return _Lines(ulnar, omega, mean).waves(inflow_m3_s)


def ring_finger_pressures(mmhg: FloatArray, rate_hz: float, stenosis: float) -> list[FloatArray]:
    """Radial and ulnar, under the inflow that would put `mmhg` at a healthy hand's inlet."""
    narrowed, margin = palmar_arteries(stenosis), round(_SETTLING_S * rate_hz)
    count = next_fast_len(len(mmhg) + 2 * margin, real=True)
    padded = np.pad(mmhg, (margin, count - len(mmhg) - margin), mode="reflect")
    omega = 2 * np.pi * np.fft.rfftfreq(count, 1 / rate_hz)
    # The network changes slowly with frequency, so a long recording needs only some of them.
    some = np.concatenate([[0], np.geomspace(omega[1], omega[-1], 1000)])
    healthy = _Lines(palmar_arteries(), some, 0).waves(np.ones(len(some), dtype=np.complex128))
    level_pa = PA_PER_MMHG * max(float(padded.mean()), 1.0)
    waves = solve(narrowed, level_pa / healthy["inlet"].pressure_pa, some)
    gains = (np.interp(omega, some, waves[name].pressure_pa / level_pa) for name in RING_FINGER)
    return [np.fft.irfft(np.fft.rfft(padded) * g, count)[margin:][: len(mmhg)] for g in gains]


class _Lines:
    def __init__(self, ulnar: Artery, omega: FloatArray, mean_m3_s: float) -> None:
        self._ulnar = ulnar
        self._loads: dict[str, ComplexArray] = {}
        self._inputs: dict[str, ComplexArray] = {}
        self._passed: dict[str, ComplexArray] = {}
        for artery in reversed(list(ulnar)):
            # Steady flow meets the loss's secant, and a pulse its tangent.
            jet = artery.jet_loss * mean_m3_s * np.where(omega > 0, 2, 1)
            series, shunt = artery.tube.impedance(omega) + jet, artery.tube.admittance(omega)
            spread, load = np.sqrt(series * shunt), self._load(artery, omega)
            cosh, sinhc = np.cosh(spread), np.sinh(spread) / spread
            self._loads[artery.name] = load
            self._passed[artery.name] = passed = 1 / (cosh + load * shunt * sinhc)
            self._inputs[artery.name] = (load * cosh + series * sinhc) * passed

    def _load(self, artery: Artery, omega: FloatArray) -> ComplexArray:
        if artery.branches:
            return np.asarray(1 / sum(1 / self._inputs[branch.name] for branch in artery.branches))
        _, proximal, distal, compliance = OUTLETS[artery.name]
        return np.asarray(1e9 * (proximal + distal / (1 + 1j * omega * distal * compliance / 1e3)))

    def waves(self, inflow_m3_s: ComplexArray) -> dict[str, Waves]:
        found = {"inlet": Waves(inflow_m3_s * self._inputs[self._ulnar.name], inflow_m3_s)}
        entering = {self._ulnar.name: inflow_m3_s}
        for artery in self._ulnar:
            flow = entering[artery.name] * self._passed[artery.name]
            found[artery.name] = end = Waves(flow * self._loads[artery.name], flow)
            entering |= {b.name: end.pressure_pa / self._inputs[b.name] for b in artery.branches}
        return found
