"""Heart-rate variability: all measures together, and the statistical ones."""

import numpy as np
from numpy.typing import ArrayLike

from beatgate.errors import BeatgateError
from beatgate.physiology import poincare
from beatgate.physiology.complexity import dfa_alpha1, fragmentation, sample_entropy
from beatgate.physiology.intervals import LONGEST_RR_MS, Intervals, consecutive, plausible
from beatgate.physiology.spectrum import band_powers
from beatgate.physiology.unavailable import Measures, Unavailable, all_unavailable, ratio

_MODE_BIN_MS = 1000 / 128
_FEWEST_FOR_SPREAD, _FEWEST_FOR_SHAPE = 5, 20


def hrv(rr_ms: ArrayLike | Intervals) -> Measures:
    """Every HRV measure of consecutive normal intervals in ms, by name; docs/heart.md defines them.

    A NaN, or an interval outside 240-3000 ms, is a break that no measure looks across. Given `Intervals`, which know
    how long each break lasts, the spectrum bridges single odd beats. A measure that the intervals cannot support
    is `Unavailable`: a NaN with a `reason`.
    """
    given = rr_ms if isinstance(rr_ms, Intervals) else Intervals.from_rr(rr_ms)
    known_ms = given.rr_ms[np.isfinite(given.rr_ms)]
    only_rises = len(known_ms) >= _FEWEST_FOR_SPREAD and np.all(np.diff(known_ms) > 0)
    if only_rises and known_ms[-1] > min(3 * known_ms[0], LONGEST_RR_MS):
        raise BeatgateError("these look like the positions of beats; give the intervals between them, in milliseconds")
    if np.any(given.rr_ms > 0) and np.nanmax(given.rr_ms) < 40:
        raise BeatgateError("these intervals look like seconds; give them in milliseconds")
    nn_ms = plausible(given.rr_ms)
    return {
        **short_term_hrv(Intervals(given.end_s, nn_ms)),
        **poincare.co_occurrence(nn_ms),
        **poincare.asymmetry(nn_ms),
        **fragmentation(nn_ms),
        "sampen": sample_entropy(nn_ms),
    }


def short_term_hrv(normal: Intervals) -> Measures:
    """The measures that are usual for five minutes."""
    return {
        **_distribution(normal.rr_ms[np.isfinite(normal.rr_ms)]),
        **_successive(np.diff(consecutive(normal.rr_ms, 2)).ravel()),
        **band_powers(normal),
        **poincare.ellipse(normal.rr_ms),
        "dfa_alpha1": dfa_alpha1(normal.rr_ms),
    }


def sdnn_ms(rr_ms: np.ndarray) -> float:
    known = rr_ms[np.isfinite(rr_ms)]
    if len(known) < _FEWEST_FOR_SPREAD:
        return Unavailable(f"needs {_FEWEST_FOR_SPREAD} normal intervals")
    return float(known.std(ddof=1))


def _distribution(nn_ms: np.ndarray) -> Measures:
    measures = all_unavailable(("mean_nn_ms", "median_nn_ms", "mode_nn_ms"), "there are no normal intervals")
    measures["sdnn_ms"] = sdnn_ms(nn_ms)
    measures |= all_unavailable(("skewness", "kurtosis"), f"needs {_FEWEST_FOR_SHAPE} normal intervals")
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
        reason = f"needs {_FEWEST_FOR_SPREAD - 1} pairs of normal intervals in a row"
        return all_unavailable(("rmssd_ms", "sdsd_ms", "pnn50_pct"), reason)
    return {
        "rmssd_ms": float(np.sqrt(np.mean(changes_ms**2))),
        "sdsd_ms": float(changes_ms.std(ddof=1)),
        "pnn50_pct": float(100 * np.mean(np.abs(changes_ms).round(6) > 50)),
    }
