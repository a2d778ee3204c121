"""Choosing the least quality to accept."""

import logging

import numpy as np
import pandas as pd
from scipy import stats

log = logging.getLogger(__name__)
_F1_THRESHOLDS = np.arange(10, 91) / 100
# Below one half, a window is more likely wrong than right.
_RISK_THRESHOLDS = np.r_[np.arange(50, 100) / 100, 0.995, 0.998, 0.999]
_CONFIDENCE = 0.95


def best_f1_threshold(table: pd.DataFrame) -> float:
    accepted, correct = table.quality.to_numpy() >= _F1_THRESHOLDS[:, None], table.correct.to_numpy()
    f1 = 2 * (accepted & correct).sum(axis=1) / np.maximum(accepted.sum(axis=1) + correct.sum(), 1)
    best = _F1_THRESHOLDS[f1 == f1.max()]
    return float(best[len(best) // 2])


def risk_table(table: pd.DataFrame) -> list[list[float]]:
    """Rows of threshold, accepted share, and the Clopper-Pearson upper bound of the wrong share."""
    accepted = table.quality.to_numpy() >= _RISK_THRESHOLDS[:, None]
    count, wrong = accepted.sum(axis=1), (accepted & ~table.correct.to_numpy()).sum(axis=1)
    bound = np.where(count > wrong, stats.beta.ppf(_CONFIDENCE, wrong + 1, np.maximum(count - wrong, 1)), 1)
    return np.column_stack([_RISK_THRESHOLDS, count / len(table), bound]).round(5).tolist()


def safe_threshold(risk: list[list[float]], max_wrong: float) -> float:
    for threshold, _, most_wrong in risk:
        if most_wrong <= max_wrong:
            return threshold
    threshold, _, most_wrong = min(risk, key=lambda row: row[2])
    log.warning(
        "Validation supports no wrong share of %g; threshold %g supports %.3f", max_wrong, threshold, most_wrong
    )
    return threshold
