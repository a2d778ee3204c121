"""Stretches in which the signal could be read and shows no beat."""

import numpy as np

from beatgate.physiology.intervals import PAUSE_MS, Intervals
from beatgate.series import runs

# In a file of intervals, a longer one is far more often lost signal than a heart that stood still.
LONGEST_UNSEEN_PAUSE_MS = 10_000


def pauses_in_windows(beats_s: np.ndarray, readable: np.ndarray, window_s: float) -> np.ndarray:
    """A row of start and duration for each. One that reaches an unreadable window lasted at least that long."""
    spans_s = runs(readable) * window_s
    times_s = np.sort(np.r_[beats_s, spans_s.ravel()])
    lengths_s = np.diff(times_s)
    inside = np.searchsorted(spans_s.ravel(), times_s[:-1] + lengths_s / 2) % 2 == 1
    return np.c_[times_s[:-1], lengths_s][inside & (lengths_s > PAUSE_MS / 1000)]


def pauses_in_intervals(intervals: Intervals) -> np.ndarray:
    """The first interval of a file is passed over, since it is often the time until the first beat."""
    end_s, rr_ms = intervals.end_s[1:], intervals.rr_ms[1:]
    return np.c_[end_s - rr_ms / 1000, rr_ms / 1000][(rr_ms > PAUSE_MS) & (rr_ms <= LONGEST_UNSEEN_PAUSE_MS)]
