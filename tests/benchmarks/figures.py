"""Tables for the docs, with intervals from resampling people."""

import re
from pathlib import Path

import numpy as np

from pviring_models.evaluation.metrics import mean_metrics, rows_by, with_intervals
from pviring_models.windows import extremes

PAGE = Path(__file__).parents[2] / "docs" / "accuracy.md"


def error_sizes(estimates, trial):
    assert np.isfinite(estimates).all(), "a beat that is scored has no estimate"
    return np.abs(extremes(estimates) - extremes(trial.truth))


def cell(sizes):
    return "" if sizes is None else " / ".join(f"{size:.2f}" for size in sizes.mean(axis=0))


def gain(sizes, baseline_sizes, people):
    """Its 95% interval, for each column."""
    parts, differences = rows_by(people), (baseline_sizes - sizes).T
    figures = (with_intervals(mean_metrics(parts, g=d), len(parts))["g"] for d in differences)
    return " / ".join(f"{figure.low:.2f} to {figure.high:.2f}" for figure in figures)


def pooled(parts):
    """Dictionaries of arrays, joined by key."""
    parts = [part for part in parts if part]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def print_table(title, sizes, baseline):
    """`sizes` also has each beat's `people`."""
    people = sizes["people"]
    print(f"\n{title}: {len(people):,} beats of {len(np.unique(people))} people\n")
    print(f"| Mean absolute error, mmHg | SBP / DBP | Gain over {baseline}, 95% interval |")
    print("|---|---|---|")
    for name, own in sizes.items():
        if name != "people":
            interval = "" if name == baseline else gain(own, sizes[baseline], people)
            print(f"| {name} | {cell(own)} | {interval} |", flush=True)


def write_table(header, rows):
    """Prints it, and puts it in place of the table of docs/accuracy.md that has the same title."""
    text = "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])
    print(text, flush=True)
    pattern = re.escape(f"| {header[0]} |") + r".*\n(\|.*\n)+"
    page, count = re.subn(pattern, lambda _: text, PAGE.read_text())
    assert count == 1, f"{PAGE} has no one table to replace"
    PAGE.write_text(page)
