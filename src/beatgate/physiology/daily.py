"""Heart rate and HRV over days and nights (Syversen 2025, sections 5.2 and 6.2).

Series have a value for each window of the recording, and NaN where it was rejected.
"""

import numpy as np

from beatgate.physiology.intervals import Intervals
from beatgate.physiology.unavailable import Measures, all_unavailable
from beatgate.physiology.variability import sdnn_ms, short_term_hrv
from beatgate.series import runs

DAY_S = 86400
NIGHT_HOURS = (3, 7)
NIGHT_MEASURES = (
    *("sdnn_ms", "rmssd_ms", "pnn50_pct", "mean_nn_ms"),
    *("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "sd1_ms", "sd2_ms"),
)
SDANN_MINUTES = (1, 5, 10, 30, 60)
NO_CLOCK = "the recording has no start time; pass --start"
SHORT_TERM_S = 300
_LEAST_COVERAGE, _SLACK_S = 0.7, 2.0
_LEAST_HOURS_OF_DAY = 16


def heart_rates(hr_bpm: np.ndarray) -> Measures:
    known = hr_bpm[np.isfinite(hr_bpm)]
    if not len(known):
        return all_unavailable(("mean_bpm", "min_bpm", "max_bpm"), "no window was accepted")
    low, high = float(known.min()), float(known.max())
    return {"mean_bpm": float(np.clip(known.mean(), low, high)), "min_bpm": low, "max_bpm": high}


def resting_rate(
    hr_bpm: np.ndarray, window_s: float, night_rest: np.ndarray | None, at_rest: np.ndarray
) -> dict[str, float | str]:
    """The mean at rest in the night or, without one, the lowest mean of five minutes that movement shows `at_rest`."""
    size, known = round(SHORT_TERM_S / window_s), np.isfinite(hr_bpm)
    if night_rest is not None and np.sum(night_rest & known) >= size:
        return {"resting_bpm": float(hr_bpm[night_rest & known].mean()), "resting_source": "night"}
    sums, counts, resting = (
        np.convolve(values, np.ones(size))[size - 1 : len(values)] for values in (np.nan_to_num(hr_bpm), known, at_rest)
    )
    usable = (resting == size) & (counts >= _LEAST_COVERAGE * size)
    if usable.any():
        return {"resting_bpm": float(np.min(sums[usable] / counts[usable])), "resting_source": "daytime_rest"}
    reason = "needs 5 accepted minutes between 03:00 and 07:00, or 5 in which acceleration or --intensity shows rest"
    return dict(all_unavailable(("resting_bpm", "resting_source"), reason))


def night_hrv(normal: Intervals, window_s: float, night_rest: np.ndarray | None) -> Measures:
    """The ten short-term measures, from the earliest five minutes at rest that normal intervals cover best."""
    names = ("start_s", *NIGHT_MEASURES)
    if night_rest is None:
        return all_unavailable(names, NO_CLOCK)
    spans_s = runs(night_rest) * window_s
    starts_s = np.concatenate([[], *(np.arange(first, stop - SHORT_TERM_S + 1, 60) for first, stop in spans_s)])
    edges = np.searchsorted(normal.end_s, [starts_s, starts_s + SHORT_TERM_S])
    covered_s = np.diff(np.r_[0, np.nancumsum(normal.rr_ms) / 1000][edges], axis=0)[0]
    breaks = np.diff(np.r_[0, np.cumsum(np.isnan(normal.rr_ms))][edges], axis=0)[0]
    if not np.any(covered_s >= _LEAST_COVERAGE * SHORT_TERM_S):
        return all_unavailable(names, "needs 5 minutes at rest between 03:00 and 07:00 that are 70% normal intervals")
    # Whole intervals never cover the five minutes exactly, so small shortfalls count as none.
    start_s = float(starts_s[np.lexsort((breaks, np.maximum(SHORT_TERM_S - covered_s, _SLACK_S)))[0]])
    measures = short_term_hrv(normal.between(start_s, start_s + SHORT_TERM_S))
    return {"start_s": start_s} | {name: measures[name] for name in NIGHT_MEASURES}


def day_hrv(normal: Intervals) -> Measures:
    """SDNN24 and SDANN-HR24 of the normal intervals in the first 24 hours."""
    day = normal.between(0, DAY_S)
    end_s, rr_ms = (values[np.isfinite(day.rr_ms)] for values in (day.end_s, day.rr_ms))
    names = {minutes: f"sdann_hr24_{minutes}min_ms" for minutes in SDANN_MINUTES}
    if (hours := rr_ms.sum() / 3.6e6) < _LEAST_HOURS_OF_DAY:
        reason = f"needs {_LEAST_HOURS_OF_DAY} h of normal intervals in the first 24 h, and has {hours:.1f}"
        return all_unavailable(("sdnn24_ms", *names.values()), reason)
    measures = {"sdnn24_ms": sdnn_ms(rr_ms)}
    for minutes, name in names.items():
        counts, sums_ms = (np.bincount((end_s // (60 * minutes)).astype(int), weights) for weights in (None, rr_ms))
        half_covered = sums_ms >= 30_000 * minutes
        measures[name] = float(np.std(sums_ms[half_covered] / counts[half_covered]))
    return measures
