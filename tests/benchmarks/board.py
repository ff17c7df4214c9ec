"""The figures of docs/hardware.md: the modelled board's timing and noise, and what noise costs."""

from dataclasses import replace

import numpy as np

from live_rings import collect, connect
from pviring.link.ring import SerialRing
from pviring.protocol import RING_PROTOCOL
from pviring.recordings.replay import to_microohm
from pviring.simulator.session import cohort_member, simulate
from pviring_hil.build import build_firmware
from pviring_hil.nucleo.board import Board
from pviring_hil.nucleo.loads import FingerLoad
from pviring_hil.run import run_frames
from pviring_quant.footprint import NUCLEO
from pviring_quant.model_file import load_model
from pviring_quant.reference import ReferenceDevice

SECONDS, PEOPLE, SEED = 20, 48, 77


def measure_board(model):
    finger, middles_s = FingerLoad(seconds=SECONDS + 5), []
    board = Board(build_firmware(model, NUCLEO).elf, finger)
    board.front_end.on_conversion = middles_s.append
    board.sleep(4.1)  # New flash is erased first.
    ring, started_s, asleep_s = connect(board), board.monotonic(), board.chip.cpu.asleep_s
    run, health = collect(ring, 50 * SECONDS, first=0), ring.status()
    times_s = np.reshape(middles_s[64 : 64 + run.ohm.size], run.ohm.shape)
    truth = np.array([list(map(finger.transfer_ohm, RING_PROTOCOL.channels, t)) for t in times_s])
    noise_ohm = np.sqrt((run.ohm - truth).real.var(axis=0).mean())
    jitter_s = np.ptp(times_s - 0.02 * np.arange(len(times_s))[:, None], axis=0).max()
    asleep = (board.chip.cpu.asleep_s - asleep_s) / (board.monotonic() - started_s)
    expected = run_frames(ReferenceDevice(model), run.uohm[:, :32])
    stack = SerialRing(ring.channel, model.identity).statistics().stack_bytes
    print(f"{health.frames} frames, {health.lost_frames} lost; longest scan {health.scan_us} us")
    print(f"jitter {1e6 * jitter_s:.1f} us, asleep {asleep:.0%}, stack {stack} bytes")
    print(f"drive {health.drive_ua} uA, noise {1e3 * noise_ohm:.1f} milliohm")
    print(f"worst gain error {np.abs(run.ohm.mean(axis=0) / truth.mean(axis=0) - 1).max():.3%}")
    print(f"{len(run.beats)} beats; equal to the reference's: {run.beats == expected}")
    return noise_ohm


def share_with_pressure(model, subject, noise_ohm):
    """Of the true beats after the first 15 s of a minute at rest."""
    person = replace(cohort_member(SEED, subject), noise_ohm=noise_ohm)
    session = simulate(SEED, subject, 60, protocol="rest", person=person)
    beats = run_frames(ReferenceDevice(model), to_microohm(session.ohm.real))
    given = sum(beat.status.has_pressure and beat.span.frame > 15 * 50 for beat in beats)
    return min(1, given / np.count_nonzero((session.onsets_s > 15) & (session.onsets_s < 60)))


if __name__ == "__main__":
    model = load_model("crt-int8")
    for noise_ohm in (3.5e-3, measure_board(model)):
        shares = np.array([share_with_pressure(model, n, noise_ohm) for n in range(PEOPLE)])
        print(
            f"at {1e3 * noise_ohm:.1f} milliohm, {shares.mean():.0%} of beats get a pressure; "
            f"{(shares > 0.5).sum()} of {PEOPLE} people get one for most beats"
        )
