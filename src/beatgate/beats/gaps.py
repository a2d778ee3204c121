"""Missing samples, and values that a recorder holds in their place."""

import numpy as np

SHORTEST_DROPOUT_S = 0.35
# A coarse converter, or a generator without noise, also holds its value. It does so between all beats, and the
# signal slides into and out of each such stretch.
SHORTEST_BASELINE_S = 0.08
FEWEST_BASELINES, LEAST_OTHER_BASELINE_S = 4, 0.7
GENTLE_STEPS, GENTLE_SHARE_OF_RANGE = 3, 0.01


def dropouts(ecg: np.ndarray, fs: float) -> np.ndarray:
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
        baselines_s = np.sort(lengths_s[is_baseline])
        if len(baselines_s) >= FEWEST_BASELINES and baselines_s[:-1].sum() >= LEAST_OTHER_BASELINE_S:
            is_dropout &= ~is_baseline
    return np.c_[edges[:-1], edges[1:]][is_dropout]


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
