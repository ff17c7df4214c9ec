"""Gives a live ring a cuff reading, and sees it through to the ring's storage."""

from collections import Counter

from pviring.errors import DeviceError
from pviring.link.live import LiveRing
from pviring.protocol import FRAME_RATE_HZ
from pviring.signal.calibration import CALIBRATION_REACH_S, MIN_CALIBRATION_BEATS, Cuff


def calibrate_ring(ring: LiveRing, cuff: Cuff) -> None:
    name, protocol = ring.channel.name, ring.measure()
    before, statuses = ring.status(), Counter[str]()
    ring.give_cuff(cuff)
    for excerpt in ring.follow(protocol):
        statuses.update(beat.status.label for beat in excerpt.beats)
        if excerpt.stream != before.stream:
            raise DeviceError(f"{name}: restarted before the reading took effect; give it again")
        if excerpt.beats and (health := ring.status()).calibrations != before.calibrations:
            if health.calibration != "stored":
                raise DeviceError(f"{name}: is calibrated until it restarts, as its storage failed")
            return
        if excerpt.stop_frame > (CALIBRATION_REACH_S + 1) * FRAME_RATE_HZ:
            break
    seen = ", ".join(f"{count} {label}" for label, count in statuses.most_common()) or "no pulse"
    raise DeviceError(
        f"{name}: needs {MIN_CALIBRATION_BEATS} good beats within {CALIBRATION_REACH_S} s of the "
        f"reading, and found {seen}; keep the hand still and try again. Nothing was changed"
    )
