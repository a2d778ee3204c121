"""Heart rate and HRV over days and nights (Syversen 2025, sections 5.2 and 6.2).

Series have a value for each window of the recording, and NaN where it was rejected.
"""

import numpy as np

from beatgate.physiology.correction import Correction
from beatgate.physiology.intervals import Intervals
from beatgate.physiology.unavailable import Measures, Unavailable, all_unavailable
from beatgate.physiology.variability import hrv, sdnn_ms
from beatgate.series import block_means, blocks, runs

DAY_S = 86400
NIGHT_HOURS = (3, 7)
NIGHT_MEASURES = (
    *("sdnn_ms", "rmssd_ms", "pnn50_pct", "mean_nn_ms"),
    *("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "sd1_ms", "sd2_ms"),
)
SDANN_MINUTES = (1, 5, 10, 30, 60)
NO_CLOCK = "the recording has no start time; pass --start"
_SHORT_TERM_S = 300
_MOST_ECTOPIC_BEATS = 49
_LEAST_HOURS_OF_DAY = 16


def heart_rates(hr_bpm: np.ndarray, window_s: float, night_rest: np.ndarray | None) -> Measures:
    """The mean; the least and greatest 30 s median; and the mean of the windows flagged in `night_rest`."""
    if not np.isfinite(hr_bpm).any():
        return all_unavailable(("mean_bpm", "min_bpm", "max_bpm", "resting_bpm"), "no window was accepted")
    groups = blocks(hr_bpm, max(round(30 / window_s), 1))
    counts = np.isfinite(groups).sum(axis=1)
    # A lone window is no median, and counts only where there is nothing better.
    medians = np.nanmedian(groups[counts >= min(counts.max(), 2)], axis=1)
    resting: float = Unavailable(NO_CLOCK)
    if night_rest is not None:
        at_rest = hr_bpm[night_rest & np.isfinite(hr_bpm)]
        resting = (
            float(at_rest.mean())
            if len(at_rest) * window_s >= _SHORT_TERM_S
            else Unavailable("needs 5 accepted minutes at rest between 03:00 and 07:00")
        )
    return {
        "mean_bpm": float(np.nanmean(hr_bpm)),
        "min_bpm": float(medians.min()),
        "max_bpm": float(medians.max()),
        "resting_bpm": resting,
    }


def night_hrv(correction: Correction, window_s: float, night_rest: np.ndarray | None) -> Measures:
    """The ten short-term measures, from the earliest unbroken five minutes at rest with the fewest wrong beats."""
    names = ("start_s", *NIGHT_MEASURES)
    if night_rest is None:
        return all_unavailable(names, NO_CLOCK)
    intervals = correction.intervals
    at_rest = np.r_[night_rest, False][np.minimum(intervals.end_s // window_s, len(night_rest)).astype(int)]
    spans_s = intervals.end_s[runs(at_rest & np.isfinite(intervals.rr_ms)) - [0, 1]]
    starts_s = np.concatenate([[], *(np.arange(first, last - _SHORT_TERM_S, 60) for first, last in spans_s)])
    if not len(starts_s):
        return all_unavailable(names, "needs 5 unbroken minutes at rest between 03:00 and 07:00")
    wrong = np.diff(np.searchsorted(correction.artefacts_s, [starts_s, starts_s + _SHORT_TERM_S]), axis=0)[0]
    if wrong.min() > _MOST_ECTOPIC_BEATS:
        return all_unavailable(names, "every 5 minutes of the night have 50 or more ectopic beats")
    start_s = float(starts_s[wrong.argmin()])
    # An interval that ends at the start lies wholly before it.
    measures = hrv(intervals.between(np.nextafter(start_s, np.inf), start_s + _SHORT_TERM_S).rr_ms)
    return {"start_s": start_s} | {name: measures[name] for name in NIGHT_MEASURES}


def day_hrv(intervals: Intervals, hr_bpm: np.ndarray, window_s: float) -> Measures:
    """SDNN24 and SDANN-HR24 of the first 24 hours."""
    day_bpm, rr_ms = hr_bpm[: round(DAY_S / window_s)], intervals.between(0, DAY_S).rr_ms
    measures = {"sdnn24_ms": _too_little(np.nansum(rr_ms) / 1000, "intervals") or sdnn_ms(rr_ms)}
    for minutes in SDANN_MINUTES:
        short = _too_little(np.isfinite(day_bpm).sum() * window_s, "heart rate")
        cycles_ms = 60000 / block_means(day_bpm, max(round(60 * minutes / window_s), 1))
        measures[f"sdann_hr24_{minutes}min_ms"] = short or float(np.nanstd(cycles_ms))
    return measures


def _too_little(covered_s: float, what: str) -> Unavailable | None:
    if covered_s >= _LEAST_HOURS_OF_DAY * 3600:
        return None
    return Unavailable(
        f"needs {_LEAST_HOURS_OF_DAY} h of accepted {what} in the first 24 h, and has {covered_s / 3600:.1f}"
    )
