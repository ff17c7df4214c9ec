"""The portable C, with the plain kernels, under ASan and UBSan."""

import numpy as np
import pytest

from pviring.link.records import Trace
from pviring.link.ring import SerialRing
from pviring.protocol import ONE_CHANNEL
from pviring.signal.calibration import Cuff
from pviring_hil.compare import Stimulus, compare, stage_names
from pviring_hil.devices import open_ring
from pviring_hil.stimuli import finger_frames
from pviring_hil.suite import CASES, Bench, run_case
from pviring_quant.reference import ReferenceDevice
from small_models import small_model


@pytest.mark.parametrize("case", CASES)
def test_the_suite_passes(model, native_channel, case):
    with native_channel(model) as channel:
        bench = Bench(SerialRing(channel, model.identity), model, minutes=6)
        assert run_case(case, bench).failures == []


def test_every_stage_returns_its_values(model, native_channel):
    frames, reference = finger_frames(model.layout, 6, 0, rate_bpm=150), ReferenceDevice(model)
    with native_channel(model) as channel:
        ring = SerialRing(channel, model.identity)
        for stage in stage_names(model):
            for device in (ring, reference):
                device.start(Trace(digests=True, probe=stage))
            records = ring.push(frames)
            assert any(record.stage == stage and not record.is_digest for record in records)
            assert records == reference.push(frames)


def test_calibration_waits_expires_and_withholds_as_the_reference_does(model, native_channel):
    frames = finger_frames(model.layout, 150, 0)
    frames[1500:5000] = frames[1500]
    usual, narrow = Cuff(120 * 16, 80 * 16), Cuff(85 * 16, 80 * 16)
    with native_channel(model) as channel:
        stimulus = Stimulus(frames, [(0, usual), (3200, usual), (6500, narrow)])
        comparison = compare(SerialRing(channel, model.identity), model, stimulus)
    assert comparison.mismatches == 0
    assert comparison.beats[-1].calibrations == 2
    assert {"uncalibrated", "ok", "implausible"} <= {b.status.label for b in comparison.beats}


@pytest.mark.parametrize(
    "options",
    [
        {"protocol": ONE_CHANNEL, "bits": 4},
        {"input_kind": "impedance", "example_size": 0.02},
    ],
    ids=["one channel at 4 bits", "impedance input that saturates"],
)
def test_other_models_run_on_the_same_sources(native_channel, options):
    model = small_model(**options)
    frames = finger_frames(model.layout, 15, 0)
    # One channel alone needs a larger pulse than a finger gives.
    wave = np.arange(len(frames)) % 40 / 6
    frames -= np.rint(np.outer(2e6 * wave**2 * np.exp(-2 * wave), np.sign(frames[0]))).astype(int)
    with native_channel(model) as channel, open_ring("emulator", model) as emulated:
        for ring in (SerialRing(channel, model.identity), emulated):
            comparison = compare(ring, model, Stimulus(frames))
            assert comparison.first_difference is None
            assert any(beat.status.has_pressure for beat in comparison.beats)
            assert run_case("images", Bench(ring, model)).failures == []
