"""A recording through a device, to images."""

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring.errors import notices
from pviring.imaging.difference import image_scale
from pviring.link.device import Device, chunk_edges, replay
from pviring.link.records import Stage, Trace
from pviring.progress import track
from pviring.recordings.frames import Frames
from pviring.recordings.replay import FULL_SCALE_OHM, to_microohm
from pviring_quant.model import RingModel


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


def device_images(
    device: Device, model: RingModel, frames: Frames, reference_ohm: FloatArray
) -> FloatArray:
    """Every frame as it stands, whatever its rate, against the reference."""
    layout = model.layout
    # Sending the changes themselves leaves the baseline free to exceed the ring's full scale.
    changes = np.zeros((len(frames.time_s), layout.frame_values))
    changes[:, : layout.channels] = frames.channels(layout.protocol).real - reference_ohm
    limit = FULL_SCALE_OHM / np.sqrt(layout.channels)
    if (beyond := np.abs(changes).max(axis=1) > limit).any():
        notices.warning(
            "%s: %d frame(s) differ from the reference by more than %.0f ohm, first at %.2f s; "
            "their images may be clipped",
            *(frames.name, beyond.sum(), limit, frames.time_s[beyond.argmax()]),
        )
    zero = np.zeros(layout.frame_values, dtype=np.int64)
    pixels = image_frames(device, model, to_microohm(changes), zero)
    pixels *= image_scale(model.imager.nominal_ohm, reference_ohm, frames.name)
    return pixels
