"""Stretches in which the signal shows a quiet baseline and no beat."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from beatgate.beats.gaps import bridge, dropouts, lines
from beatgate.series import runs

AFTER_BEAT_S, BEFORE_BEAT_S = 0.5, 0.35  # a beat's own waves, from an atrial pacing spike to the T wave
_QRS_REACH_S = 0.08
# As shares of the QRS's. P waves stay under them; missed beats, fibrillation waves and an amplifier's recovery do not.
_STEEPEST, _LARGEST_WAVES, _FARTHEST_DRIFT = 0.35, 0.08, 0.6


@dataclass(frozen=True)
class Pause:
    """`at_least` says that it runs into unreadable signal or an end of the recording."""

    start_s: float
    duration_s: float
    at_least: bool


def qrs_sizes(ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> np.ndarray:
    """A row of steepest slope and height for each beat."""
    reach, ecg = round(_QRS_REACH_S * fs), bridge(ecg)
    around = (np.rint(beats_s * fs).astype(int)[:, None] + np.arange(-reach, reach + 1)).clip(0, len(ecg) - 1)
    return np.c_[_slope(ecg, fs)[around].max(axis=1), np.ptp(ecg[around], axis=1)]


def quiet_flags(ecg: np.ndarray, fs: float, qrs_slope: float, qrs_height: float) -> np.ndarray:
    """Which samples of a stretch between beats are readable baseline."""
    is_quiet, level = np.isfinite(ecg), bridge(ecg)
    # A QRS's height stands in for the beats around the stretch, by which a converter's step is judged.
    with_scale = np.r_[ecg, np.nan, np.median(level) + qrs_height]
    for first, stop in np.r_[dropouts(with_scale, fs), lines(with_scale, fs)]:
        is_quiet[first:stop] = False
    baseline = ndimage.uniform_filter1d(level, round(0.4 * fs), mode="nearest")
    waves = ndimage.gaussian_filter1d(level, 0.015 * fs) - baseline
    is_quiet &= ndimage.uniform_filter1d(waves**2, round(1.5 * fs)) < (_LARGEST_WAVES * qrs_height) ** 2
    return is_quiet & (_slope(level, fs) < _STEEPEST * qrs_slope)


def quiet_spans_s(ecg: np.ndarray, fs: float, is_quiet: np.ndarray, qrs_height: float) -> np.ndarray:
    """A row of start and stop for each quiet stretch that keeps its level."""
    spans = runs(is_quiet)
    spans, part = spans[spans[:, 1] - spans[:, 0] > fs], round(0.25 * fs)
    beginnings = (ecg[first:stop][: round(3 * fs)] for first, stop in spans)
    drifts = np.array([abs(np.median(own[:part]) - np.median(own[-part:])) for own in beginnings])
    return spans[drifts < _FARTHEST_DRIFT * qrs_height] / fs


def _slope(ecg: np.ndarray, fs: float) -> np.ndarray:
    return np.abs(ndimage.gaussian_filter1d(ecg, 0.012 * fs, order=1))
