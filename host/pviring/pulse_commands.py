"""Commands that read more from beats than two numbers."""

import re
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pviring.errors import PviringError, require_extra
from pviring.options import (
    AgeOption,
    ElectrodesOption,
    FrequencyOption,
    HeightOption,
    InputArgument,
    JsonOption,
    SenseSkipOption,
    SexOption,
    SignalOption,
    WeightOption,
    check_range,
    read_options,
    show,
)
from pviring.output import check_output

app = typer.Typer()

_SHOWN_TERMS = 10
_SECONDS = r"\s*(-?\d{1,10}(?:[.,]\d+)?)\s*"


class _Target(StrEnum):
    SBP = "sbp"
    DBP = "dbp"
    MAP = "map"


@app.command()
def analyze(
    source: InputArgument,
    out: Annotated[Path, typer.Option(help="The features CSV.")],
    signal: SignalOption = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw five beats with their points, in a .png or .svg.")
    ] = None,
    low_pass: Annotated[
        float | None, typer.Option(help="In Hz. [default: 12 for a PPG, 8 for impedance]")
    ] = None,
    delay: Annotated[
        float,
        typer.Option(help="Seconds by which an instrument delayed the pulse against the ECG."),
    ] = 0.0,
    age: AgeOption = None,
    sex: SexOption = None,
    height: HeightOption = None,
    weight: WeightOption = None,
    sense_skip: SenseSkipOption = None,
    frequency: FrequencyOption = None,
    electrodes: ElectrodesOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write each beat's fiducial points and 58 pulse-wave features."""
    from pviring.features.analysis import Analysis, Choices
    from pviring.features.file import write_features
    from pviring.recordings.files import read_recording
    from pviring.recordings.people import Person

    check_output(out, (".csv",), [source])
    if plot:
        check_output(plot, (".png", ".svg"))
    name = signal.value if signal else None
    options = read_options(sense_skip, frequency, electrodes)
    choices = Choices(name, low_pass, delay, Person.parse(age, sex, height, weight))
    recording = read_recording(source, options, "ppg" if name == "ppg" else "impedance")
    check_output(out, (".csv",), [Path(recording.name)])  # A folder stood for a file.
    analysis = Analysis(recording, choices, options)
    statuses = write_features(analysis.beats(), out)
    if plot:
        from pviring.features.figure import write_figure

        write_figure(analysis, plot)
    counts = ", ".join(f"{count} {label}" for label, count in statuses.most_common())
    result = {
        "out": out,
        "signal": analysis.kind,
        "beats": len(analysis),
        "statuses": dict(statuses),
    }
    show(as_json, result, f"Wrote the features of {len(analysis)} beats to {out}: {counts}")


@app.command()
def rules(
    tables: Annotated[
        list[Path], typer.Argument(metavar="FEATURES...", help="A features CSV for each person.")
    ],
    out: Annotated[Path | None, typer.Option(help="An HTML report.")] = None,
    target: Annotated[
        _Target, typer.Option(case_sensitive=False, help="The pressure to explain.")
    ] = _Target.SBP,
    max_terms: Annotated[int, typer.Option(min=1, max=200, help="Rules and linear terms.")] = 30,
    test_share: Annotated[float, typer.Option(help="Each person's last beats.")] = 0.3,
    seed: Annotated[int, typer.Option(min=0, max=2**31, help="For the trees.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Find readable rules that explain pressure from features, with RuleFit."""
    require_extra("rules", "imodels")
    from pviring.features.tables import read_tables

    check_range("--test-share", test_share, 0.01, 0.8)
    if out:
        check_output(out, (".html", ".htm"))
    people = read_tables(tables, target.value)
    from pviring.features.rules import explain
    from pviring.pages import write_page

    found, name = explain(people, test_share, max_terms, seed), target.value.upper()
    lines = ["Importance      mmHg  Rule, or linear term"]
    lines += [
        f"{t.importance:10.0f}{t.coefficient:+10.3g}  {'x ' * (t.support is None)}{t.rule}"
        for t in found.terms[:_SHOWN_TERMS]
    ]
    if hidden := len(found.terms[_SHOWN_TERMS:]):
        lines.append(f"{hidden} more term(s) are in --out and --json")
    lines.append(
        f"{name} error on {found.test_beats:,} later beats of {found.subjects} subject(s): "
        + "{rules:.2f} mmHg (ridge {ridge:.2f}, hold {hold:.2f})".format(**found.errors)
    )
    if out:
        write_page("pviring.features", out, r=found, target=name, tables=[t.name for t in tables])
        lines.append(f"Open {out.absolute().as_uri()}")
    show(as_json, {"report": out, "target": target.value} | asdict(found), "\n".join(lines))


@app.command()
def changes(
    beats: Annotated[Path, typer.Argument(metavar="BEATS", help="A CSV from `run` or `record`.")],
    out: Annotated[
        Path | None, typer.Option(help="The HTML report. [default: beside BEATS]")
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="START:STOP", help="In seconds. [default: the first 30]")
    ] = None,
    rise: Annotated[float, typer.Option(help="mmHg of SBP above the baseline.")] = 20,
    lasting: Annotated[float, typer.Option(help="Seconds that a rise must last.")] = 30,
    as_json: JsonOption = False,
) -> None:
    """Report ACC/AHA categories, and mark sustained rises from a baseline."""
    from pviring.changes.course import read_course
    from pviring.changes.report import write_report

    check_range("--rise", rise, 1, 200)
    check_range("--lasting", lasting, 0, 86_400)
    span_s = None
    if baseline is not None:
        if not (match := re.fullmatch(f"{_SECONDS}:{_SECONDS}", baseline, re.ASCII)):
            raise PviringError(f'--baseline is "{baseline}"; expected seconds, like 0:60')
        span_s = float(match[1].replace(",", ".")), float(match[2].replace(",", "."))
    course = read_course(beats, span_s, rise, lasting)
    out = out or beats.with_name(f"{beats.stem}-changes.html")
    check_output(out, (".html", ".htm"), [beats])
    write_report(course, beats.name, rise, lasting, out)
    result = course.as_json()
    text = (
        "Baseline {sbp_mmhg:.0f}/{dbp_mmhg:.0f} mmHg".format(**result["baseline"])
        + f" ({result['baseline']['category'] or 'uncalibrated'}); "
        f"{len(course.rises)} sustained rise(s)\nOpen {out.absolute().as_uri()}"
    )
    show(as_json, {"report": out} | result, text)
