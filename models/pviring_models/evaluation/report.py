"""An evaluation's two files: JSON, and an HTML page that needs nothing else."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pviring.changes import rises
from pviring.output import whole_file
from pviring.pages import figure_url, write_page
from pviring_models.evaluation import plots, tracking
from pviring_models.evaluation.metrics import RESAMPLES
from pviring_models.evaluation.results import PRESSURES, Results


def as_json(results: Results) -> dict[str, Any]:
    return dict(json.loads(json.dumps(results.figures, default=asdict, allow_nan=False)))


def write_report(results: Results, page: Path, data: Path) -> None:
    has_waveform = results.figures["waveform"] is not None
    write_page(
        "pviring_models.evaluation",
        page,
        r=results.figures,
        pressures=[results.figures[pressure] for pressure in PRESSURES],
        held=results.contest.held,
        resamples=RESAMPLES,
        tracking=tracking,
        rises=rises,
        agreement=figure_url(plots.agreement(results), "png"),
        trend=figure_url(plots.trend(results), "png"),
        waveforms=figure_url(plots.waveforms(results)) if has_waveform else None,
    )
    with whole_file(data) as partial:
        partial.write_text(json.dumps(as_json(results), indent=1) + "\n", encoding="ascii")
