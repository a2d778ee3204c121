"""Beat-to-beat intervals with breaks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from beatgate.errors import BeatgateError

SHORTEST_RR_MS, LONGEST_RR_MS = 240.0, 3000.0


@dataclass(frozen=True)
class Intervals:
    """When each interval ends, and its length. A NaN length is a break, which no measure looks across."""

    end_s: np.ndarray
    rr_ms: np.ndarray

    @classmethod
    def from_rr(cls, rr_ms: ArrayLike) -> Self:
        """Consecutive intervals from time zero."""
        lengths_ms = as_series(rr_ms)
        return cls(np.cumsum(np.where(np.isfinite(lengths_ms) & (lengths_ms > 0), lengths_ms, 0)) / 1000, lengths_ms)

    @classmethod
    def from_beats(cls, beats_s: ArrayLike, accepted: ArrayLike | None = None, window_s: float = 10.0) -> Self:
        """The intervals between beats. Given `accepted`, a flag per window, one that touches any other is a break."""
        times_s = as_series(beats_s)
        rr_ms = 1000 * np.diff(times_s)
        if not np.all(rr_ms >= 0):
            raise BeatgateError("beat times must be numbers in rising order")
        if accepted is not None:
            rejected_before = np.cumsum(np.r_[0, ~np.asarray(accepted, bool), 1])
            window = np.clip(times_s // window_s, 0, len(rejected_before) - 2).astype(int)
            rr_ms[rejected_before[window[1:] + 1] > rejected_before[window[:-1]]] = np.nan
        return cls(times_s[1:], rr_ms)

    def between(self, start_s: float, stop_s: float) -> "Intervals":
        inside = slice(*np.searchsorted(self.end_s, (start_s, stop_s)))
        return Intervals(self.end_s[inside], self.rr_ms[inside])

    def heart_rate_bpm(self, seconds: int) -> np.ndarray:
        """The rate at each whole second. NaN where no interval is within two seconds."""
        known, at_s = np.isfinite(self.rr_ms), np.arange(seconds)
        if not known.any():
            return np.full(seconds, np.nan)
        middle_s = np.maximum.accumulate(self.end_s[known] - self.rr_ms[known] / 2000)
        nearest = np.searchsorted((middle_s[1:] + middle_s[:-1]) / 2, at_s)
        rate_bpm = np.interp(at_s, middle_s, 60000 / self.rr_ms[known])
        return np.where(np.abs(middle_s[nearest] - at_s) <= 2, rate_bpm, np.nan)


def as_series(values: ArrayLike) -> np.ndarray:
    try:
        series = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise BeatgateError(f"expected an array of numbers: {error}") from error
    if series.ndim != 1:
        raise BeatgateError(f"expected a flat array, not one of shape {series.shape}")
    return series


def plausible(rr_ms: np.ndarray, shortest_ms: float = SHORTEST_RR_MS) -> np.ndarray:
    """A copy in which intervals that no heart makes are breaks."""
    return np.where((rr_ms >= shortest_ms) & (rr_ms <= LONGEST_RR_MS), rr_ms, np.nan)


def consecutive(values: np.ndarray, count: int) -> np.ndarray:
    """Every `count` values in a row that no break interrupts, a row each."""
    if len(values) < count:
        return np.empty((0, count))
    rows = np.lib.stride_tricks.sliding_window_view(values, count)
    return rows[np.isfinite(rows).all(axis=1)]
