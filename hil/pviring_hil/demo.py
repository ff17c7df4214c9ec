"""A simulated finger through the emulated ring: the measurements behind the demo's report."""

from dataclasses import dataclass

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring.link.device import Device
from pviring.link.records import Beat
from pviring.protocol import FRAME_RATE_HZ
from pviring.recordings.recording import Recording
from pviring.recordings.replay import Replay
from pviring.signal.beats import Q8
from pviring.signal.calibration import CALIBRATION_BEATS, Q4, Cuff
from pviring.signal.filter import SETTLING_FRAMES
from pviring.simulator.session import simulate
from pviring.status import Status
from pviring_hil.bench import Cost, measure_pipeline
from pviring_hil.compare import Stimulus, compare
from pviring_hil.devices import open_ring
from pviring_hil.image import image_frames
from pviring_models.baselines import COHORT_MEAN
from pviring_models.evaluation import Errors, score
from pviring_models.shipped import shipped_ridge
from pviring_models.windows import collect_beats, extremes
from pviring_quant.model import RingModel
from pviring_quant.model_file import load_model

_SECONDS = 240
IMAGED_BEATS = 10


@dataclass(frozen=True)
class Demo:
    recording: Recording
    beats: list[Beat]
    true_waveforms: dict[int, FloatArray]
    """By the frame of each beat that has an estimate."""
    cuff_frame: int
    cuff: Cuff
    errors: dict[str, Errors]
    outputs: int
    mismatches: int
    beat_pixels: FloatArray
    """The ring's pulse images over an average beat."""
    cost: Cost


def run_demo(model: RingModel) -> Demo:
    """The person is the first of `pviring simulate`, whom no model was trained on."""
    recording = simulate(0, 1, _SECONDS, artifacts=True).recording
    layout = model.layout
    frames = Replay(recording.impedance, layout.protocol, layout.reads_reactance)[:]
    known = collect_beats(recording, layout)
    truth = extremes(known.pressure_mmhg)
    cuff = Cuff(*(round(mmhg * Q4) for mmhg in truth[:CALIBRATION_BEATS].mean(axis=0)))
    cuff_frame = int(known.frames[CALIBRATION_BEATS - 1])

    with open_ring("emulator", model) as ring:
        comparison = compare(ring, model, Stimulus(frames, [(cuff_frame, cuff)]))
        pixels = _average_beat(ring, model, frames, comparison.beats)

    waveforms = dict(zip(known.frames.tolist(), known.pressure_mmhg, strict=True))
    scored = [b for b in comparison.beats if b.status == Status.OK and b.span.frame > cuff_frame]
    estimates = np.array([(beat.sbp_q4, beat.dbp_q4) for beat in scored]) / Q4
    error = estimates - extremes(np.array([waveforms[beat.span.frame] for beat in scored]))
    errors = {"The ring": Errors(*np.abs(error).mean(axis=0))}
    shipped = load_model("crt-int8").layout
    if layout.input_kind == "image" and np.array_equal(layout.projection, shipped.projection):
        errors["Ridge regression"] = score(shipped_ridge(), [known], calibrated=True)
    errors["Holding the cuff reading"] = score(COHORT_MEAN, [known], calibrated=True)

    return Demo(
        recording=recording,
        beats=comparison.beats,
        true_waveforms=waveforms,
        cuff_frame=cuff_frame,
        cuff=cuff,
        errors=errors,
        outputs=comparison.outputs,
        mismatches=comparison.mismatches,
        beat_pixels=pixels,
        cost=measure_pipeline(model),
    )


def _average_beat(
    device: Device, model: RingModel, frames: IntArray, beats: list[Beat]
) -> FloatArray:
    """Measured from its own foot, so that it starts blank."""
    spans = [beat.span for beat in beats if beat.status.has_pressure][:IMAGED_BEATS]
    feet = np.array([s.frame - round((s.end_age_q8 + s.duration_q8) / Q8) for s in spans])
    length = min(span.duration_q8 for span in spans) // Q8
    first = max(0, feet[0] - SETTLING_FRAMES)
    pixels = image_frames(device, model, frames[first : feet[-1] + FRAME_RATE_HZ * 3], None)
    average = pixels[feet[:, None] - first + np.arange(length)].mean(axis=0)
    return np.asarray(average - average[:2].mean(axis=0))
