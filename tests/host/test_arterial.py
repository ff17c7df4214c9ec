import numpy as np
import pytest
import wfdb

from pviring.errors import PviringError
from pviring.recordings.arterial import read_arterial_pressure

MMHG = 100 + 20 * np.sin(np.arange(500) / 20)


def write(folder, name="ABP", unit="mmHg", values=MMHG):
    signals = np.column_stack([np.cos(np.arange(500)), values])
    wfdb.wrsamp("r1", 125, ["mV", unit], ["II", name], signals, fmt=["16"] * 2, write_dir=folder)
    return folder / "r1"


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_any_of_a_records_names_opens_it(tmp_path, suffix):
    pressure = read_arterial_pressure(write(tmp_path).with_suffix(suffix))
    assert pressure.rate_hz == 125
    np.testing.assert_allclose(pressure.mmhg, MMHG, atol=0.01)


def test_kilopascals_are_converted(tmp_path):
    record = write(tmp_path, "art", "kPa", MMHG * 0.133322)
    np.testing.assert_allclose(read_arterial_pressure(record).mmhg, MMHG, atol=0.01)


def test_invalid_samples_are_bridged_and_reported(tmp_path, caplog):
    record = write(tmp_path, values=np.where(np.arange(500) == 70, np.nan, MMHG))
    np.testing.assert_allclose(read_arterial_pressure(record).mmhg, MMHG, atol=0.05)
    assert "bridged 1 invalid" in caplog.text


@pytest.mark.parametrize(
    ("name", "unit", "message"), [("PLETH", "NU", "it has II, PLETH"), ("ABP", "V", 'is in "V"')]
)
def test_a_record_without_pressure_is_refused(tmp_path, name, unit, message):
    with pytest.raises(PviringError, match=message):
        read_arterial_pressure(write(tmp_path, name, unit))


@pytest.mark.parametrize("suffix", [".hea", ".dat"])
def test_a_damaged_record_is_refused(tmp_path, suffix):
    write(tmp_path).with_suffix(suffix).write_text("?")
    with pytest.raises(PviringError, match="damaged"):
        read_arterial_pressure(tmp_path / "r1")
