"""Labelling each beat, and keeping the intervals between normal ones."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from beatgate.errors import require
from beatgate.physiology import rhythm
from beatgate.physiology.intervals import PAUSE_MS, Intervals, plausible
from beatgate.physiology.shapes import Shapes, likeness

LABELS = NORMAL, PREMATURE, OTHER_SHAPE, PACED, UNCERTAIN = "normal", "premature", "other_shape", "paced", "uncertain"
_LEAST_LIKENESS, _NOISE_FACTOR, _NOISE_BEATS = 0.95, 5, 31
_DROPPED_BEAT, _RATHER_EARLY = 1.85, 0.88
_FEWEST_FOR_PACING, _PACING_BEATS = 3, 9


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


def correct_intervals(intervals: Intervals, shapes: Shapes | None = None) -> Correction:
    """Label the beats by their timing and, given the `beat_shapes` of all beats, by their shape.

    Nothing is interpolated for HRV: an interval that is not normal-to-normal, or lasts over 2 s, becomes a break.
    """
    rr_ms, count = plausible(intervals.rr_ms, 1), len(intervals.rr_ms)
    known = np.isfinite(rr_ms)
    early, late, irregular = np.zeros((3, count), bool)
    usual_ms = np.full(count, np.nan)
    if known.any():
        usual_ms[known] = rhythm.usual_ms(rr_ms[known])
        early[known], late[known] = rhythm.early_and_late(rr_ms[known], usual_ms[known])
    # From here on, an array of beats has one more value than one of intervals, at its front.
    is_seen = np.r_[intervals.rr_ms > 0, False] | np.r_[False, intervals.rr_ms > 0]
    labels = np.where(is_seen, NORMAL, UNCERTAIN).astype(object)
    if shapes is not None and count:
        require(len(shapes.paced) == count + 1, "shapes must be those of the beats that the intervals came from")
        late &= rr_ms > _DROPPED_BEAT * usual_ms  # the signal shows that no beat was missed in the others
        _label_shapes(labels, shapes, np.r_[intervals.end_s[0], intervals.end_s], np.r_[np.nan, rr_ms / usual_ms])

    among_alike = known & (labels[1:] == NORMAL) & (labels[:-1] == NORMAL)
    if among_alike.any():
        flags = rhythm.irregular(rr_ms[among_alike])
        irregular = np.interp(np.arange(count), np.flatnonzero(among_alike), flags) > 0.5
    labels[1:][early & ~irregular & (labels[1:] == NORMAL)] = PREMATURE
    labels[1:][known & np.isnan(plausible(rr_ms))] = UNCERTAIN
    is_normal = (labels[1:] == NORMAL) & (labels[:-1] == NORMAL) & ~irregular & ~late & (rr_ms <= PAUSE_MS)
    is_steady = is_normal | irregular | (labels[1:] == PACED)
    return Correction(
        Intervals(intervals.end_s, np.where(is_normal, rr_ms, np.nan)),
        (intervals.rr_ms > 0) & ~is_normal,
        labels[1:],
        irregular,
        Intervals(intervals.end_s, plausible(np.where(is_steady, rr_ms, usual_ms))),
        labels[0],
    )


def _label_shapes(labels: np.ndarray, shapes: Shapes, beats_s: np.ndarray, timing: np.ndarray) -> None:
    """`timing` is the interval before each beat, as a share of the usual one."""
    judged = labels == NORMAL
    # One sharp blip is noise; a pacemaker fires again and again.
    spikes = ndimage.convolve1d(shapes.paced.astype(int), np.ones(_PACING_BEATS, int), mode="constant")
    is_paced = judged & ((shapes.paced & (spikes >= _FEWEST_FOR_PACING)) | (spikes > _PACING_BEATS / 2))
    unlike = 1 - likeness(shapes, beats_s, (timing >= 0.95) & ~is_paced)
    judged &= np.isfinite(unlike)
    if judged.any():
        # Noise makes every beat unlike the template, so a beat must also stand out from its likest neighbours.
        noise = ndimage.percentile_filter(unlike[judged], 30, _NOISE_BEATS, mode="mirror")
        limit = np.clip(_NOISE_FACTOR * noise, 1 - _LEAST_LIKENESS, 0.4)
        limit[timing[judged] < _RATHER_EARLY] /= 2.5
        labels[np.flatnonzero(judged)[unlike[judged] > limit]] = OTHER_SHAPE
    labels[is_paced] = PACED
