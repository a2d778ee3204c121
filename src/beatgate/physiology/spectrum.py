"""Power in the bands of heart-rate variability."""

import numpy as np

from beatgate.physiology.intervals import Intervals
from beatgate.physiology.unavailable import Measures, Unavailable, ratio
from beatgate.series import runs

TACHOGRAM_HZ = 4.0
BANDS_HZ = {"vlf": (0.003, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
# The slowest band gets a little under five minutes, so that a five-minute stretch of whole beats holds it.
_SHORT_S, _USUAL_S, _LONG_S = 60, 120, 290
_MOST_SEGMENTS = 1500
Spectrum = tuple[np.ndarray, np.ndarray]


def band_powers(intervals: Intervals) -> Measures:
    """Each unbroken stretch gives one spectrum, as fine as its length allows, so that no power counts in two bands."""
    long, usual = _welch(intervals, _LONG_S), _welch(intervals, _USUAL_S, _LONG_S)
    found = [long, usual] if long or usual else []
    lf, hf = _power(found, "lf", "2 minutes"), _power(found or [_welch(intervals, _SHORT_S)], "hf", "a minute")
    constant = "the intervals are constant"
    return {
        "vlf_ms2": _power([long], "vlf", "5 minutes"),
        "lf_ms2": lf,
        "hf_ms2": hf,
        "lf_hf": ratio(lf, hf, constant),
        "lf_nu": ratio(lf, (lf + hf) / 100, constant),
        "hf_nu": ratio(hf, (lf + hf) / 100, constant) if found else lf,
    }


def spectrum(intervals: Intervals, segment_s: float = _USUAL_S) -> Spectrum | None:
    """Hz and ms2/Hz by Welch's method, from overlapping segments of the unbroken stretches. None if none fits.

    The break that a single odd beat leaves is bridged.
    """
    found = _welch(intervals, segment_s)
    return found and found[0]


def _welch(intervals: Intervals, segment_s: float, longest_s: float = np.inf) -> tuple[Spectrum, float] | None:
    """Of the stretches that are shorter than `longest_s`. Also gives how long they last together."""
    rr_ms, size = intervals.bridged().rr_ms, round(segment_s * TACHOGRAM_HZ)
    end_s = np.nancumsum(rr_ms) / 1000
    edges = runs(np.isfinite(rr_ms))
    spans_s = end_s[edges[:, 1] - 1] - end_s[edges[:, 0]]
    used = (spans_s >= segment_s) & (spans_s < longest_s)
    if not used.any():
        return None
    from scipy import interpolate  # slow to load, and a short recording never gets here

    hop_s, segments = max(segment_s / 2, spans_s[used].sum() / _MOST_SEGMENTS), []
    for first, stop in edges[used]:
        first_s, last_s = end_s[first], end_s[stop - 1] - segment_s
        starts_s = np.linspace(first_s, last_s, 1 + round((last_s - first_s) / hop_s))
        # A spline through days of beats takes much memory, and beats 32 places away have no effect on it.
        for some_s in np.array_split(starts_s, min(1 + (stop - first) // 50_000, len(starts_s))):
            low, high = np.clip(
                np.searchsorted(end_s, (some_s[0], some_s[-1] + segment_s)) + np.r_[-32, 32], first, stop
            )
            tachogram = interpolate.CubicSpline(end_s[low:high], rr_ms[low:high])
            segments.append(tachogram(some_s[:, None] + np.arange(size) / TACHOGRAM_HZ))
    hz = np.fft.rfftfreq(size, 1 / TACHOGRAM_HZ)
    return (hz, _density(np.concatenate(segments)).mean(axis=0)), float(spans_s[used].sum())


def _density(segments: np.ndarray) -> np.ndarray:
    """One-sided, detrended and under a Hann window. SciPy's takes a millisecond a call, and a day needs hundreds."""
    size = segments.shape[1]
    ramp, taper = np.linspace(-1, 1, size), np.hanning(size + 1)[:-1]
    level = segments - segments.mean(axis=1, keepdims=True) - np.outer(segments @ ramp / (ramp @ ramp), ramp)
    density = np.abs(np.fft.rfft(level * taper)) ** 2 / (TACHOGRAM_HZ * taper @ taper)
    density[:, 1 : (size + 1) // 2] *= 2
    return density


def _power(found: list[tuple[Spectrum, float] | None], band: str, needed: str) -> float:
    (low_hz, high_hz), powers, weights = BANDS_HZ[band], [], []
    for (hz, density), span_s in filter(None, found):
        powers.append(density @ np.maximum(np.minimum(hz + hz[1] / 2, high_hz) - np.maximum(hz - hz[1] / 2, low_hz), 0))
        weights.append(span_s)
    if not powers:
        return Unavailable(f"needs {needed} of normal intervals without a break")
    return float(np.average(powers, weights=weights))
