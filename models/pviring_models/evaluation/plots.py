"""The plots of an evaluation's report."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pviring.arrays import FloatArray
from pviring.pages import ACCENT, FAINT, INK
from pviring_models.evaluation.metrics import rows_by
from pviring_models.evaluation.results import PRESSURES, Results
from pviring_models.windows import extremes

_MAX_DOTS = 20_000
_MAX_TREND_BEATS = 600
_BAND = ("90% interval", "_the same")
_SHOWN_PERCENTILES = (5, 25, 50, 75, 95)


def agreement(results: Results) -> Figure:
    """Correlation, Bland-Altman and changes, in a row for each pressure."""
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    truth, ours = (
        extremes(results.contest.trial.truth),
        extremes(results.contest.estimates["model"]),
    )
    for column, (direct, differences, changes) in enumerate(figure.subplots(2, 3)):
        pressure, true, estimate = PRESSURES[column], truth[:, column], ours[:, column]
        name, figures = pressure.upper(), results.figures[pressure]
        _against_truth(direct, true, estimate)
        direct.set(xlabel=f"true {name} (mmHg)", ylabel=f"estimated {name} (mmHg)")
        _dots(differences, (true + estimate) / 2, estimate - true)
        for key, style in (("lower_limit", "--"), ("mean_error", "-"), ("upper_limit", "--")):
            differences.axhline(figures[key].value, color=INK, lw=1, ls=style)
        differences.set(
            xlabel=f"mean of the two {name}s (mmHg)", ylabel="estimate less truth (mmHg)"
        )
        _against_truth(changes, *results.changes[pressure].T)
        changes.set(xlabel=f"true change in {name} (mmHg)", ylabel="estimated change (mmHg)")
        if not len(results.changes[pressure]):
            changes.text(0.5, 0.8, "no large change", ha="center", transform=changes.transAxes)
    for axes, title in zip(figure.axes, ("Correlation", "Bland-Altman", "Changes"), strict=False):
        axes.set_title(title)
    return figure


def waveforms(results: Results) -> Figure:
    """Beats from among the best to among the worst, so that none is picked by eye."""
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    truth, ours = results.contest.trial.truth, results.contest.estimates["model"]
    order = np.argsort(np.abs(ours - truth).mean(axis=1))
    panels = figure.subplots(1, len(_SHOWN_PERCENTILES), sharey=True)
    for axes, percentile in zip(panels, _SHOWN_PERCENTILES, strict=True):
        beat = order[len(order) * percentile // 100]
        axes.plot(truth[beat], color=INK, lw=1.4)
        axes.plot(ours[beat], color=ACCENT, lw=1.4)
        axes.set_xlabel("sample")
        axes.set_title(f"{percentile}th percentile", size=10)
    panels[0].set_ylabel("pressure (mmHg)")
    figure.legend(["truth", "model"], loc="outside lower center", ncols=2, frameon=False)
    return figure


def trend(results: Results) -> Figure:
    """The session whose error is the median, among those of at least the median length."""
    figure, contest = Figure(figsize=(10, 3.4), layout="constrained"), results.contest
    corpus, truth = contest.trial.corpus, extremes(contest.trial.truth)
    sizes = np.abs(extremes(contest.estimates["model"]) - truth)
    sessions = rows_by(corpus.session[contest.scored])
    usual = np.median([len(rows) for rows in sessions])
    ranked = sorted((r for r in sessions if len(r) >= usual), key=lambda rows: sizes[rows].mean())
    rows = ranked[len(ranked) // 2][:_MAX_TREND_BEATS]
    ends = contest.scored[rows]
    axes = figure.add_subplot(xlabel="time (s)", ylabel="SBP and DBP (mmHg)")
    axes.set_title(f"subject {corpus.subject[ends[0]]}", size=10)
    for label, mmhg, colour in (
        ("holding the calibration", extremes(contest.estimates["hold"]), FAINT),
        ("truth", truth, INK),
        ("model", extremes(contest.estimates["model"]), ACCENT),
    ):
        axes.plot(corpus.time_s[ends], mmhg[rows], ".", ms=3, color=colour)[0].set_label(label)
    if contest.bounds_mmhg is not None:
        for bounds, label in zip(np.hsplit(contest.bounds_mmhg[rows], 2), _BAND, strict=True):
            axes.fill_between(
                corpus.time_s[ends], *bounds.T, color=ACCENT, alpha=0.15, lw=0, label=label
            )
    figure.legend(loc="outside lower center", ncols=4, frameon=False, markerscale=3)
    return figure


def _against_truth(axes: Axes, true: FloatArray, estimate: FloatArray) -> None:
    _dots(axes, true, estimate)
    both = np.append(true, estimate) if len(true) else np.array([-20, 20])
    axes.plot(*[(both.min(), both.max())] * 2, color=INK, lw=1)


def _dots(axes: Axes, x: FloatArray, y: FloatArray) -> None:
    step = 1 + len(x) // _MAX_DOTS
    opacity = float(np.clip(1200 * step / max(len(x), 1), 0.08, 0.6))
    axes.scatter(x[::step], y[::step], s=6, color=ACCENT, alpha=opacity, linewidths=0)
