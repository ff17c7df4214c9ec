"""What a column or a WFDB signal holds, going by its name and unit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from pviring.errors import PviringError
from pviring.protocol import Channel
from pviring.recordings.recording import Waveform

Quantity = Literal[Waveform, "time", "resistance", "reactance", "magnitude", "recalibration"]

# Of two columns with one quantity, the earlier pattern's is read.
_NAMES: tuple[tuple[Quantity, str], ...] = (
    ("time", r"(elapsed )?time( ?stamp)?|t"),
    ("pressure", r"rebap"),
    ("pressure", r"(abp|art|aobp|uap|bp|ibp|(arterial |brachial )?(blood ?)?pressure)( ?\d+)?"),
    ("pressure", r"fiap|finger (arterial |blood )?pressure"),
    ("central", r"cap|ao|(central|aortic|central aortic)( (blood )?pressure)?"),
    ("ppg", r"(ppg|pleth|(photo)?plethysmogram)( ?\d+| ir| red| green)?"),
    ("ecg", r"(e[ck]g ?)?(lead ?|ml)?ii"),
    ("ecg", r"e[ck]g( ?\d+| c1)?|(e[ck]g ?)?(lead ?)?(i|iii|av[rlf]|v[1-6]?|mcl\d?)"),
    ("resistance", r"resistance|r"),
    ("resistance", r"(bio ?)?impedance|bio ?z|z|\|z\||d(elta)? ?z"),
    ("reactance", r"reactance|x"),
    ("recalibration", r"physiocalactive"),
)
# Names that mean something else without their unit: an axis, a counter, a voltage.
_NEEDS_UNIT = re.compile(r"[rxz]|i+|v\d?|cap|ao|central|aortic")
_OHM = {"ω": 1.0, "ohm": 1.0, "ohms": 1.0}
_IMPEDANCE = {
    prefix + name: scale
    for prefix, scale in (("", 1.0), ("m", 1e-3), ("milli", 1e-3), ("k", 1e3), ("kilo", 1e3))
    for name in _OHM
}
_PRESSURE = {"mmhg": 1.0, "torr": 1.0, "kpa": 7.50062}
_SCALES: dict[Quantity, dict[str, float]] = {
    "time": dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
    | dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3)
    | dict.fromkeys(("us", "μs"), 1e-6)
    | {"min": 60.0},
    "pressure": _PRESSURE,
    "central": _PRESSURE,
    "ecg": {"mv": 1.0, "uv": 1e-3, "μv": 1e-3, "v": 1e3},
    "resistance": _IMPEDANCE,
    "reactance": _IMPEDANCE,
}
_EXPECTED: dict[Quantity, str] = {
    "time": "s or ms",
    "pressure": "mmHg or kPa",
    "central": "mmHg or kPa",
}
_UNITS = "|".join(unit for scales in _SCALES.values() for unit in scales)
_WITH_UNIT = re.compile(rf"([^,;|]*?) ?[(\[]([^,;|]*)[)\]]|(.*)[ /]({_UNITS}|mm hg|au|nu|raw)")
_CHANNEL = re.compile(r"(r|x|z|\|z\||abs|mag)" + r" (\d{1,3})" * 4 + r"(?: ?(\D.*))?")


@dataclass(frozen=True)
class Column:
    label: str
    quantity: Quantity
    unit: str
    """As written, in lower case. Empty if there is none."""
    rank: int = 0
    channel: Channel | None = None

    @property
    def is_finger_pressure(self) -> bool:
        return self.label.casefold().startswith(("fiap", "finger"))

    def scale(self, place: str) -> float:
        """The factor to seconds, mmHg, mV or ohm. Nothing depends on the size of the others."""
        scales = _SCALES.get(self.quantity, {})
        if self.unit in scales or not self.unit or self.quantity == "ecg" or not scales:
            return scales.get(self.unit, 1.0)
        expected = _EXPECTED.get(self.quantity, "ohm")
        raise PviringError(f'{place}: {self.label} is in "{self.unit}"; expected {expected}')


def parse_column(label: str, unit: str = "") -> Column | None:
    """`unit` counts unless the label has one, as in `ABP (mmHg)` or `time_s`."""
    label = label.strip("#' ")
    if "\t" in label:
        return None
    name = re.sub(r"[\s_-]+", " ", label.casefold())
    if match := _WITH_UNIT.fullmatch(name):
        name, unit = (match[1], match[2]) if match[2] is not None else (match[3], match[4])
    unit = re.sub(r"[\s_'()\[\]]", "", unit.casefold()).strip("-")
    if match := _CHANNEL.fullmatch(name):
        parts: dict[str, Quantity] = {"r": "resistance", "x": "reactance"}
        channel = Channel(*map(int, match.groups()[1:5]))
        return Column(label, parts.get(match[1], "magnitude"), match[6] or unit, channel=channel)
    if name in ("seconds", "milliseconds"):
        return Column(label, "time", name)
    for rank, (quantity, pattern) in enumerate(_NAMES):
        if re.fullmatch(pattern, name):
            needs_unit = _NEEDS_UNIT.fullmatch(name) or (name == "t" and unit)
            if needs_unit and unit not in _SCALES.get(quantity, {}):
                return None
            return Column(label, quantity, unit, rank)
    return None


def choose_columns(columns: Iterable[Column | None]) -> dict[Quantity, list[int]]:
    """For each quantity, the places of its best columns. One with a unit beats one without."""
    ranked: dict[Quantity, dict[tuple[int, bool], list[int]]] = {}
    for place, column in enumerate(columns):
        if column and not column.channel:
            ranks = ranked.setdefault(column.quantity, {})
            ranks.setdefault((column.rank, not column.unit), []).append(place)
    return {quantity: ranks[min(ranks)] for quantity, ranks in ranked.items()}
