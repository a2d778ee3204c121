"""The windows and labelled beats of a file that holds only intervals."""

import numpy as np
import pandas as pd

from beatgate.analysis.heart import Heart, beat_table, irregular_s, without_excluded
from beatgate.beats.corrections import ADD, REMOVE, Corrections
from beatgate.physiology import rhythm
from beatgate.physiology.correction import irregular_by_timing, label_by_timing, normal_intervals
from beatgate.physiology.intervals import PAUSE_MS, Intervals

_RR_WINDOW_S = 10.0
_LEAST_RR_COVERAGE = 0.5


def from_intervals(intervals: Intervals, corrections: Corrections) -> Heart:
    """With no signal to judge, a window is accepted if plausible intervals cover half of it."""
    intervals, is_added = _edited(intervals, corrections)
    end_s, known, given = intervals.end_s, intervals.rr_ms > 0, np.full(len(intervals.rr_ms), "", object)
    given[known] = corrections.labels(end_s[known])
    is_kept = (
        known & (intervals.rr_ms <= PAUSE_MS) & ~(corrections.excluded_s(end_s - intervals.rr_ms / 1000, end_s) > 0.002)
    )
    judged = Intervals(end_s, np.where(is_kept, intervals.rr_ms, np.nan))
    judged.rr_ms[np.flatnonzero(known)[rhythm.erratic(intervals.rr_ms[known])]] = np.nan
    labels = label_by_timing(judged, irregular := irregular_by_timing(judged))
    labels[1:][given != ""] = given[given != ""]
    correction = normal_intervals(judged, labels, irregular, False, np.r_[False, given != ""])
    windows = without_excluded(
        _interval_windows(intervals, judged.rr_ms, correction.for_rate.rr_ms), _RR_WINDOW_S, corrections
    )
    columns = end_s, intervals.rr_ms, labels[1:], irregular[1:], is_added | (given != "")
    beats = beat_table(windows, _RR_WINDOW_S, corrections, *(column[known] for column in columns))
    beats["irregular"] &= beats.acceptable
    return Heart(
        windows,
        _RR_WINDOW_S,
        beats,
        judged,
        correction.intervals,
        correction.for_rate,
        irregular_s(correction),
        corrections,
    )


def _edited(intervals: Intervals, corrections: Corrections) -> tuple[Intervals, np.ndarray]:
    """With flags for those that end in an added beat."""
    known = intervals.rr_ms > 0
    if not corrections.of(ADD, REMOVE):
        return intervals, np.zeros(len(known), bool)
    old_s, old_ms = intervals.end_s[known], intervals.rr_ms[known]
    beats_s, origins = corrections.edited(old_s)
    is_unchanged = (origins >= 0) & (np.diff(origins, prepend=-1) == 1) & (np.r_[0, origins[:-1]] >= 0)
    rr_ms = np.where(is_unchanged, old_ms[origins], 1000 * np.diff(beats_s, prepend=old_s[0] - old_ms[0] / 1000))
    order = np.argsort(end_s := np.r_[beats_s, intervals.end_s[~known]], kind="stable")
    return Intervals(end_s[order], np.r_[rr_ms, intervals.rr_ms[~known]][order]), np.r_[origins < 0, known[~known]][
        order
    ]


def _interval_windows(intervals: Intervals, lengths_ms: np.ndarray, for_rate_ms: np.ndarray) -> pd.DataFrame:
    """An interval counts for the time that it took, at the rate that it stands for."""
    known = np.isfinite(lengths_ms) & np.isfinite(for_rate_ms)
    end_s, rr_s, duration_s = intervals.end_s[known], lengths_ms[known] / 1000, intervals.end_s.max(initial=0)
    count = max(int(duration_s // _RR_WINDOW_S), 1)
    window = np.maximum((end_s - rr_s / 2) // _RR_WINDOW_S, 0).astype(int)
    beats, covered_s = (np.bincount(window, w, count)[:count] for w in (1000 * rr_s / for_rate_ms[known], rr_s))
    acceptable = covered_s >= _LEAST_RR_COVERAGE * _RR_WINDOW_S
    given = np.bincount((intervals.end_s[intervals.rr_ms > 0] // _RR_WINDOW_S).astype(int), minlength=count)[:count]
    lack = "too_short" if duration_s < _RR_WINDOW_S else "too_few_beats"
    return pd.DataFrame(
        {
            "start_s": np.arange(count) * _RR_WINDOW_S,
            "quality": np.nan,
            "acceptable": acceptable,
            "hr_bpm": 60 * beats / np.where(acceptable, covered_s, np.nan),
            "reason": np.select([acceptable, given == 0, given > beats + 2], ["", "missing", "noisy"], lack),
            "rr_acceptable": acceptable,
        }
    )
