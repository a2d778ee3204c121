"""Measures of the plot of each interval against the next."""

import itertools

import numpy as np

from beatgate.physiology.intervals import consecutive
from beatgate.physiology.unavailable import Measures, all_unavailable, ratio

_FEWEST_POINTS, _FEWEST_FOR_PATTERNS = 4, 20
_CONSTANT = "the intervals are constant"
_SIDES = {"up": 1, "on": 0, "down": -1}  # of the line of identity


def direction(changes_ms: np.ndarray) -> np.ndarray:
    """The sign of each change, blind to rounding."""
    return np.sign(changes_ms.round(6))


def ellipse(rr_ms: np.ndarray) -> Measures:
    """SD1, SD2, and the complex correlation measure: the mean triangle of three points, over the ellipse's area."""
    points, fours = consecutive(rr_ms, 2), consecutive(rr_ms, 4)
    if len(points) < _FEWEST_POINTS or not len(fours):
        return all_unavailable(("sd1_ms", "sd2_ms", "sd1_sd2", "ccm"), "needs 5 normal intervals in a row")
    sd1, sd2 = (float(np.std(points[:, 0] + sign * points[:, 1], ddof=1) / np.sqrt(2)) for sign in (-1, 1))
    a, b, c = np.diff(fours).T
    ccm = ratio(np.abs(a * c - b * b).mean() / 2, np.pi * sd1 * sd2, _CONSTANT)
    return {"sd1_ms": sd1, "sd2_ms": sd2, "sd1_sd2": ratio(sd1, sd2, _CONSTANT), "ccm": ccm}


def co_occurrence(rr_ms: np.ndarray) -> Measures:
    """The share of points on each side of the line of identity, and of each move between sides."""
    sides, moves = (direction(np.diff(consecutive(rr_ms, count))) for count in (2, 3))
    shares = {f"gom_{name}_pct": sides[:, 0] == side for name, side in _SIDES.items()}
    for first, second in itertools.product(_SIDES, repeat=2):
        shares[f"com_{first}_{second}_pct"] = (moves[:, 0] == _SIDES[first]) & (moves[:, 1] == _SIDES[second])
    if len(moves) < _FEWEST_FOR_PATTERNS:
        return all_unavailable(shares, f"needs {_FEWEST_FOR_PATTERNS} normal intervals")
    return {name: float(100 * flags.mean()) for name, flags in shares.items()}


def asymmetry(rr_ms: np.ndarray) -> Measures:
    """Porta's index counts accelerations; the others weigh decelerations by distance, angle and sector area."""
    x, y = consecutive(rr_ms, 2).T
    if len(x) < _FEWEST_FOR_PATTERNS:
        names = ("porta_index_pct", "guzik_index_pct", "slope_index_pct", "area_index_pct")
        return all_unavailable(names, f"needs {_FEWEST_FOR_PATTERNS} normal intervals")
    side = direction(y - x)
    angle = np.abs(np.arctan2(y, x) - np.pi / 4)
    weights = {"guzik": np.abs(y - x), "slope": angle, "area": angle * (x**2 + y**2)}
    return {"porta_index_pct": ratio(100 * int(np.sum(side < 0)), int(np.sum(side != 0)), _CONSTANT)} | {
        f"{name}_index_pct": ratio(100 * weight[side > 0].sum(), weight[side != 0].sum(), _CONSTANT)
        for name, weight in weights.items()
    }
