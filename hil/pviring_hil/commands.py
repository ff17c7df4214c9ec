"""Commands that build the firmware or run a device."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pviring.errors import PviringError
from pviring.options import (
    DEFAULT_MODEL,
    AgeOption,
    BoardOption,
    DeviceOption,
    ElectrodesOption,
    FrequencyOption,
    HeightOption,
    InputArgument,
    JsonOption,
    LostElectrodeOption,
    MatrixBitsOption,
    ModelOption,
    PriorOption,
    RingSizeOption,
    SenseSkipOption,
    SexOption,
    SignalOption,
    WeightOption,
    read_options,
    show,
)
from pviring.output import check_output

app = typer.Typer()


@app.command()
def demo(
    out: Annotated[Path, typer.Option(help="The HTML report.")] = Path("pviring-demo.html"),
    model: ModelOption = DEFAULT_MODEL,
    as_json: JsonOption = False,
) -> None:
    """Run a simulated finger through the emulated ring, and write a report."""
    from pviring_hil.demo import run_demo
    from pviring_hil.report import write_report
    from pviring_quant.model_file import load_model

    check_output(out, (".html", ".htm"))
    result = run_demo(load_model(model, for_pressure=True))
    write_report(result, Path(model).name, out)
    summary = {"report": out, "beats": len(result.beats), "mismatches": result.mismatches}
    text = f"{len(result.beats)} beats, {result.mismatches} mismatches against the reference."
    show(as_json, summary, f"{text}\nOpen {out.absolute().as_uri()}")
    raise typer.Exit(1 if result.mismatches else 0)


@app.command()
def run(
    source: InputArgument,
    out: Annotated[Path, typer.Option(help="The beats CSV.")],
    device: DeviceOption = "reference",
    model: ModelOption = DEFAULT_MODEL,
    cuff: Annotated[
        list[str] | None,
        typer.Option(metavar="SBP/DBP@S", help="A cuff reading and its time. May be repeated."),
    ] = None,
    sense_skip: SenseSkipOption = None,
    frequency: FrequencyOption = None,
    electrodes: ElectrodesOption = None,
    as_json: JsonOption = False,
    central: Annotated[
        bool, typer.Option("--central", help="Add aortic pressure, estimated on the host.")
    ] = False,
    central_model: Annotated[
        str | None, typer.Option(metavar="RUN", help="A cbimsa run. [default: central-float]")
    ] = None,
    signal: SignalOption = None,
    age: AgeOption = None,
    sex: SexOption = None,
    height: HeightOption = None,
    weight: WeightOption = None,
) -> None:
    """Replay a recording, and write each beat's pressure. --model also takes a float run."""
    from pviring.recordings.beats_csv import write_beats_csv
    from pviring.recordings.files import read_recording
    from pviring.recordings.people import Person
    from pviring_hil.replayer import Replayer

    check_output(out, (".csv",), [source, Path(model)])
    person = Person.parse(age, sex, height, weight)
    replayer = Replayer(model, device, person, central_model, central)
    options = read_options(sense_skip, frequency, electrodes)
    recording = read_recording(source, options, signal.value if signal else "impedance")
    check_output(out, (".csv",), [Path(recording.name)])  # A folder stood for a file.
    frames, beats = replayer.replay(
        recording, signal.value if signal else None, options, cuff or []
    )
    write_beats_csv(beats, frames.start_s, out, replayer.central_mmhg(beats))

    statuses = dict(Counter(beat.status.label for beat in beats).most_common())
    counts = ", ".join(f"{count} {label}" for label, count in statuses.items()) or "no pulse found"
    result = {"out": out, "frames": len(frames), "beats": len(beats), "statuses": statuses}
    show(as_json, result, f"Wrote {len(beats)} beats to {out}: {counts}")


@app.command()
def image(
    source: InputArgument,
    out: Annotated[Path, typer.Option(help="A .npz, .png or .gif file.")],
    device: DeviceOption = "reference",
    model: ModelOption = DEFAULT_MODEL,
    reference: Annotated[
        str | None,
        typer.Option(help="A time, a span START:STOP, or a recording. [default: the first frame]"),
    ] = None,
    ring_size: RingSizeOption = None,
    bits: MatrixBitsOption = None,
    sense_skip: SenseSkipOption = None,
    frequency: FrequencyOption = None,
    electrodes: ElectrodesOption = None,
    as_json: JsonOption = False,
    prior: PriorOption = None,
    noise: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENT", help="Sets the smoothing; auto measures it. [default: the model's]"
        ),
    ] = None,
    lost_electrode: LostElectrodeOption = None,
    in_float: Annotated[
        bool, typer.Option("--float", help="Use the exact matrix, on the host.")
    ] = False,
    pulse: Annotated[
        bool, typer.Option("--pulse", help="Give the ring's live image, which shows the arteries.")
    ] = False,
) -> None:
    """Image each frame's change in conductivity."""
    from pviring.imaging.files import IMAGE_SUFFIXES, write_images
    from pviring.recordings.files import read_frames
    from pviring_hil.image import Choices, image_recording
    from pviring_hil.live_image import image_pulse
    from pviring_quant.model_file import load_model

    check_output(out, IMAGE_SUFFIXES, [source, Path(model)])
    choices = Choices(device, ring_size, bits, prior, noise, lost_electrode, in_float)
    ring_model, options = load_model(model), read_options(sense_skip, frequency, electrodes)
    frames = read_frames(source, options)
    if pulse:
        pixels, used = image_pulse(frames, reference, ring_model, choices)
    else:
        pixels, used = image_recording(frames, reference, options, ring_model, choices)
    write_images(pixels, frames.time_s, frames.protocol.electrodes, out, of_pulse=pulse)
    result = {"out": out, "frames": len(pixels), "prior": used.name, "noise": used.noise}
    show(as_json, result, f"Imaged {len(pixels)} frames to {out}")


@app.command()
def build(
    board: BoardOption = "emulator",
    model: ModelOption = DEFAULT_MODEL,
    as_json: JsonOption = False,
) -> None:
    """Build the firmware with a model in it."""
    from pviring_hil.build import build_firmware
    from pviring_quant.footprint import check_board
    from pviring_quant.model_file import load_model

    check_board(board)
    firmware = build_firmware(load_model(model), board)
    text = f"{firmware.elf}\nflash {firmware.flash_bytes:,} bytes, RAM {firmware.ram_bytes:,} bytes"
    show(as_json, asdict(firmware), text)


@app.command()
def hil(
    device: Annotated[
        str, typer.Option(help="emulator, emulator-nucleo, a serial port or a pyserial URL.")
    ] = "emulator",
    model: ModelOption = DEFAULT_MODEL,
    minutes: Annotated[float, typer.Option(help="Of the long recording: 0.5 to 240.")] = 10,
    junit: Annotated[Path | None, typer.Option(help="Write JUnit XML to this file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Compare a device with the reference, bit for bit at every stage."""
    from pviring_hil.bench import describe_cycles, measure_cycles
    from pviring_hil.devices import MODELLED_BOARD, open_ring
    from pviring_hil.junit import write_junit
    from pviring_hil.suite import CASES, Bench, describe, run_case, totals
    from pviring_quant.model_file import load_model

    if not 0.5 <= minutes <= 240:
        raise PviringError(f"--minutes is {minutes:g}; expected 0.5 to 240")
    if junit:
        check_output(junit, (".xml",))
    properties = {"device": device}
    outcomes = []
    try:
        ring_model = load_model(model)
        properties["model"] = ring_model.identity.hex()
        with open_ring(device, ring_model) as ring:
            properties["board"] = ring.hello.board
            for name in CASES:
                outcomes.append(run_case(name, Bench(ring, ring_model, minutes)))
            work, hz = measure_cycles(ring, ring_model, minutes), ring.hello.boot.cycle_hz
    except PviringError as error:
        if junit:
            write_junit(outcomes, properties, str(error), junit)
        raise
    result = {**totals(outcomes), **properties, "cases": [asdict(o) for o in outcomes]}
    text, cycles, modelled = describe(outcomes), None, device == MODELLED_BOARD
    if work:
        cycles = asdict(work) | {"core_hz": hz, "modelled": modelled}
        text += "\n" + describe_cycles(work, hz, modelled)
        properties |= {f"cycles_{key}": str(cycles[key]) for key in ("per_second", "worst_frame")}
    if junit:
        write_junit(outcomes, properties, None, junit)
    show(as_json, result | {"cycles": cycles}, text)
    raise typer.Exit(1 if any(outcome.failures for outcome in outcomes) else 0)


@app.command()
def bench(
    model: ModelOption = DEFAULT_MODEL,
    quick: Annotated[
        bool, typer.Option("--quick", help="Leave out the board and the compiled ONNX.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Count the firmware's instructions, memory and radio traffic, and estimate its power."""
    from pviring_hil.costs.survey import survey
    from pviring_hil.costs.targets import targets
    from pviring_hil.costs.text import describe
    from pviring_quant.model_file import load_model

    found = survey(load_model(model, for_pressure=True), quick)
    parts = asdict(found) | {"targets": [asdict(target) for target in targets(found)]}
    del parts["cost"]
    show(as_json, asdict(found.cost) | parts, describe(found))
