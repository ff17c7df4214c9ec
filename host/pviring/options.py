"""Options and output that several commands share."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pviring.errors import PviringError

DEFAULT_MODEL = "crt-int8"
ErrorTable = dict[str, dict[str, float]]
"""Mean absolute errors in mmHg: by estimator, then `sbp` and `dbp`."""

InputArgument = Annotated[
    Path, typer.Argument(metavar="INPUT", help="A recording: CSV, HDF5, WFDB or a Sciospec folder.")
]
ModelOption = Annotated[str, typer.Option(help="A model file, or the name of a shipped model.")]
DeviceOption = Annotated[
    str,
    typer.Option(
        help="reference, emulator, emulator-ble, emulator-nucleo, a serial port or a pyserial URL."
    ),
]
BoardOption = Annotated[str, typer.Option(help="emulator or nucleo_h723zg.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as one JSON value.")]
SenseSkipOption = Annotated[
    int | None,
    typer.Option(help="Sciospec: electrodes between the two of a sense pair. [default: 1]"),
]
FrequencyOption = Annotated[
    float | None, typer.Option(help="Sciospec: the one to read, in Hz. [default: nearest 50 kHz]")
]
ElectrodesOption = Annotated[
    str | None,
    typer.Option(
        metavar="1,2,...", help="The recording's electrode numbers, clockwise from the top."
    ),
]
PriorOption = Annotated[
    str | None, typer.Option(help="greit, or the ring study's laplacian. [default: the model's]")
]
RingSizeOption = Annotated[
    float | None, typer.Option(help="6 to 15, in half sizes. [default: the model's]")
]
MatrixBitsOption = Annotated[
    int | None, typer.Option(help="Of the matrix: 8 or 4. [default: the model's]")
]
LostElectrodeOption = Annotated[
    int | None, typer.Option(help="Do without this one; 0 uses all. [default: any that seems lost]")
]
ElectrodeCountOption = Annotated[int, typer.Option(help="8 or 16.")]
AgeOption = Annotated[str | None, typer.Option(metavar="YEARS", help="The person's.")]
SexOption = Annotated[str | None, typer.Option(metavar="F|M", help="The person's.")]
HeightOption = Annotated[str | None, typer.Option(metavar="CM", help="The person's, in cm or m.")]
WeightOption = Annotated[str | None, typer.Option(metavar="KG", help="The person's.")]


class _Signal(StrEnum):
    IMPEDANCE = "impedance"
    PPG = "ppg"


SignalOption = Annotated[
    _Signal | None,
    typer.Option(case_sensitive=False, help="The pulse. [default: impedance, if there is any]"),
]


@dataclass(frozen=True)
class ReadOptions:
    """What a recording's files may leave open."""

    sense_skip: int | None = None
    frequency_hz: float | None = None
    electrodes: tuple[int, ...] = ()


def read_options(
    sense_skip: int | None, frequency_hz: float | None, electrodes: str | None
) -> ReadOptions:
    if frequency_hz is not None and not 0 < frequency_hz < math.inf:
        raise PviringError(f"--frequency is {frequency_hz:g}; expected Hz, such as 50000")
    if electrodes is not None and not re.fullmatch(r"\d{1,3}(, ?\d{1,3})*", electrodes, re.ASCII):
        raise PviringError(f'--electrodes is "{electrodes}"; expected a list like 1,2,4,3,5,6,7,8')
    order = tuple(map(int, electrodes.split(","))) if electrodes else ()
    return ReadOptions(sense_skip, frequency_hz, order)


def check_range(name: str, value: float | None, low: float, high: float) -> None:
    """Typer's own limits let NaN through."""
    if value is not None and not low <= value <= high:
        raise PviringError(f"{name} is {value:g}; expected {low:g} to {high:g}")


def percent(name: str, text: str) -> float:
    """As a share."""
    if not (number := re.fullmatch(r"(\d{1,3}(?:[.,]\d+)?) ?%?", text.strip(), re.ASCII)):
        raise PviringError(f'{name} is "{text}"; expected a percentage, such as 5')
    return float(number[1].replace(",", ".")) / 100


def describe_errors(table: ErrorTable) -> str:
    """The first entry, with the others as its baselines."""
    own, *others = (f"{both['sbp']:.2f}/{both['dbp']:.2f}" for both in table.values())
    baselines = (f"{name} {text}" for name, text in zip(list(table)[1:], others, strict=True))
    return f"SBP/DBP {own} mmHg ({', '.join(baselines)})"


def show(as_json: bool, result: Mapping[str, object], text: str) -> None:
    print(json.dumps(result, default=str) if as_json else text)
