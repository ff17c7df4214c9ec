"""How pressure, breathing and vascular tone change the finger's impedance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pviring.arrays import ComplexArray, FloatArray
from pviring.simulator.manoeuvres import Response
from pviring.simulator.person import Person, Wall
from pviring.simulator.processes import RATE_HZ, lag, rhythm, wander
from pviring.simulator.tissue import Finger

# The second artery's pulse arrives this much after the first's.
_ARTERY_LAG_S = 0.008


@dataclass(frozen=True)
class Source:
    """One cause of change: its course in time, and its effect on each channel."""

    course: FloatArray
    ohm: ComplexArray


def lumen_area(wall: Wall, brachial_mmhg: FloatArray, tone: FloatArray | float = 0.0) -> FloatArray:
    """The arctangent pressure-area law, as a share of the relaxed artery's largest area.

    Tone narrows the artery, and moves its compliance peak to a higher pressure.
    """
    stretch = (brachial_mmhg - wall.drop_mmhg - wall.softest_mmhg - 2 * tone) / wall.width_mmhg
    return np.asarray(np.exp(-0.1 * tone) * (0.5 + np.arctan(stretch) / np.pi))


def pulse_coupling(person: Person, finger: Finger) -> float:
    """What scales the arteries' sensitivities to the person's pulse size, for the ring's channels.

    A 2D slice overstates how much of the current crosses an artery, so the size is not derived.
    """
    wall, heart = person.wall, person.heart
    rest = lumen_area(wall, heart.dbp_mmhg + np.array([0, heart.pulse_pressure_mmhg]))
    resting_pulse = finger.artery_area * (rest[1] / rest[0] - 1)
    resting_pulse += finger.artery_conductivity * wall.shear_gain
    coupling = person.pulse_ohm / _mean_magnitude_change(finger, resting_pulse.sum(axis=0))
    return coupling * 1.15  # Makes up for the lags below, which round the peak off.


def arterial_sources(
    person: Person, finger: Finger, coupling: float, mmhg: Sequence[FloatArray], tone: FloatArray
) -> list[Source]:
    """Area and blood conductivity of both arteries, from the pressure that feeds each."""
    wall, heart = person.wall, person.heart
    diastolic_area = lumen_area(wall, np.array([heart.dbp_mmhg]))[0]
    time_s = np.arange(len(tone)) / RATE_HZ
    sources = []
    for artery, feeding in enumerate(mmhg):
        local = np.interp(time_s - wall.transit_s - artery * _ARTERY_LAG_S, time_s, feeding)
        area = lumen_area(wall, lag(local, wall.viscous_s), tone) / diastolic_area - 1
        flow = (local - lag(local, 0.3)) / heart.pulse_pressure_mmhg
        alignment = lag(np.tanh(2 * flow), 0.04)
        sources += [
            Source(area, coupling * finger.artery_area[artery]),
            Source(wall.shear_gain * alignment, coupling * finger.artery_conductivity[artery]),
        ]
    return sources


def vascular_tone(rng: np.random.Generator, response: Response) -> FloatArray:
    """Mostly unrelated to pressure, yet it changes the pulse's size just as pressure does."""
    count = len(response.constriction)
    return 1.5 * response.constriction + 0.6 * wander(rng, count, 60) + 0.2 * wander(rng, count, 8)


def drift_sources(
    rng: np.random.Generator,
    person: Person,
    finger: Finger,
    response: Response,
    breath: FloatArray,
    tone: FloatArray,
) -> list[Source]:
    """Veins, vasomotion and drying skin. Sizes are in pulses, pulled towards the cohort's mean."""
    count = len(breath)
    pulse_ohm = person.drift_gain * 1.4 * np.sqrt(person.pulse_ohm * 5e-3)  # RMS over channels

    def source(course: FloatArray, sensitivity: ComplexArray) -> Source:
        return Source(course, sensitivity * pulse_ohm / np.sqrt(np.mean(sensitivity.real**2)))

    venous = rng.uniform(0.15, 0.5) * lag(breath, 0.5) + rng.uniform(4, 10) * lag(
        response.venous, 2
    )
    perfusion = rng.uniform(0.3, 1) * rhythm(rng, count, rng.uniform(0.03, 0.08)) - 2 * tone
    return [
        *(source((venous + 2 * wander(rng, count, 40)) / 2, vein) for vein in finger.vein_area),
        source(perfusion + 2 * wander(rng, count, 50), finger.subcutis),
        *(source(2 * wander(rng, count, 300), patch) for patch in finger.skin_by_electrode),
    ]


def _mean_magnitude_change(finger: Finger, change_ohm: ComplexArray) -> float:
    """Half the channels are negative, so a plain mean would cancel."""
    return abs(float(np.mean(change_ohm.real * np.sign(finger.baseline_ohm.real))))
