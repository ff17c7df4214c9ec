"""Arterial pressure from a WFDB record."""

import re
from pathlib import Path

import numpy as np
import wfdb

from pviring.errors import PviringError, notices
from pviring.recordings.recording import MAX_HOURS, Pressure

_ARTERIAL = re.compile(r"(ABP|ART|AOBP|UAP|BP|reBAP|fiAP)[ _]?\d*", re.IGNORECASE)
_MMHG_PER_UNIT = {"mmhg": 1.0, "kpa": 7.50062}


def read_arterial_pressure(path: Path) -> Pressure:
    """`path` names the record, with or without the suffix of one of its files."""
    stem = path if Path(f"{path}.hea").is_file() else path.parent / path.stem
    if not Path(f"{stem}.hea").is_file():
        raise PviringError(f"{path}: is not a WFDB record; found no {stem.name}.hea")
    try:
        header = wfdb.rdheader(str(stem.absolute()), rd_segments=True)
        names = [name for name in header.sig_name or [] if _ARTERIAL.fullmatch(name or "")]
        if not names:
            found = ", ".join(map(str, header.sig_name or ["nothing"]))
            raise PviringError(f"{path}: has no arterial pressure (ABP or ART); it has {found}")
        if not 20 <= header.fs <= 10_000:
            raise PviringError(f"{path}: is sampled at {header.fs:g} Hz; expected 20 to 10,000")
        if (header.sig_len or 0) > MAX_HOURS * 3600 * header.fs:
            raise PviringError(f"{path}: is longer than {MAX_HOURS} hours; cut it")
        record = wfdb.rdrecord(str(stem.absolute()), channel_names=names[:1])
    except PviringError:
        raise
    except Exception as error:  # wfdb reports a malformed record with whatever its parser hits.
        raise PviringError(f"{path}: the WFDB record is damaged ({error})") from error

    scale = _MMHG_PER_UNIT.get(record.units[0].lower().replace("_", ""))
    if scale is None:
        raise PviringError(f'{path}: {names[0]} is in "{record.units[0]}"; expected mmHg or kPa')
    mmhg = record.p_signal[:, 0] * scale
    valid = np.isfinite(mmhg)
    if valid.sum() < record.fs:
        raise PviringError(f"{path}: {names[0]} holds less than a second of valid samples")
    if not valid.all():
        notices.warning("%s: bridged %d invalid samples of %s", path, (~valid).sum(), names[0])
        mmhg = np.interp(np.arange(len(mmhg)), np.flatnonzero(valid), mmhg[valid])
    return Pressure(mmhg, float(record.fs))
