"""Commands that work on ring models."""

from pathlib import Path
from typing import Annotated

import typer

from pviring.options import DEFAULT_MODEL, JsonOption, ModelOption, show

app = typer.Typer()


@app.command()
def generate(
    out: Annotated[Path, typer.Option(help="The folder for the headers.")],
    model: ModelOption = DEFAULT_MODEL,
    as_json: JsonOption = False,
) -> None:
    """Write a model's C headers."""
    from pviring_quant.headers import generate_headers, write_headers
    from pviring_quant.model_file import load_model

    ring_model = load_model(model)
    headers = generate_headers(ring_model)
    write_headers(headers, out)
    result = {"model_id": ring_model.identity.hex(), "headers": [out / name for name in headers]}
    show(as_json, result, f"Wrote {len(headers)} headers to {out}")
