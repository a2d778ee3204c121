"""Missing samples."""

import numpy as np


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
