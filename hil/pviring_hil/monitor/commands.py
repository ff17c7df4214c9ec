"""Commands for the phone's page."""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pviring.errors import PviringError
from pviring.options import DEFAULT_MODEL, JsonOption, ModelOption, show

app = typer.Typer()


@app.command()
def monitor(
    device: Annotated[
        str, typer.Option(help="reference, an emulator, a serial port, a URL or ble:ADDRESS.")
    ] = "reference",
    model: ModelOption = DEFAULT_MODEL,
    port: Annotated[int, typer.Option(help="On 127.0.0.1. 0 takes any that is free.")] = 8741,
    as_json: JsonOption = False,
) -> None:
    """Watch a ring in this computer's browser. Without hardware, the finger is simulated."""
    from pviring_hil.devices import EMULATED
    from pviring_hil.monitor.relay import relay
    from pviring_hil.monitor.server import serving
    from pviring_hil.monitor.sources import open_source

    if not 0 <= port <= 65535:
        raise PviringError(f"--port is {port}; expected 0 to 65535")
    with serving(port, device, simulated=device in ("reference", *EMULATED)) as bridge:

        def ready() -> None:
            show(as_json, {"url": bridge.url}, f"Open {bridge.url} and press Ctrl-C to stop.")
            sys.stdout.flush()

        with suppress(KeyboardInterrupt):
            relay(bridge, partial(open_source, device, model), ready)


@app.command("app")
def export_app(
    out: Annotated[Path, typer.Option(help="A folder, for any static host with HTTPS.")],
    as_json: JsonOption = False,
) -> None:
    """Copy the phone's web app to a folder."""
    from pviring.output import write_together
    from pviring.phone_files import app_files

    files = app_files()
    index = out / "index.html"
    if index.is_file() and b"pviring" not in index.read_bytes():
        raise PviringError(f"{index}: is another site's page; name a new folder")
    write_together({out / name: content for name, content in files.items()})
    show(as_json, {"out": out, "files": len(files)}, f"Wrote {len(files)} files to {out}")
