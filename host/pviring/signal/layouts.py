"""The front end's layout for a recording's channels."""

from pathlib import Path

import numpy as np

from pviring.errors import PviringError
from pviring.imaging.inverse import build_reconstruction
from pviring.imaging.mesh import ring_with
from pviring.protocol import ONE_CHANNEL, RING_PROTOCOL
from pviring.recordings.frames import Frames
from pviring.signal.layout import InputKind, Layout, quantize_projection

# Stored, because the ring's symmetry leaves the basis to the rounding of each machine's SVD, and
# datasets must suit each other and the shipped models.
RING_PROJECTION = Path(__file__).with_name("projection.npy")
ONE_CHANNEL_LAYOUT = Layout(ONE_CHANNEL, quantize_projection(np.ones((1, 1))))


def ring_layout(input_kind: InputKind = "image") -> Layout:
    return Layout(RING_PROTOCOL, np.load(RING_PROJECTION).astype(np.int64), input_kind)


def is_ring_layout(layout: Layout) -> bool:
    ring = ring_layout()
    return layout.protocol == ring.protocol and np.array_equal(layout.projection, ring.projection)


def layout_for(frames: Frames, input_kind: InputKind) -> Layout:
    """The ring's, if the frames have its channels. With one channel, the "image" is its R."""
    protocol = frames.protocol
    if frames.covers(RING_PROTOCOL):
        return ring_layout(input_kind)
    if len(protocol.channels) == 1:
        return Layout(ONE_CHANNEL, ONE_CHANNEL_LAYOUT.projection, input_kind)
    projection = build_reconstruction(ring_with(protocol.electrodes), protocol).projection
    try:
        return Layout(protocol, quantize_projection(projection), input_kind)
    except PviringError as error:
        raise PviringError(f"{frames.name}: has too many channels; {error}") from error
