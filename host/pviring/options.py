"""Options and output that several commands share."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_MODEL = "crt-int8"

InputArgument = Annotated[
    Path, typer.Argument(metavar="INPUT", help="A frames CSV or an HDF5 recording.")
]
ModelOption = Annotated[str, typer.Option(help="A model file, or the name of a shipped model.")]
DeviceOption = Annotated[
    str, typer.Option(help="reference, emulator, a serial port or a pyserial URL.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as one JSON value.")]


def show(as_json: bool, result: Mapping[str, object], text: str) -> None:
    print(json.dumps(result, default=str) if as_json else text)
