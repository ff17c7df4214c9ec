"""Readings CSV: a ring's log."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from pviring.link.health import Reading
from pviring.output import whole_file
from pviring.signal.calibration import Q4

_HEADER = "number,time_utc,sbp_mmhg,dbp_mmhg,map_mmhg,hr_bpm,boot_id,uptime_s"


def utc_text(unix_s: int) -> str:
    return datetime.fromtimestamp(unix_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def write_readings_csv(readings: Sequence[Reading], path: Path) -> None:
    with whole_file(path) as partial, partial.open("w", encoding="ascii", newline="") as file:
        file.write(_HEADER + "\n")
        for reading in readings:
            values = (reading.sbp_q4, reading.dbp_q4, reading.map_q4, reading.rate_bpm_q4)
            cells = [str(reading.number), utc_text(reading.unix_s) if reading.unix_s else ""]
            cells += [f"{value / Q4:.1f}" for value in values]
            file.write(",".join([*cells, str(reading.boot_id), str(reading.uptime_s)]) + "\n")
