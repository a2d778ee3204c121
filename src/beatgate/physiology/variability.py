"""Heart-rate variability: all measures together, and the statistical ones."""

import numpy as np
from numpy.typing import ArrayLike

from beatgate.errors import BeatgateError
from beatgate.physiology import poincare
from beatgate.physiology.complexity import fragmentation, sample_entropy
from beatgate.physiology.intervals import as_series, consecutive, plausible
from beatgate.physiology.spectrum import band_powers
from beatgate.physiology.unavailable import Measures, Unavailable, all_unavailable, ratio

_MODE_BIN_MS = 1000 / 128
_FEWEST_FOR_SPREAD, _FEWEST_FOR_SHAPE = 5, 20


def hrv(rr_ms: ArrayLike) -> Measures:
    """Every HRV measure of consecutive normal intervals in ms, by name; docs/heart.md defines them.

    A NaN, or an interval outside 240-3000 ms, is a break that no measure looks across. A measure that the
    intervals cannot support is `Unavailable`: a NaN with a `reason`.
    """
    given = as_series(rr_ms)
    if np.any(given > 0) and np.nanmax(given) < 40:
        raise BeatgateError("these intervals look like seconds; give them in milliseconds")
    intervals = plausible(given)
    return {
        **_distribution(intervals[np.isfinite(intervals)]),
        **_successive(np.diff(consecutive(intervals, 2)).ravel()),
        **band_powers(intervals),
        **poincare.ellipse(intervals),
        **poincare.co_occurrence(intervals),
        **poincare.asymmetry(intervals),
        **fragmentation(intervals),
        "sampen": sample_entropy(intervals),
    }


def sdnn_ms(rr_ms: np.ndarray) -> float:
    known = rr_ms[np.isfinite(rr_ms)]
    if len(known) < _FEWEST_FOR_SPREAD:
        return Unavailable(f"needs {_FEWEST_FOR_SPREAD} accepted intervals")
    return float(known.std(ddof=1))


def _distribution(nn_ms: np.ndarray) -> Measures:
    measures = all_unavailable(("mean_nn_ms", "median_nn_ms", "mode_nn_ms"), "there are no accepted intervals")
    measures["sdnn_ms"] = sdnn_ms(nn_ms)
    measures |= all_unavailable(("skewness", "kurtosis"), f"needs {_FEWEST_FOR_SHAPE} accepted intervals")
    if len(nn_ms):
        bins = np.rint(nn_ms / _MODE_BIN_MS).astype(int)
        mode_ms = np.median(nn_ms[bins == np.bincount(bins).argmax()])
        measures.update(mean_nn_ms=float(nn_ms.mean()), median_nn_ms=float(np.median(nn_ms)), mode_nn_ms=float(mode_ms))
    if len(nn_ms) >= _FEWEST_FOR_SHAPE:
        centred, variance, constant = nn_ms - nn_ms.mean(), nn_ms.var(), "the intervals are constant"
        measures["skewness"] = ratio(np.mean(centred**3), variance**1.5, constant)
        measures["kurtosis"] = ratio(np.mean(centred**4) - 3 * variance**2, variance**2, constant)
    return measures


def _successive(changes_ms: np.ndarray) -> Measures:
    if len(changes_ms) < _FEWEST_FOR_SPREAD - 1:
        reason = f"needs {_FEWEST_FOR_SPREAD - 1} pairs of accepted intervals in a row"
        return all_unavailable(("rmssd_ms", "sdsd_ms", "pnn50_pct"), reason)
    return {
        "rmssd_ms": float(np.sqrt(np.mean(changes_ms**2))),
        "sdsd_ms": float(changes_ms.std(ddof=1)),
        "pnn50_pct": float(100 * np.mean(np.abs(changes_ms).round(6) > 50)),
    }
