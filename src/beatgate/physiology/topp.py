"""The test of physiological performance, TOPP (Corazza et al. 2022)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from beatgate.errors import BeatgateError
from beatgate.markers import Marker
from beatgate.physiology.exponential import Exponential, fit_exponential
from beatgate.physiology.intervals import Intervals
from beatgate.physiology.spectrum import TACHOGRAM_HZ, band_powers
from beatgate.physiology.unavailable import Measures, Unavailable, all_unavailable
from beatgate.series import runs

# The first pattern that a label matches gives its kind.
_KINDS = {
    "recovery": r"recover|cool",
    "lying": r"lying|\blie\b|supine|clino",
    "standing": r"stand|ortho",
    "steady": r"unloaded|no load|warm|baseline|steady|rest|sit|(?<![\d.])0 ?w",
    "load": r"load|exercise|work|\d ?w",
}
_SMOOTHING_SAMPLES = 4  # a moving average that is 3 dB down near 0.5 Hz
_SETTLING_S = 30
_LEAST_S, _LEAST_COVERAGE, _LEAST_R2 = 30, 0.6, 0.3
_FITTED = ("start_bpm", "end_bpm", "tau_s", "tau_low_s", "tau_high_s", "r2")


@dataclass(frozen=True)
class Phase:
    label: str
    kind: str
    start_s: float
    stop_s: float
    measures: Measures
    fit: Exponential | None


def phase_kind(label: str) -> str:
    words = label.casefold().replace("_", " ").replace("-", " ")
    for kind, pattern in _KINDS.items():
        if re.search(pattern, words):
            return kind
    raise BeatgateError(f"the phase {label!r} is of no known kind; put one of {', '.join(_KINDS)} in its label")


def measure_topp(intervals: Intervals, protocol: Sequence[Marker], for_hrv: Intervals | None = None) -> list[Phase]:
    """Tau for each load and recovery, band powers lying and standing, and the SD of each phase once it is steady.

    A phase without a stop lasts until the next begins. Band powers come from `for_hrv`, if that is given.
    """
    ends_s = [*(marker.start_s for marker in protocol[1:]), float(intervals.end_s.max(initial=0))]
    return [
        _phase(intervals, for_hrv or intervals, marker.label, marker.start_s, marker.stop_s or end_s)
        for marker, end_s in zip(protocol, ends_s, strict=False)
    ]


def _phase(intervals: Intervals, for_hrv: Intervals, label: str, start_s: float, stop_s: float) -> Phase:
    kind, fit, settled_s = phase_kind(label), None, float(_SETTLING_S)
    time_s = np.arange(0, min(stop_s, intervals.end_s.max(initial=0)) - start_s, 1 / TACHOGRAM_HZ)
    hr_bpm, measures = _tachogram_bpm(intervals.between(start_s - 5, stop_s + 5), start_s + time_s), {}
    if kind in ("load", "recovery"):
        measures = all_unavailable(_FITTED, "too little accepted signal in this phase")
        settled_s = (stop_s - start_s) / 2
        if _enough(hr_bpm) and _enough(hr_bpm[time_s < 60]):
            fit = fit_exponential(time_s, hr_bpm)
            measures = _describe(fit, rising=kind == "load")
    if kind in ("lying", "standing"):
        powers = band_powers(for_hrv.between(start_s + _SETTLING_S, stop_s))
        measures = {name: power for name, power in powers.items() if name != "vlf_ms2"}
    steady_bpm = hr_bpm[time_s >= settled_s]
    if _enough(steady_bpm):
        measures |= {"steady_bpm": float(np.nanmean(steady_bpm)), "steady_sd_bpm": float(np.nanstd(steady_bpm, ddof=1))}
    else:
        measures |= all_unavailable(("steady_bpm", "steady_sd_bpm"), "too little accepted signal in this phase")
    return Phase(label, kind, start_s, stop_s, measures, fit)


def _describe(fit: Exponential, *, rising: bool) -> Measures:
    if not fit.bends or fit.r2 < _LEAST_R2 or (fit.end_bpm > fit.start_bpm) != rising:
        reason = Unavailable(f"heart rate does not {'rise' if rising else 'fall'} along an exponential")
        return dict.fromkeys(_FITTED, reason) | {"r2": fit.r2}
    return dict(zip(_FITTED, (fit.start_bpm, fit.end_bpm, fit.tau_s, *fit.tau_interval_s, fit.r2), strict=True))


def _tachogram_bpm(intervals: Intervals, time_s: np.ndarray) -> np.ndarray:
    from scipy.interpolate import CubicSpline

    hr_bpm = np.full(len(time_s), np.nan)
    for first, stop in runs(np.isfinite(intervals.rr_ms)):
        rr_ms = intervals.rr_ms[first:stop]
        middle_s, unique = np.unique(intervals.end_s[first:stop] - rr_ms / 2000, return_index=True)
        rr_ms = rr_ms[unique]
        inside = (time_s >= middle_s[0]) & (time_s <= middle_s[-1])
        if len(rr_ms) >= 4 and inside.any():
            hr_bpm[inside] = ndimage.uniform_filter1d(
                CubicSpline(middle_s, 60000 / rr_ms)(time_s[inside]), _SMOOTHING_SAMPLES
            )
    return hr_bpm


def _enough(hr_bpm: np.ndarray) -> bool:
    return bool(np.isfinite(hr_bpm).sum() >= max(_LEAST_S * TACHOGRAM_HZ, _LEAST_COVERAGE * len(hr_bpm)))
