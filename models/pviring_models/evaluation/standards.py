"""Where figures fall against the thresholds of device standards.

The thresholds come from secondary sources. Meeting one is no validation: each standard also
prescribes its subjects, its reference and its procedure.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring_models.evaluation.metrics import WITHIN_MMHG, Figure

_IEEE_GRADES = {"A": 5, "B": 6, "C": 7}
_BHS_GRADES = {"A": (60, 85, 95), "B": (50, 75, 90), "C": (40, 65, 85)}


@dataclass(frozen=True)
class Placing:
    standard: str
    threshold: str
    measured: str
    verdict: str


def corrected_sd(errors: FloatArray, people: list[IntArray]) -> float:
    """For repeated measures: the variances within and between subjects, from a one-way ANOVA."""
    sizes = np.array([len(rows) for rows in people])
    count, subjects = sizes.sum(), len(people)
    if not 1 < subjects < count:
        return float(errors.std())
    means = np.array([errors[rows].mean() for rows in people])
    within = sum(errors[rows].var() * len(rows) for rows in people) / (count - subjects)
    between = sizes @ (means - errors.mean()) ** 2 / (subjects - 1)
    typical_size = (count**2 - sizes @ sizes) / ((subjects - 1) * count)
    return float(np.sqrt(within + max(between - within, 0) / typical_size))


def placings(
    figures: Mapping[str, Figure], tracking: Mapping[str, Figure], sd: float, subjects: int
) -> list[Placing]:
    """For SBP or DBP. `sd` is the corrected one, and `tracking` is empty if nothing changed."""
    value = {name: figure.value for name, figure in {**figures, **tracking}.items()}
    mean, spread, size = value["mean_error"], value["error_sd"], value["mean_absolute_error"]
    shares = [100 * value[f"within_{mmhg}"] for mmhg in WITHIN_MMHG]
    ieee = (grade for grade, limit in _IEEE_GRADES.items() if size <= limit)
    bhs = (grade for grade, least in _BHS_GRADES.items() if np.greater_equal(shares, least).all())
    changes = ("no large change", "not tested")
    if tracking:
        median, high = value["median_error"], value["error_85th_percentile"]
        changes = (f"{median:.0%}, {high:.0%}", _verdict(median <= 0.25 and high <= 0.5))
    return [
        Placing(
            "ISO 81060-2",
            "mean error within 5, SD at most 8",
            f"{mean:+.1f}, {spread:.1f}",
            _verdict(abs(mean) <= 5 and spread <= 8),
        ),
        Placing("ISO 81060-2", "at least 85 people", str(subjects), _verdict(subjects >= 85)),
        Placing(
            "ISO 81060-3",
            "mean error within 6, corrected SD at most 10",
            f"{mean:+.1f}, {sd:.1f}",
            _verdict(abs(mean) <= 6 and sd <= 10),
        ),
        Placing("ISO 81060-3", "changes to 25% (median) and 50% (85th percentile)", *changes),
        Placing(
            "IEEE 1708", "mean absolute error 5, 6, 7 for A, B, C", f"{size:.1f}", _band(*ieee)
        ),
        Placing(
            "BHS",
            "within 5/10/15: A 60/85/95%, B 50/75/90%, C 40/65/85%",
            "/".join(f"{share:.0f}" for share in shares) + "%",
            _band(*bhs),
        ),
    ]


def _verdict(inside: bool) -> str:
    return "inside" if inside else "outside"


def _band(*grades: str) -> str:
    return f"band {grades[0]}" if grades else "outside"
