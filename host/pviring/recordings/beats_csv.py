"""Beats CSV: a row for each detected beat, withheld ones too."""

from collections.abc import Iterable
from pathlib import Path

from pviring.link.records import Beat
from pviring.output import whole_file
from pviring.signal.calibration import Q4
from pviring.signal.front_end import beat_times_s

_HEADER = "time_s,sbp_mmhg,dbp_mmhg,map_mmhg,hr_bpm,status"


def write_beats_csv(beats: Iterable[Beat], start_s: float, path: Path) -> None:
    """`start_s` is the time of the first frame. A beat's time is its foot's."""
    with whole_file(path) as partial, partial.open("w", encoding="ascii", newline="") as file:
        file.write(_HEADER + "\n")
        for beat in beats:
            pressures = (beat.sbp_q4, beat.dbp_q4, beat.map_q4)
            cells = [
                f"{start_s + beat_times_s(beat.span)[0]:.3f}",
                *(f"{p / Q4:.1f}" if beat.status.has_pressure else "" for p in pressures),
                f"{beat.rate_bpm:.1f}",
                beat.status.label,
            ]
            file.write(",".join(cells) + "\n")
