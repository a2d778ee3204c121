"""Sample entropy, detrended fluctuation and fragmentation."""

from functools import cache

import numpy as np

from beatgate.physiology.intervals import consecutive
from beatgate.physiology.poincare import direction
from beatgate.physiology.unavailable import Measures, Unavailable, all_unavailable, ratio
from beatgate.series import runs

_PATTERN, _TOLERANCE_SD = 2, 0.15  # as in Sokas et al. (2023)
_FEWEST_PATTERNS, _MOST_PATTERNS = 100, 5000
_FEWEST_CHANGES = 20
_DFA_BOXES, _FEWEST_BOXES, _BOXES_AT_ONCE = range(4, 17), 50, 50_000


def sample_entropy(rr_ms: np.ndarray) -> float:
    """A long series is judged from an even sample of its patterns, since the cost grows with their square."""
    patterns = consecutive(rr_ms, _PATTERN + 1)
    if len(patterns) < _FEWEST_PATTERNS:
        return Unavailable(f"needs {_FEWEST_PATTERNS} normal intervals")
    from scipy.spatial import KDTree

    patterns = patterns[:: -(-len(patterns) // _MOST_PATTERNS)]
    tolerance_ms = _TOLERANCE_SD * np.nanstd(rr_ms, ddof=1) + 1e-6
    trees = KDTree(patterns[:, :-1]), KDTree(patterns)
    alike, still_alike = (tree.count_neighbors(tree, tolerance_ms, np.inf) - len(patterns) for tree in trees)
    return float(np.log(alike / still_alike)) if still_alike else Unavailable("no pattern of intervals repeats")


def dfa_alpha1(rr_ms: np.ndarray) -> float:
    """The short-term exponent of detrended fluctuation analysis (Peng et al. 1995), from boxes without a break."""
    widest, count = _DFA_BOXES[-1], 0
    moments = np.zeros((widest, widest))
    for first in range(0, len(rr_ms), _BOXES_AT_ONCE):
        boxes = consecutive(rr_ms[first : first + _BOXES_AT_ONCE + widest - 1], widest)
        walks = np.cumsum(boxes - boxes[:, :1], axis=1)
        moments, count = moments + walks.T @ walks, count + len(walks)
    if count < _FEWEST_BOXES:
        return Unavailable(f"needs {_FEWEST_BOXES} runs of {widest} normal intervals")
    moments /= count
    squares = np.array([np.sum(moments[:size, :size] * _detrending(size)) / size for size in _DFA_BOXES])
    if squares.min() < 1e-9:
        return Unavailable("the intervals are constant")
    return float(np.polyfit(np.log(_DFA_BOXES), np.log(squares) / 2, 1)[0])


@cache
def _detrending(size: int) -> np.ndarray:
    line = np.vander(np.arange(size), 2)
    return np.eye(size) - line @ np.linalg.pinv(line)


def fragmentation(rr_ms: np.ndarray) -> Measures:
    """PIP, IALS, PSS and PAS of Costa et al. (2017), as shares of the changes between intervals."""
    change = direction(np.diff(rr_ms))
    count, turn = np.isfinite(change).sum(), change[1:] * change[:-1]
    if np.isfinite(turn).sum() < _FEWEST_CHANGES:
        return all_unavailable(("pip_pct", "ials", "pss_pct", "pas_pct"), f"needs {_FEWEST_CHANGES} normal intervals")
    segments = np.concatenate([np.diff(runs(change == side)).ravel() for side in (-1, 1)])
    alternations = np.diff(runs(turn < 0)).ravel() + 1
    return {
        "pip_pct": float(100 * np.mean(turn[np.isfinite(turn)] <= 0)),
        "ials": ratio(len(segments), segments.sum(), "the intervals are constant"),
        "pss_pct": float(100 * (1 - segments[segments >= 3].sum() / count)),
        "pas_pct": float(100 * alternations[alternations >= 4].sum() / count),
    }
