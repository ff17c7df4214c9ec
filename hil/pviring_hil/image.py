"""A recording through a device, to images."""

import re
from pathlib import Path

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring.errors import PviringError, notices
from pviring.imaging.files import MAX_IMAGES
from pviring.imaging.inverse import conductivity_scale
from pviring.link.device import Device, chunk_edges, replay
from pviring.link.records import Stage, Trace
from pviring.progress import track
from pviring.recordings.files import read_recording
from pviring.recordings.recording import Recording
from pviring.recordings.replay import FULL_SCALE_OHM, frame_values, to_microohm
from pviring_quant.model import RingModel

_TIMES = re.compile(r"(-?\d+(?:\.\d*)?)(?::(-?\d+(?:\.\d*)?))?", re.ASCII)


def image_frames(
    device: Device, model: RingModel, frames: IntArray, reference: IntArray | None
) -> FloatArray:
    """(frames, finger pixels) in S/m at the nominal conductivity. With no reference, the pulse."""
    device.start(Trace(probe=Stage.IMAGE), reference)
    pixels = np.empty((len(frames), model.imager.expansion.outputs))
    for records in track(replay(device, frames), "Imaging", len(chunk_edges(len(frames)))):
        images = [record for record in records if record.stage == Stage.IMAGE]
        values = np.array([record.values for record in images])
        pixels[[record.frame for record in images]] = model.imager.to_siemens(values)
    return pixels


def image_recording(
    device: Device, model: RingModel, recording: Recording, reference: str | None
) -> FloatArray:
    """Every frame as it stands, whatever its rate, against the reference."""
    if len(recording.time_s) > MAX_IMAGES:
        raise PviringError(f"{recording.name}: has more than {MAX_IMAGES:,} frames; split it")
    ohm = _values(recording, model)
    reference_ohm = _reference(recording, ohm, model, reference)
    # Sending the changes themselves leaves the baseline free to exceed the ring's full scale.
    changes = ohm - reference_ohm
    limit = FULL_SCALE_OHM / np.sqrt(model.layout.channels)
    if (beyond := np.abs(changes[:, : model.layout.channels]).max(axis=1) > limit).any():
        notices.warning(
            "%s: %d frame(s) differ from the reference by more than %.0f ohm, first at %.2f s; "
            "their images may be clipped",
            *(recording.name, beyond.sum(), limit, recording.time_s[beyond.argmax()]),
        )
    scale = conductivity_scale(model.imager.nominal_ohm, reference_ohm[: model.layout.channels])
    if scale is None:
        notices.warning(
            "%s: the reference frame is unlike a conducting disc, so images are not scaled to it; "
            "check the channels' signs and the electrode order",
            recording.name,
        )
    zero = np.zeros(model.layout.frame_values, dtype=np.int64)
    pixels = image_frames(device, model, to_microohm(changes), zero)
    pixels *= scale or 1.0
    return pixels


def _values(recording: Recording, model: RingModel) -> FloatArray:
    return frame_values(recording, model.layout.protocol, model.layout.reads_reactance)


def _reference(
    recording: Recording, ohm: FloatArray, model: RingModel, reference: str | None
) -> FloatArray:
    """The first frame, the one nearest a time, the mean of a span, or the mean of a file."""
    if reference is None:
        return np.asarray(ohm[0])
    times = _TIMES.fullmatch(reference)
    if times is None:
        return np.asarray(_values(read_recording(Path(reference)), model).mean(axis=0))
    time_s, start_s = recording.time_s, float(times[1])
    if times[2] is not None:
        chosen = np.flatnonzero((time_s >= start_s) & (time_s < float(times[2])))
    else:
        inside = bool(time_s[0] <= start_s <= time_s[-1])
        chosen = np.abs(time_s - start_s).argsort()[: int(inside)]
    if not len(chosen):
        raise PviringError(
            f"--reference {reference}: has no frame; {recording.name} runs from "
            f"{time_s[0]:.2f} to {time_s[-1]:.2f} s"
        )
    return np.asarray(ohm[chosen].mean(axis=0))
