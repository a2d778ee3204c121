"""Beat-to-beat intervals with breaks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from beatgate.errors import BeatgateError
from beatgate.series import runs

SHORTEST_RR_MS, LONGEST_RR_MS = 240.0, 3000.0
PAUSE_MS = 2000.0
_BRIDGING_BEATS, _MOST_BRIDGED_SHARE = 61, 0.2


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
        inside = slice(*np.searchsorted(self.end_s, (start_s, stop_s), "right"))
        return Intervals(self.end_s[inside], self.rr_ms[inside])

    def bridged(self) -> "Intervals":
        """With a line across the break that one odd beat leaves, where under a fifth of the intervals are breaks."""
        known = np.isfinite(self.rr_ms)
        gaps = runs(~known)
        first, stop = gaps[(gaps[:, 0] > 0) & (gaps[:, 1] < len(known))].T
        length = 1000 * (self.end_s[stop - 1] - self.end_s[first - 1]) / self.rr_ms[first - 1]
        lost_share = ndimage.uniform_filter1d((~known).astype(float), _BRIDGING_BEATS, mode="mirror")[first]
        is_short = (stop - first <= 2) & (length > 0.5) & (length < 2.5) & (lost_share <= _MOST_BRIDGED_SHARE)
        rr_ms, filled = self.rr_ms.copy(), np.r_[first[is_short], stop[is_short] - 1]
        if len(filled):
            rr_ms[filled] = np.interp(filled, np.flatnonzero(known), rr_ms[known])
        return Intervals(self.end_s, rr_ms)

    def heart_rate_bpm(self, seconds: int) -> np.ndarray:
        """The rate at each whole second. NaN where no interval is within two seconds."""
        known, rate_bpm = np.isfinite(self.rr_ms), np.full(seconds, np.nan)
        if known.any():
            middle_s = np.maximum.accumulate(self.end_s[known] - self.rr_ms[known] / 2000)
            for offset_s in range(4):
                near_s = np.ceil(middle_s - 2).astype(int) + offset_s
                rate_bpm[near_s[(near_s >= 0) & (near_s < seconds)]] = 0
            at_s = np.flatnonzero(rate_bpm == 0)
            rate_bpm[at_s] = np.interp(at_s, middle_s, 60000 / self.rr_ms[known])
        return rate_bpm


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
