"""How well estimates follow changes in pressure, in the manner of ISO 81060-3."""

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring_models.evaluation.metrics import Metrics, correlation, rows_by

SEGMENT_S = 10
MIN_CHANGE_MMHG = {"sbp": 15, "dbp": 10}
_MAX_SEGMENTS_APART = 30 * 60 // SEGMENT_S
_MAX_CHANGES_A_PERSON = 2000


def pressure_changes(
    pairs: FloatArray, time_s: FloatArray, sessions: IntArray, min_change_mmhg: float
) -> FloatArray:
    """One person's (changes, 2), from `pairs` (beats, 2): both the true and the estimated.

    A change is between two 10-second means of one session, at most 30 minutes apart. It counts if
    either side finds it large, so that a false alarm costs as much as a miss.
    """
    changes = [np.empty((0, 2))]
    for rows in rows_by(sessions):
        slots = ((time_s[rows] - time_s[rows].min()) // SEGMENT_S).astype(np.int64)
        means = np.full((slots.max() + 1, 2), np.nan)
        for segment in rows_by(slots):
            means[slots[segment[0]]] = pairs[rows[segment]].mean(axis=0)
        for apart in range(1, min(len(means), _MAX_SEGMENTS_APART + 1)):
            steps = means[apart:] - means[:-apart]
            changes.append(steps[np.abs(steps).max(axis=1) >= min_change_mmhg])
    found = np.concatenate(changes)
    return found[:: 1 + len(found) // _MAX_CHANGES_A_PERSON]


def tracking_metrics(changes: list[FloatArray]) -> Metrics:
    """`changes` has each person's. An error is a share of the larger of the two changes."""

    def metrics(chosen: IntArray) -> dict[str, float]:
        true, estimated = np.concatenate([changes[person] for person in chosen]).T
        errors = np.abs(estimated - true) / np.maximum(np.abs(estimated), np.abs(true))
        median, high = np.percentile(errors, (50, 85))
        return {
            "median_error": median,
            "error_85th_percentile": high,
            "same_direction": np.mean(true * estimated > 1e-6),
            "correlation": correlation(true, estimated),
        }

    return metrics
