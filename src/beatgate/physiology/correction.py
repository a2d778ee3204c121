"""Correcting missed, extra and ectopic beats, after Lipponen and Tarvainen (2019)."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from beatgate.physiology.intervals import Intervals, plausible

_C1, _C2, _ALPHA = 0.13, 0.17, 5.2
_THRESHOLD_BEATS, _MEDIAN_BEATS = 91, 11
# A steady or coarsely timed rhythm has no spread, and every change would pass for an artefact.
_LEAST_THRESHOLD_MS = 10.0
_FEWEST_INTERVALS = 5
_LEVEL_S, _FAR_RATIO, _JUMP_RATIO = 181, 1.7, 1.5


@dataclass(frozen=True)
class Correction:
    intervals: Intervals
    corrected: np.ndarray  # a flag for each of `intervals`
    artefacts_s: np.ndarray  # when each wrong beat fell; an ectopic one spoils two intervals, and counts once


def correct_intervals(intervals: Intervals) -> Correction:
    """Join at extra beats, halve at missed ones, and interpolate ectopic, long and short intervals.

    Intervals over 3 s, or still under 240 ms afterwards, become breaks.
    """
    end_s, rr_ms = intervals.end_s, plausible(intervals.rr_ms, 1)
    if np.isfinite(rr_ms).sum() < _FEWEST_INTERVALS:
        return Correction(Intervals(end_s, plausible(rr_ms)), np.zeros(len(rr_ms), bool), np.empty(0))
    extra, missed, odd = _classify(rr_ms)
    joined = _shifted(extra, -1)
    rr_ms[joined] += rr_ms[extra]
    rr_ms[missed] /= 2
    sound = np.isfinite(rr_ms) & ~odd & ~extra
    if sound.any():
        rr_ms[odd] = np.interp(end_s[odd], end_s[sound], rr_ms[sound])
    artefacts_s = end_s[extra | missed | (odd & ~_shifted(odd, -1))]

    source = np.repeat(np.arange(len(rr_ms)), 1 + missed.astype(int) - extra)
    first_half = np.r_[source[1:] == source[:-1], False]
    new_end_s = np.maximum.accumulate(end_s[source] - np.where(first_half, rr_ms[source] / 1000, 0))
    return Correction(Intervals(new_end_s, plausible(rr_ms[source])), (joined | missed | odd)[source], artefacts_s)


def without_erratic(intervals: Intervals) -> Intervals:
    """Breaks where a device has been triggering on noise, which is too dense for correction to repair.

    That is where several intervals are far from the level of the surrounding minutes, and reached by jumps.
    It is for intervals whose signal cannot be seen; a fast bigeminy can look the same.
    """
    known = np.flatnonzero(np.isfinite(intervals.rr_ms) & (intervals.rr_ms > 0))
    if len(known) < _MEDIAN_BEATS:
        return intervals
    log_rr = np.log(intervals.rr_ms[known])
    # A median over time, since noise makes more intervals a second than a heart does.
    elapsed_s = np.cumsum(np.minimum(intervals.rr_ms[known], 1500)) / 1000
    at_s = np.arange(elapsed_s[-1] + 1)
    level = ndimage.median_filter(np.interp(at_s, elapsed_s, log_rr), _LEVEL_S, mode="reflect")
    far = np.abs(log_rr - np.interp(elapsed_s, at_s, level)) > np.log(_FAR_RATIO)
    jumps = np.abs(np.diff(log_rr, prepend=log_rr[0])) > np.log(_JUMP_RATIO)
    far_nearby, jumps_nearby = (np.convolve(flags, np.ones(_MEDIAN_BEATS), "same") for flags in (far, jumps))
    rr_ms = intervals.rr_ms.copy()
    rr_ms[known[ndimage.maximum_filter1d((far_nearby >= 4) & (jumps_nearby >= 2), 7)]] = np.nan
    return Intervals(intervals.end_s, rr_ms)


def _classify(rr_ms: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Flags for intervals that an extra beat ends, that hide a missed beat, and that are otherwise odd."""
    known = np.isfinite(rr_ms)
    median_ms = np.full(len(rr_ms), np.nan)
    median_ms[known] = ndimage.median_filter(rr_ms[known], _MEDIAN_BEATS, mode="mirror")
    change_ms, deviation_ms = np.diff(rr_ms, prepend=np.nan), rr_ms - median_ms
    deviation_ms[deviation_ms < 0] *= 2
    limit_ms = _threshold_ms(deviation_ms)
    change = np.nan_to_num(change_ms / _threshold_ms(change_ms))
    before, after, later = (_shifted(change, by) for by in (-1, 1, 2))

    ectopic = (change > 1) & (np.maximum(before, after) < -_C1 * change - _C2)
    ectopic |= (change < -1) & (np.minimum(before, after) > -_C1 * change + _C2)
    far = np.abs(deviation_ms) > 3 * limit_ms
    long = (change > 1) & (np.minimum(after, later) < -1)
    short = (change < -1) & (np.maximum(after, later) > 1)
    # Beside a break there is no change to judge by, so distance from the median also opens these two tests.
    missed = (long | far) & (np.abs(rr_ms / 2 - median_ms) < np.minimum(limit_ms, median_ms / 4))
    extra = (short | far) & (np.abs(rr_ms + _shifted(rr_ms, 1) - median_ms) < np.minimum(limit_ms, median_ms / 4))
    extra &= ~_shifted(extra, -1) & ~_shifted(missed, 1)
    extra[-1] = False
    odd = (ectopic | _shifted(ectopic, 1) | long | short | far) & known
    return extra, missed, odd & ~(missed | extra | _shifted(extra, -1))


def _threshold_ms(series_ms: np.ndarray) -> np.ndarray:
    """Alpha quartile deviations of the signed series, which is 3.5 SD of a normal one."""
    known, threshold_ms = np.isfinite(series_ms), np.full(len(series_ms), _LEAST_THRESHOLD_MS)
    if known.any():
        size = min(_THRESHOLD_BEATS, int(known.sum()))
        low, high = (ndimage.percentile_filter(series_ms[known], share, size, mode="reflect") for share in (25, 75))
        threshold_ms[known] = np.maximum(_ALPHA * (high - low) / 2, _LEAST_THRESHOLD_MS)
    return threshold_ms


def _shifted(values: np.ndarray, by: int) -> np.ndarray:
    """At each position, the value `by` places later; zero past the ends."""
    return np.pad(values, abs(by))[abs(by) + by :][: len(values)]
