"""The heart's response to each bout, after Sokas et al. (2023) and Kim et al.

Series have a value for each second, and NaN where there is none.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from beatgate.physiology.acceleration import Movement
from beatgate.physiology.bouts import Bout
from beatgate.physiology.complexity import sample_entropy
from beatgate.physiology.exponential import Exponential, fit_exponential
from beatgate.physiology.intervals import Intervals
from beatgate.physiology.unavailable import Measures, Unavailable, all_unavailable, ratio
from beatgate.physiology.variability import sdnn_ms
from beatgate.series import stretch

_BASELINE_S, _BASELINE_SEARCH_S, _LEAST_BASELINE_S = 180, 600, 45
_LONGEST_TEST_S = 1800
_SLOPE_S, _ONSET_REACH_S, _POLYNOMIAL_DEGREE = 60, 25, 6
_RECOVERY_S, _LONGEST_DELAY_S = 300, 24
_LEAST_COVERAGE = 0.7
_LEAST_RISE_BPM, _LEAST_R2 = 5, 0.5
_LEAST_STEP_BPM, _LEAST_STEP_SHARE, _STEP_LEAD_S = 18, 0.6, 30
_RESPONSE = (
    *("ta_s", "reserve_pct", "t30_s", "t30_slope_per_s"),
    *("hrr60_bpm", "hrr120_bpm", "hrr180_bpm", "recovery_tau_s"),
)
_LANDMARKS = ("recovery_onset_s", "onset_bpm", "peak_bpm", "recovery_r2")
_EXCLUSIONS = {
    "too_little_signal": "too little accepted signal around the end of the bout",
    "short_rest": "the next bout or the end of the recording follows within a minute",
    "no_response": f"heart rate rose less than {_LEAST_RISE_BPM} bpm above baseline",
    "abrupt_change": "heart rate changes in a step, as at the start or end of block or tachycardia",
    "irregular_recovery": f"the recovery does not follow a falling exponential (R2 under {_LEAST_R2})",
}


@dataclass(frozen=True)
class Response:
    bout: Bout
    rest: str  # what followed: walking, standing, sitting, lying or unknown
    excluded: str | None
    measures: Measures
    fit: Exponential | None = None  # timed from the recovery's onset
    recovery_s: int = 0  # how much of the recovery was fitted
    steepest: tuple[int, float] | None = None  # when the 30 s of T30 begin, and the line's rate there


def measure_bouts(
    bouts: Sequence[Bout],
    intervals: Intervals,
    movement: Movement | None = None,
    age_years: float | None = None,
    for_hrv: Intervals | None = None,
) -> list[Response]:
    """The baseline, rise and recovery of each bout, from corrected intervals.

    The baseline's SDNN and sample entropy come from `for_hrv`, if that is given.
    """
    seconds = int(intervals.end_s[-1]) + 1 if len(intervals.end_s) else 0
    hr_bpm, responses = intervals.heart_rate_bpm(seconds), []
    activity, lying = (movement.activity, movement.lying) if movement else (np.empty(0), np.empty(0))
    free_from_s = 0
    for number, bout in enumerate(bouts):
        later_s = [other.start_s for other in bouts[number + 1 :][:8] if other.start_s > bout.start_s]
        until_s = round(min([*later_s, max(seconds, len(activity))]))
        baseline = _baseline(round(bout.start_s), free_from_s, hr_bpm, for_hrv or intervals, movement)
        onset_s = _onset_s(hr_bpm, bout, until_s)
        ended_s = round(bout.stop_s or onset_s or bout.start_s)
        rest = _kind_of_rest(activity[max(ended_s - 5, 0) : ended_s + 60], lying[max(ended_s, 0) : ended_s + 60])
        responses.append(_respond(bout, rest, baseline, hr_bpm, onset_s, until_s, age_years))
        free_from_s = max(ended_s, 0)
    return responses


def _respond(
    bout: Bout,
    rest: str,
    baseline: Measures,
    hr_bpm: np.ndarray,
    onset_s: int | None,
    until_s: int,
    age_years: float | None,
) -> Response:
    def refusal(excluded: str) -> Measures:
        return baseline | all_unavailable((*_LANDMARKS, *_RESPONSE), _EXCLUSIONS[excluded])

    if bout.start_s < until_s < (onset_s or bout.stop_s or bout.start_s) + _SLOPE_S:
        return Response(bout, rest, "short_rest", refusal("short_rest"))
    recovery = stretch(hr_bpm, onset_s, min(onset_s + _RECOVERY_S, until_s)) if onset_s is not None else np.empty(0)
    if onset_s is None or min(_coverage(recovery[:_SLOPE_S]), _coverage(recovery[:120])) < _LEAST_COVERAGE:
        return Response(bout, rest, "too_little_signal", refusal("too_little_signal"))

    fit = fit_exponential(np.arange(len(recovery), dtype=float), recovery, _LONGEST_DELAY_S)
    first_s = min(round(bout.start_s), onset_s)
    effort = _smoothed(stretch(hr_bpm, first_s, onset_s + 15))
    peak_bpm, onset_bpm = float(np.nanmax(effort)), _level(hr_bpm, onset_s - 3, 3)
    onset_bpm = onset_bpm if np.isfinite(onset_bpm) else fit.start_bpm
    landmarks = {"recovery_onset_s": onset_s, "onset_bpm": onset_bpm, "peak_bpm": peak_bpm, "recovery_r2": fit.r2}
    resting_bpm, excluded = baseline["baseline_bpm"], None
    if peak_bpm - resting_bpm < _LEAST_RISE_BPM:
        excluded = "no_response"
    elif _has_step(stretch(hr_bpm, first_s - _STEP_LEAD_S, onset_s + min(len(recovery), 120))):
        excluded = "abrupt_change"
    elif fit.r2 < _LEAST_R2 or fit.end_bpm >= fit.start_bpm:
        excluded = "irregular_recovery"
    if excluded:
        return Response(bout, rest, excluded, refusal(excluded) | landmarks, fit, len(recovery))

    t30, steepest = _t30(recovery)
    measures = {
        "ta_s": float(np.nanargmax(effort)),
        "reserve_pct": _reserve_pct(peak_bpm, resting_bpm, age_years),
        **t30,
        **{f"hrr{at_s}_bpm": _drop_bpm(onset_bpm, recovery, at_s) for at_s in (60, 120, 180)},
        "recovery_tau_s": fit.tau_s if fit.bends else Unavailable("the fall is a step or a straight line"),
    }
    return Response(bout, rest, None, baseline | landmarks | measures, fit, len(recovery), steepest)


def _has_step(hr_bpm: np.ndarray) -> bool:
    """Whether most of the range is crossed within three seconds, and the rate stays there. Exercise is slower."""
    known = hr_bpm[np.isfinite(hr_bpm)]
    level = ndimage.median_filter(known, 11, mode="nearest")  # keeps a step sharp, and takes out breathing
    seconds = np.flatnonzero(np.isfinite(hr_bpm))
    steps_bpm = np.abs(level[3:] - level[:-3])[seconds[3:] - seconds[:-3] <= 6]
    return bool(steps_bpm.max(initial=0) > max(_LEAST_STEP_BPM, _LEAST_STEP_SHARE * np.ptp(level)))


def _baseline(
    start_s: int, free_from_s: int, hr_bpm: np.ndarray, intervals: Intervals, movement: Movement | None
) -> Measures:
    """The three minutes before the bout or, given acceleration, the stillest three of the ten before it."""
    stops_s = [start_s]
    if movement:
        stops_s += range(start_s - 15, max(start_s - _BASELINE_SEARCH_S, free_from_s) + _BASELINE_S, -15)
    spans_s = [(max(stop_s - _BASELINE_S, free_from_s), stop_s) for stop_s in stops_s]
    spans_s = [span for span in spans_s if np.isfinite(stretch(hr_bpm, *span)).sum() >= _LEAST_BASELINE_S]
    if not spans_s:
        names = ("baseline_start_s", "baseline_bpm", "baseline_sdnn_ms", "baseline_sampen")
        return all_unavailable(names, f"needs {_LEAST_BASELINE_S} s of accepted signal before the bout")
    # Whole steps of 5 mg, so that among equally still stretches the latest wins.
    stirring = [
        np.nan_to_num(stretch(movement.mad_g, *span), nan=1).mean() // 0.005 if movement else 0 for span in spans_s
    ]
    first_s, stop_s = spans_s[int(np.argmin(stirring))]
    rr_ms = intervals.between(first_s, stop_s).rr_ms
    return {
        "baseline_start_s": first_s,
        "baseline_bpm": float(np.nanmean(stretch(hr_bpm, first_s, stop_s))),
        "baseline_sdnn_ms": sdnn_ms(rr_ms),
        "baseline_sampen": sample_entropy(rr_ms),
    }


def _onset_s(hr_bpm: np.ndarray, bout: Bout, until_s: int) -> int | None:
    """The top of a polynomial around the start of the steepest minute."""
    first_s, last_s = round(bout.start_s), min(round(bout.start_s) + _LONGEST_TEST_S, until_s - _SLOPE_S)
    if bout.stop_s is not None:
        first_s, last_s = max(round(bout.stop_s) - 20, first_s), min(round(bout.stop_s) + 30, until_s - _SLOPE_S)
    slopes = _lines(stretch(hr_bpm, first_s, last_s + _SLOPE_S), _SLOPE_S)[0]
    if not np.isfinite(slopes).any():
        return None
    steepest_s = first_s + int(np.nanargmin(slopes))
    from_s = max(steepest_s - _ONSET_REACH_S, round(bout.start_s))
    around = stretch(hr_bpm, from_s, steepest_s + _ONSET_REACH_S + 1)
    if _coverage(around) < _LEAST_COVERAGE:
        return None
    known = np.flatnonzero(np.isfinite(around))
    curve = np.polynomial.Polynomial.fit(known, around[known], _POLYNOMIAL_DEGREE)(known)
    # On a plateau the very top falls anywhere, so take the last moment that is as good as level with it.
    level = curve >= curve.max() - max(1, 0.08 * np.ptp(curve))
    onset_s = from_s + int(known[level][-1])
    # Where the end of the effort is known, a dip shortly before it is not yet recovery.
    return onset_s if bout.stop_s is None or bout.source == "heart_rate" else max(onset_s, round(bout.stop_s) - 2)


def _lines(values: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The slope and first value of a line through each stretch of `size`. NaN where too little is known."""
    if len(values) < size:
        return np.empty(0), np.empty(0)
    known, y, t = np.isfinite(values).astype(float), np.nan_to_num(values), np.arange(size, dtype=float)
    n, sum_t, sum_tt = (np.correlate(known, t**power) for power in range(3))
    n[n < _LEAST_COVERAGE * size] = np.nan
    sum_y, sum_ty = np.correlate(y, t**0), np.correlate(y, t)
    slopes = (n * sum_ty - sum_t * sum_y) / (n * sum_tt - sum_t**2)
    return slopes, (sum_y - slopes * sum_t) / n


def _t30(recovery_bpm: np.ndarray) -> tuple[Measures, tuple[int, float] | None]:
    """The least time constant of any 30 s in the first minute, which is also Kim's T30min."""
    slopes, firsts = _lines(np.log(recovery_bpm[:61]), 31)
    if not np.any(slopes < 0):
        return all_unavailable(("t30_s", "t30_slope_per_s"), "heart rate does not fall in the first minute"), None
    at = int(np.nanargmin(slopes))
    return {"t30_s": float(-1 / slopes[at]), "t30_slope_per_s": float(slopes[at])}, (at, float(np.exp(firsts[at])))


def _drop_bpm(onset_bpm: float, recovery_bpm: np.ndarray, at_s: int) -> float:
    if len(recovery_bpm) < at_s:
        return Unavailable(f"the rest lasts less than {at_s} s")
    later_bpm = _level(recovery_bpm, at_s, 7)  # wide enough to average out a breath
    return later_bpm if isinstance(later_bpm, Unavailable) else onset_bpm - later_bpm


def _reserve_pct(peak_bpm: float, resting_bpm: float, age_years: float | None) -> float:
    if isinstance(resting_bpm, Unavailable):
        return resting_bpm
    if age_years is None:
        return Unavailable("needs the age; pass --age")
    return ratio(100 * (peak_bpm - resting_bpm), 220 - age_years - resting_bpm, "baseline is above 220 minus age")


def _kind_of_rest(activity: np.ndarray, lying: np.ndarray) -> str:
    if not len(lying) or np.mean(activity == "missing") > 0.5:
        return "unknown"
    if np.mean(np.isin(activity, ("walking", "running"))) > 0.5:
        return "walking"
    if lying.mean() > 0.5:
        return "lying"
    if np.any(activity == "stand_to_sit"):
        return "sitting"
    # Without steps before it, as on a bicycle, the person may have been seated all along.
    return "standing" if np.isin(activity[:8], ("walking", "running")).any() else "unknown"


def _level(hr_bpm: np.ndarray, at_s: int, reach_s: int) -> float:
    around = stretch(hr_bpm, at_s - reach_s, at_s + reach_s + 1)
    return float(np.nanmean(around)) if _coverage(around) > 0.25 else Unavailable("no accepted signal at that moment")


def _smoothed(hr_bpm: np.ndarray) -> np.ndarray:
    """Over five seconds, so that no single beat sets the peak."""
    known = np.isfinite(hr_bpm)
    total, count = (ndimage.uniform_filter1d(v, 5) for v in (np.nan_to_num(hr_bpm), known.astype(float)))
    return total / np.where(known, count, np.nan)


def _coverage(values: np.ndarray) -> float:
    return float(np.isfinite(values).mean()) if len(values) else 0.0
