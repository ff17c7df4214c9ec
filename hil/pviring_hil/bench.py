"""What the firmware costs: instructions, flash and RAM on the emulator, and cycles on a board."""

from dataclasses import dataclass

import numpy as np

from pviring.errors import DeviceError, notices
from pviring.link.records import Beat, Stage
from pviring.link.ring import SerialRing
from pviring.progress import track
from pviring.protocol import FRAME_RATE_HZ
from pviring_hil.build import build_firmware
from pviring_hil.compare import stage_names
from pviring_hil.devices import emulated_channel
from pviring_hil.emulator import INSTRUCTIONS_PER_TICK
from pviring_hil.kernel_bench import open_kernel_bench
from pviring_hil.run import run_frames
from pviring_hil.stimuli import finger_frames
from pviring_quant.dense import ACTIVATION_MAX, dense, quantize_weights
from pviring_quant.footprint import FLASH_LIMIT_BYTES, RAM_LIMIT_BYTES
from pviring_quant.model import RingModel

RATE_BPM = 75
INSTRUCTION_BUDGET = 25_000_000
"""For each second of signal."""
KERNEL_SHAPES = (
    (50, 100, 512),
    (50, 512, 100),
    (50, 100, 100),
    (50, 64, 64),
    (1, 64, 256),
    (1, 2048, 50),
)
_WARM_UP_S, _MEASURED_S = 15, 40


class WithheldError(DeviceError):
    """Work that was not done cannot be counted."""


@dataclass(frozen=True)
class Work:
    """In instructions or cycles, for a second of signal unless said."""

    per_second: int
    stages: dict[str, int]
    worst_frame: int
    stack_bytes: int


@dataclass(frozen=True)
class Cost:
    instructions_per_second: int
    stages: dict[str, int]
    """Instructions per second of signal."""
    worst_frame_instructions: int
    flash_bytes: int
    ram_bytes: int
    stack_bytes: int


@dataclass(frozen=True)
class KernelCost:
    shape: tuple[int, int, int]
    """Rows, inputs and outputs."""
    bits: int
    instructions: int


def measure_work(
    ring: SerialRing, model: RingModel, per_tick: int = 1, seconds: float = _MEASURED_S
) -> Work:
    """From frames in the queue to images and pressure, once the pipeline has settled.

    The simulated heart wanders, so the stages that run once a beat are scaled to RATE_BPM.
    """
    frames = finger_frames(model.layout, _WARM_UP_S + seconds, seed=1, rate_bpm=RATE_BPM)
    warm_up, measured = np.split(frames, [_WARM_UP_S * FRAME_RATE_HZ])
    run_frames(ring, warm_up)
    before = ring.statistics()
    beats = [Beat.parse(record) for record in ring.push(measured)]
    after = ring.statistics()
    if not beats or not all(beat.status.has_pressure for beat in beats):
        raise WithheldError("the model withheld beats of a clean signal, so its cost is unknown")

    per_second, per_beat = per_tick / seconds, per_tick / len(beats) * RATE_BPM / 60
    ticks = {s: after.ticks_by_stage[s] - before.ticks_by_stage[s] for s in after.ticks_by_stage}
    stages = {
        name: round(ticks[stage] * (per_second if stage <= Stage.DETECTION else per_beat))
        for stage, name in stage_names(model).items()
    }
    stages["tracing"] = round((after.ticks - before.ticks - sum(ticks.values())) * per_second)
    return Work(sum(stages.values()), stages, after.worst_frame_ticks * per_tick, after.stack_bytes)


def measure_cycles(ring: SerialRing, model: RingModel, minutes: float) -> Work | None:
    """By the board's own counter, if it has one. A short suite gets a short measurement."""
    if not ring.hello.boot.cycle_hz:
        return None
    try:
        return measure_work(ring, model, seconds=min(_MEASURED_S, 20 * minutes))
    except WithheldError as error:
        notices.warning("%s", error)
        return None


def describe_cycles(work: Work, hz: int, modelled: bool) -> str:
    source = "modelled as two an instruction" if modelled else "by the board's counter"
    return (
        f"Cycles, {source}: {work.per_second:,} a second of signal at {RATE_BPM} beats/min "
        f"({work.per_second / hz:.1%} of {hz / 1e6:g} MHz); worst frame {work.worst_frame:,} "
        f"({1e3 * work.worst_frame / hz:.1f} ms)"
    )


def measure_pipeline(model: RingModel) -> Cost:
    firmware = build_firmware(model)
    with emulated_channel(firmware, count_instructions=True) as channel:
        work = measure_work(SerialRing(channel, model.identity), model, INSTRUCTIONS_PER_TICK)
    return Cost(
        instructions_per_second=work.per_second,
        stages=work.stages,
        worst_frame_instructions=work.worst_frame,
        flash_bytes=firmware.flash_bytes,
        ram_bytes=firmware.ram_bytes,
        stack_bytes=work.stack_bytes,
    )


def measure_kernels(model: RingModel) -> list[KernelCost]:
    """Whole layers, with bias and requantization. Only a right answer counts."""
    rng = np.random.default_rng(0)
    costs = []
    with open_kernel_bench(model) as bench:
        for bits, shape in track([(b, s) for b in (8, 4) for s in KERNEL_SHAPES], "Counting"):
            rows, inputs, outputs = shape
            weight, bias = rng.normal(size=(outputs, inputs)), rng.normal(0, 1000, outputs)
            weights = quantize_weights(weight, bias, 1.0, 2 * np.sqrt(inputs), bits)
            values = rng.integers(-ACTIVATION_MAX, ACTIVATION_MAX, (rows, inputs))
            result, instructions = bench.run(weights, values, rows, inputs)
            if (result != dense(weights, values)).any():
                raise DeviceError(
                    f"the int{bits} kernel is wrong for {rows} x {inputs} x {outputs}"
                )
            costs.append(KernelCost(shape, bits, instructions))
    return costs


def describe(cost: Cost, kernels: list[KernelCost]) -> str:
    lines = [
        f"Emulated Cortex-M7, 50 frames/s, {RATE_BPM} beats/min. Instructions, not cycles.",
        "",
    ]
    lines += [f"{'stage':<28}{'instructions/s':>16}"]
    totals = cost.stages | {"total": cost.instructions_per_second}
    lines += [f"{name:<28}{count:>16,}" for name, count in totals.items()]
    lines += ["", f"worst frame  {cost.worst_frame_instructions:,} instructions"]
    lines += [f"flash        {cost.flash_bytes:,} of {FLASH_LIMIT_BYTES:,} bytes"]
    lines += [f"RAM          {cost.ram_bytes:,} of {RAM_LIMIT_BYTES:,} bytes"]
    lines += [f"stack used   {cost.stack_bytes:,} bytes", ""]
    lines += [f"{'rows x inputs x outputs':<24}{'bits':>4}{'instructions':>16}{'per multiply':>14}"]
    for kernel in kernels:
        shape, each = (
            " x ".join(map(str, kernel.shape)),
            kernel.instructions / np.prod(kernel.shape),
        )
        lines += [f"{shape:<24}{kernel.bits:>4}{kernel.instructions:>16,}{each:>14.2f}"]
    return "\n".join(lines)
