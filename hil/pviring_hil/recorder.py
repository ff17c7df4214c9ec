"""Records a live ring, and tells the user what goes wrong as it does."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from pviring.errors import notices
from pviring.link.health import electrodes_of
from pviring.link.live import SATURATED, Excerpt, LiveRing
from pviring.link.records import Beat
from pviring.progress import announce
from pviring.protocol import FRAME_RATE_HZ, Protocol
from pviring.recordings.journal import Journal
from pviring.signal.calibration import Q4

_REPORT_FRAMES = 10 * FRAME_RATE_HZ


@dataclass
class Tally:
    """It is kept up to date, so that it holds for a recording that is cut short."""

    elapsed_frames: int = 0
    saturated_frames: int = 0
    beats: list[Beat] = field(default_factory=list)

    @property
    def statuses(self) -> dict[str, int]:
        return dict(Counter(beat.status.label for beat in self.beats).most_common())


def record(ring: LiveRing, protocol: Protocol, frames: int, journal: Journal, tally: Tally) -> None:
    trouble = ""
    for excerpt in ring.follow(protocol):
        numbers = np.arange(excerpt.first_frame, excerpt.stop_frame)
        kept = excerpt.measured & (numbers < frames)
        journal.append(numbers[kept], excerpt.uohm[kept])
        tally.saturated_frames += int(np.count_nonzero(excerpt.flags[kept] & SATURATED))
        tally.beats += [beat for beat in excerpt.beats if beat.span.frame < frames]
        before, tally.elapsed_frames = tally.elapsed_frames, min(excerpt.stop_frame, frames)

        seconds = tally.elapsed_frames / FRAME_RATE_HZ
        if len(numbers) and (now := _trouble(ring, excerpt)) != trouble:
            notices.warning("at %.1f s: %s", seconds, now or "the signal is back")
            trouble = now
        if before // _REPORT_FRAMES != tally.elapsed_frames // _REPORT_FRAMES:
            announce(f"{seconds:6.0f} s  {_describe_pulse(tally.beats)}")
        if tally.elapsed_frames == frames:
            return


def _trouble(ring: LiveRing, excerpt: Excerpt) -> str:
    if not excerpt.measured[-1]:
        health = ring.status()
        return health.advice if health.front_end == "failed" else "frames are being lost"
    if lifted := electrodes_of(int(excerpt.lifted[-1])):
        return f"no contact at electrode {', '.join(map(str, lifted))}"
    return "a channel is over range" if excerpt.flags[-1] & SATURATED else ""


def _describe_pulse(beats: list[Beat]) -> str:
    if not beats:
        return "no pulse yet"
    beat = beats[-1]
    pressure = f"{beat.sbp_q4 / Q4:.0f}/{beat.dbp_q4 / Q4:.0f} mmHg, "
    return (
        f"{pressure * beat.status.has_pressure}{beat.rate_bpm:.0f} beats/min, {beat.status.label}"
    )
