"""Missing samples, and the held values and straight lines that are put in their place."""

import numpy as np

from beatgate.series import runs

SHORTEST_DROPOUT_S = 0.35
# A coarse converter, or a generator without noise, also holds its value. It does so between all beats, and the
# signal slides into and out of each such stretch.
SHORTEST_BASELINE_S = 0.08
GENTLE_STEPS, GENTLE_SHARE_OF_RANGE = 3, 0.01
# A rounded line bends by at most one step of the converter. Where that is a large share of the signal's range, a real
# baseline can be as straight, so the line must be longer. Each pair is the greatest share and the least length in s.
LINE_STEPS, LINE_PRECISION, LINES = 1.5, 5e-7, ((1 / 1300, SHORTEST_DROPOUT_S), (1 / 100, 1.0))
STRAIGHT_BASELINE_S = 0.16


def line_lag(fs: float) -> int:
    return max(int(SHORTEST_DROPOUT_S * fs / 6), 1)


def least_baselines(window_s: float) -> tuple[int, float]:
    """How many such stretches show a coarse converter, and how long all but the longest must last together."""
    share = min(round(window_s) / 10, 1)
    return max(round(4 * share), 2), 0.7 * share


def dropouts(ecg: np.ndarray, fs: float, window_s: float = 10.0) -> np.ndarray:
    """A row of first and stop sample for each stretch in which the recorder held one value."""
    edges = np.r_[0, np.flatnonzero(ecg[1:] != ecg[:-1]) + 1, len(ecg)]
    lengths_s, levels = np.diff(edges) / fs, ecg[edges[:-1]]
    is_dropout = (lengths_s >= SHORTEST_DROPOUT_S) & np.isfinite(levels)
    if is_dropout.any():
        levels = np.where(np.isfinite(levels), levels, np.nan)
        jumps = np.abs(np.diff(levels))
        step = np.fmin.reduce(jumps, initial=np.inf)
        gentle = max(GENTLE_STEPS * step, GENTLE_SHARE_OF_RANGE * (np.nanmax(levels) - np.nanmin(levels)))
        is_baseline = (lengths_s >= SHORTEST_BASELINE_S) & (np.fmax(np.r_[0, jumps], np.r_[jumps, 0]) <= 1.01 * gentle)
        baselines_s, (fewest, least_s) = np.sort(lengths_s[is_baseline]), least_baselines(window_s)
        if len(baselines_s) >= fewest and baselines_s[:-1].sum() >= least_s:
            is_dropout &= ~is_baseline
    return np.c_[edges[:-1], edges[1:]][is_dropout]


def lines(ecg: np.ndarray, fs: float, window_s: float = 10.0) -> np.ndarray:
    """As `dropouts`, for stretches that other software has filled with a straight line."""
    lag, known, jumps = line_lag(fs), ecg[np.isfinite(ecg)], np.abs(np.diff(np.where(np.isfinite(ecg), ecg, np.nan)))
    if len(known) <= 2 * lag or not (jumps > 0).any():
        return np.empty((0, 2), int)
    most_bend = max(LINE_STEPS * jumps[jumps > 0].min(), LINE_PRECISION * np.abs(known).max())
    shortest_s = min((least_s for share, least_s in LINES if most_bend <= share * np.ptp(known)), default=np.inf)
    with np.errstate(invalid="ignore"):
        spans = runs(np.abs(ecg[: -2 * lag] - 2 * ecg[lag:-lag] + ecg[2 * lag :]) <= most_bend) + np.array([0, 2 * lag])
    lengths = spans[:, 1] - spans[:, 0]
    has_no_noise = np.sum(lengths >= round(STRAIGHT_BASELINE_S * fs)) > least_baselines(window_s)[0]
    return spans[(lengths >= np.round(shortest_s * fs)) & (not has_no_noise)]


def bridge(ecg: np.ndarray) -> np.ndarray:
    """Join the two sides of each NaN or infinite stretch with a line, so that filters can run."""
    known = np.isfinite(ecg)
    if known.all():
        return ecg
    if not known.any():
        return np.zeros_like(ecg)
    return np.interp(np.arange(len(ecg)), np.flatnonzero(known), ecg[known])


def longest_run(flags: np.ndarray) -> np.ndarray:
    """The longest stretch of True along the last axis."""
    position = np.arange(1, flags.shape[-1] + 1, dtype=np.int32)
    return (position - np.maximum.accumulate(np.where(flags, 0, position), axis=-1)).max(axis=-1, initial=0)
