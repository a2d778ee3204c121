"""Labelling beats by their timing, and keeping the intervals between normal beats.

An array of beats has one more value than the intervals between them, at its front.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beatgate.beats.labels import LABELS, NORMAL, PACED, PREMATURE, UNCERTAIN
from beatgate.errors import require
from beatgate.physiology import rhythm
from beatgate.physiology.intervals import PAUSE_MS, Intervals, plausible

_DROPPED_BEAT = 1.85  # times the usual interval


@dataclass(frozen=True)
class Correction:
    """The result of `correct_intervals`. Each array has a value for each interval that it was given.

    Attributes
    ----------
    intervals
        The normal-to-normal intervals outside irregular stretches, for HRV. Every other interval is a break.
    corrected
        True where an interval was known, and is now a break.
    labels
        Of the beat that ends the interval: "normal", "premature", "other_shape", "paced" or "uncertain".
    irregular
        True in stretches such as atrial fibrillation.
    for_rate
        For following the heart rate: an interval that an odd beat spoils has the usual length of its neighbours.
    first_label
        Of the beat that begins the first interval.
    """

    intervals: Intervals
    corrected: np.ndarray
    labels: np.ndarray
    irregular: np.ndarray
    for_rate: Intervals
    first_label: str = UNCERTAIN


def correct_intervals(
    intervals: Intervals, labels: ArrayLike | None = None, irregular: ArrayLike | None = None
) -> Correction:
    """Keep the intervals between normal beats. `labels` and `irregular` have a value for each beat.

    Give the `labels` of `assess`. Whichever is left out, or is uncertain throughout, comes from the timing alone.
    Nothing is interpolated for HRV: an interval that is not normal-to-normal, or lasts over 2 s, becomes a break.
    """
    count = len(intervals.rr_ms)
    given = np.asarray([] if labels is None else labels, object)
    for name, values in {"labels": labels, "irregular": irregular}.items():
        fits = values is None or not count or np.shape(values) == (count + 1,)
        require(fits, f"{name} must have a value for each of the {count + 1} beats that the intervals came from")
    require(set(given.ravel()) <= set(LABELS), f"each label must be one of {', '.join(LABELS)}")
    has_labels = bool(count and np.any(given != UNCERTAIN))
    if irregular is None or not count:
        irregular = irregular_by_timing(intervals, given if has_labels else None)
    flags = np.asarray(irregular, bool)
    return normal_intervals(intervals, given if has_labels else label_by_timing(intervals, flags), flags, has_labels)


def irregular_by_timing(intervals: Intervals, labels: np.ndarray | None = None) -> np.ndarray:
    """A flag for each beat. Given labels, only the intervals between beats of the usual shape are read."""
    rr_ms = plausible(intervals.rr_ms, 1)
    is_alike = np.ones(len(rr_ms) + 1, bool) if labels is None else np.isin(labels, (NORMAL, PREMATURE, UNCERTAIN))
    read = np.flatnonzero(np.isfinite(rr_ms) & is_alike[1:] & is_alike[:-1])
    if not len(read):
        return np.zeros(len(rr_ms) + 1, bool)
    return np.interp(np.arange(-1, len(rr_ms)), read, rhythm.irregular(rr_ms[read])) > 0.5


def label_by_timing(intervals: Intervals, irregular: np.ndarray) -> np.ndarray:
    """For each beat "normal", "premature" or "uncertain". In an irregular stretch no beat is premature."""
    rr_ms, is_seen = plausible(intervals.rr_ms, 1), intervals.rr_ms > 0
    labels = np.array([UNCERTAIN, NORMAL], object)[(np.r_[is_seen, False] | np.r_[False, is_seen]).astype(int)]
    labels[1:][_timing(rr_ms)[1] & ~irregular[1:]] = PREMATURE
    labels[1:][np.isfinite(rr_ms) & np.isnan(plausible(rr_ms))] = UNCERTAIN
    return labels


def normal_intervals(
    intervals: Intervals, labels: np.ndarray, irregular: np.ndarray, saw_signal: bool, reviewed: ArrayLike = False
) -> Correction:
    """Whatever its label, a beat that comes abruptly early is left out, unless a person has `reviewed` it."""
    rr_ms, irregular = plausible(intervals.rr_ms, 1), irregular[1:]
    usual_ms, early, late, in_run = _timing(rr_ms)
    if saw_signal:  # which shows that no beat was missed in the others
        late &= rr_ms > _DROPPED_BEAT * usual_ms
    is_sound = (labels == NORMAL) & (~np.r_[False, early | in_run] | np.asarray(reviewed))
    is_normal = is_sound[1:] & is_sound[:-1] & ~irregular & ~late & (plausible(rr_ms) <= PAUSE_MS)
    is_steady = is_normal | irregular | in_run | (labels[1:] == PACED)
    return Correction(
        Intervals(intervals.end_s, np.where(is_normal, rr_ms, np.nan)),
        (intervals.rr_ms > 0) & ~is_normal,
        labels[1:],
        irregular,
        Intervals(intervals.end_s, plausible(np.where(is_steady, rr_ms, usual_ms))),
        labels[0],
    )


def _timing(rr_ms: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The usual interval, and which are early, late, or part of a fast run."""
    usual_ms, (early, late, in_run) = np.full(len(rr_ms), np.nan), np.zeros((3, len(rr_ms)), bool)
    if (known := np.isfinite(rr_ms)).any():
        usual_ms[known] = rhythm.usual_ms(rr_ms[known])
        early[known], late[known] = rhythm.early_and_late(rr_ms[known], usual_ms[known])
        in_run = rhythm.fast_runs(rr_ms)
    return usual_ms, early, late, in_run
