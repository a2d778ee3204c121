"""Metrics with intervals bootstrapped by patient, since windows of one patient are not independent."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from beatgate.evaluation.scoring import BEAT_COUNTS

_CALIBRATION_BINS = 10
_MOST_WEIGHTS = 2**21  # at once
Measure = Callable[[pd.DataFrame, np.ndarray], dict[str, np.ndarray]]


def bootstrap(measure: Measure, table: pd.DataFrame, resamples: int, seed: int) -> dict[str, np.ndarray]:
    """Each metric of the data as it is, and then of each resample of its patients."""
    numbers, names = pd.factorize(table.patient)
    rng, step = np.random.default_rng(seed), max(_MOST_WEIGHTS // len(table), 1)
    parts = [measure(table, np.ones((1, len(table))))]
    for first in range(0, resamples, step):
        counts = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), min(step, resamples - first))
        parts.append(measure(table, counts.astype(np.float32)[:, numbers]))
    metrics = {name: np.concatenate([part[name] for part in parts]).astype(float) for name in parts[0]}
    for values in metrics.values() if len(names) == 1 else ():  # one patient shows nothing of the spread
        values[1:] = np.nan
    return metrics


def weighted_metrics(table: pd.DataFrame, weights: np.ndarray) -> dict[str, np.ndarray]:
    """Each metric under each row of weights. NaN where it is undefined."""
    accepted, correct = table.acceptable.to_numpy(), table.correct.to_numpy()
    cells = [accepted & correct, accepted & ~correct, ~accepted & correct, ~accepted & ~correct]
    tp, fp, fn, tn = (weights @ np.array(cells, np.float32).T).astype(float).T
    has_rate = np.isfinite(table.true_hr_bpm.to_numpy(float))
    error_bpm = np.where(accepted & has_rate, np.abs(table.hr_bpm - table.true_hr_bpm), 0)
    matched, extra, missed = (weights @ (has_rate * table[BEAT_COUNTS].to_numpy(float).T).T).T
    with np.errstate(invalid="ignore", divide="ignore"):
        f1, f1_of_rejecting = 2 * tp / (2 * tp + fp + fn), 2 * tn / (2 * tn + fp + fn)
        return {
            "accuracy": (tp + tn) / (tp + fp + fn + tn),
            "precision": tp / (tp + fp),
            "recall": tp / (tp + fn),
            "f1": f1,
            "macro_f1": (f1 + f1_of_rejecting) / 2,
            "auroc": auroc(table.quality.to_numpy(), correct, weights),
            "yield": tp / (weights @ has_rate),
            "wrong": fp / (tp + fp),
            "accepted": (tp + fp) / (tp + fp + fn + tn),
            "beat_f1": 2 * matched / (2 * matched + extra + missed),
            "invented": weights @ (accepted & (table.extra_beats.to_numpy() > 0)) / (tp + fp),
            "hr_mae_bpm": weights @ error_bpm / (weights @ (accepted & has_rate)),
            "ece": _calibration_error(table.quality.to_numpy(), correct, weights),
        }


def with_interval(name: str, values: np.ndarray) -> dict[str, float]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # undefined in every resample
        low, high = np.nanpercentile(values[1:], [2.5, 97.5])
    return {name: values[0], f"{name}_low": low, f"{name}_high": high}


def calibration_bins(quality: np.ndarray) -> np.ndarray:
    return np.minimum((quality * _CALIBRATION_BINS).astype(int), _CALIBRATION_BINS - 1)


def auroc(quality: np.ndarray, correct: np.ndarray, weights: np.ndarray) -> np.ndarray:
    good, bad = _by_level(quality, correct, weights)
    return (good * (bad.cumsum(axis=1) - bad / 2)).sum(axis=1) / (good.sum(axis=1) * bad.sum(axis=1))


def average_precision(quality: np.ndarray, correct: np.ndarray, weights: np.ndarray) -> np.ndarray:
    good, bad = (counts[:, ::-1] for counts in _by_level(quality, correct, weights))
    return np.nansum(good * good.cumsum(axis=1) / (good + bad).cumsum(axis=1), axis=1) / good.sum(axis=1)


def _by_level(quality: np.ndarray, correct: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight of each class at each quality, from the lowest. No score at all is lower than any."""
    quality = np.nan_to_num(quality, nan=-np.inf)
    order = np.argsort(quality)
    ties = np.unique(quality[order], return_index=True)[1]
    good, bad = (np.add.reduceat((weights * kind)[:, order], ties, axis=1, dtype=float) for kind in (correct, ~correct))
    return good, bad


def _calibration_error(quality: np.ndarray, correct: np.ndarray, weights: np.ndarray) -> np.ndarray:
    if not np.all((quality >= 0) & (quality <= 1)):  # an index's score is no probability
        return np.full(len(weights), np.nan)
    in_bin = calibration_bins(quality)[:, None] == np.arange(_CALIBRATION_BINS)
    return np.abs(weights @ (in_bin * (quality - correct)[:, None])).sum(axis=1) / weights.sum(axis=1)
