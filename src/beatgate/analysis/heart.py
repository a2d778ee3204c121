"""The windows, labelled beats and rhythms of a recording, from its leads or from its intervals."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.special import expit, logit

from beatgate.analysis.pauses import find_pauses
from beatgate.beats.labels import FIBRILLATION, NORMAL, PACED, PREMATURE, UNCERTAIN, VENTRICULAR
from beatgate.io.recording import Channel
from beatgate.physiology import rhythm
from beatgate.physiology.correction import Correction, correct_intervals, normal_intervals
from beatgate.physiology.intervals import PAUSE_MS, Intervals
from beatgate.physiology.pauses import Pause
from beatgate.physiology.unavailable import Measures, all_unavailable
from beatgate.quality.beat_finder import BeatFinderScorer
from beatgate.quality.scorer import Scorer
from beatgate.quality.verdicts import Assessment
from beatgate.series import runs

_RR_WINDOW_S = 10.0
_LEAST_RR_COVERAGE = 0.5
_FIBRILLATION_WINDOWS = 5
_LEAST_NORMAL_SHARE, _MOST_PACED_SHARE, _MOST_IRREGULAR_SHARE = 0.5, 0.1, 0.5


@dataclass(frozen=True)
class Heart:
    windows: pd.DataFrame  # those of `assess`, and rr_acceptable
    window_s: float
    beats: pd.DataFrame  # time_s, rr_ms, acceptable, label, irregular
    judged: Intervals  # as found, in windows accepted for the rr task
    normal: Intervals  # the normal-to-normal ones among those
    for_rate: Intervals  # from all accepted windows, since a bout needs coverage more than exact timing
    irregular_s: float
    pauses: list[Pause] = field(default_factory=list)
    leads: list[Channel] = field(default_factory=list)  # which the windows' `lead` counts
    sees_shapes: bool = False  # a model with rhythm heads gave the labels

    @property
    def lead(self) -> Channel | None:
        """The one that most accepted windows came from."""
        return (
            self.leads[np.bincount(self.windows.lead, self.windows.acceptable + 1e-6).argmax()] if self.leads else None
        )

    @property
    def ventricular_episodes(self) -> np.ndarray:
        """Rows of start_s and duration_s."""
        start_s, stop_s = runs((self.windows.reason == VENTRICULAR).to_numpy()).T * self.window_s
        return np.c_[start_s, stop_s - start_s]

    def unless_misleading(self, measures: Measures, start_s: float = 0.0, stop_s: float = np.inf) -> Measures:
        """Withhold the HRV of a stretch whose normal intervals are no sample of a sinus rhythm."""
        beats = self.beats.iloc[slice(*np.searchsorted(self.beats.time_s, (start_s, stop_s)))]
        beats = beats[beats.acceptable]
        normal, judged = (np.isfinite(each.between(start_s, stop_s).rr_ms).sum() for each in (self.normal, self.judged))
        if (paced := (beats.label == PACED).mean()) > _MOST_PACED_SHARE:
            return all_unavailable(measures, f"{paced:.0%} of the beats are paced")
        if (irregular := beats.irregular.mean()) > _MOST_IRREGULAR_SHARE:
            return all_unavailable(measures, f"{irregular:.0%} of the beats are irregular, as in atrial fibrillation")
        if normal < _LEAST_NORMAL_SHARE * judged:
            return all_unavailable(
                measures, f"only {normal / judged:.0%} of the intervals lie between regular, normal beats"
            )
        return measures


def from_ecg(leads: list[Channel], found: Assessment, scorer: Scorer) -> Heart:
    windows, beats_s, window_s = found.windows, found.beats, scorer.window_s
    accepted, judged = (Intervals.from_beats(beats_s, windows[f], window_s) for f in ("acceptable", "rr_acceptable"))
    if found.rhythms and len(beats_s):
        is_irregular = fibrillating(found, scorer.rhythm_thresholds[FIBRILLATION])
        irregular = is_irregular[np.minimum(beats_s // window_s, len(windows) - 1).astype(int)]
        labels = np.where(irregular & (found.labels == PREMATURE), NORMAL, found.labels)  # none was due later
        correction = normal_intervals(accepted, labels, irregular, saw_signal=True)
    else:
        correction = correct_intervals(accepted)
        labels = np.r_[[correction.first_label], correction.labels][: len(beats_s)]
        irregular = np.r_[correction.irregular[:1].any(), correction.irregular][: len(beats_s)]
        irregular &= _accepted(windows, window_s, beats_s)
    normal = Intervals(judged.end_s, np.where(np.isnan(judged.rr_ms), np.nan, correction.intervals.rr_ms))
    beats = _beat_table(windows, window_s, beats_s, np.r_[np.nan, judged.rr_ms][: len(beats_s)], labels, irregular)
    # A detector that finds no beat may have failed; only the network can say that there is none.
    still = (windows.reason == "too_few_beats") & isinstance(scorer, BeatFinderScorer)
    excluded = found.rhythms.get(VENTRICULAR, 0) >= 0.5
    pauses = find_pauses(leads, windows.assign(still=still, excluded=excluded), window_s, beats_s)
    intervals = judged, normal, correction.for_rate
    return Heart(windows, window_s, beats, *intervals, _irregular_s(correction), pauses, leads, bool(found.rhythms))


def fibrillating(found: Assessment, threshold: float) -> np.ndarray:
    """By window. Ten seconds hold few intervals, so the logit is averaged with its neighbours', by their quality."""
    windows, logits = found.windows, logit(found.rhythms[FIBRILLATION].astype(float).clip(1e-4, 1 - 1e-4))
    total, weight, accepted = (
        ndimage.convolve1d(values.to_numpy(float), np.ones(_FIBRILLATION_WINDOWS), mode="constant")
        for values in (windows.quality * logits, windows.quality, windows.acceptable)
    )
    has_beats = (windows.acceptable | (windows.reason == "noisy")).to_numpy()
    return (expit(total / np.maximum(weight, 1e-9)) >= threshold) & (accepted > 0) & has_beats


def from_intervals(intervals: Intervals) -> Heart:
    """With no signal to judge, a window is accepted if plausible intervals cover half of it."""
    given = intervals.rr_ms > 0
    judged = Intervals(intervals.end_s, np.where(given & (intervals.rr_ms <= PAUSE_MS), intervals.rr_ms, np.nan))
    judged.rr_ms[np.flatnonzero(given)[rhythm.erratic(intervals.rr_ms[given])]] = np.nan
    correction = correct_intervals(judged)
    windows = _interval_windows(intervals, judged.rr_ms, correction.for_rate.rr_ms)
    irregular = correction.irregular & _accepted(windows, _RR_WINDOW_S, intervals.end_s)
    columns = (column[given] for column in (intervals.end_s, intervals.rr_ms, correction.labels, irregular))
    beats, irregular_s = _beat_table(windows, _RR_WINDOW_S, *columns), _irregular_s(correction)
    return Heart(windows, _RR_WINDOW_S, beats, judged, correction.intervals, correction.for_rate, irregular_s)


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


def _beat_table(
    windows: pd.DataFrame,
    window_s: float,
    beats_s: np.ndarray,
    rr_ms: np.ndarray,
    labels: np.ndarray,
    irregular: np.ndarray,
) -> pd.DataFrame:
    acceptable = _accepted(windows, window_s, beats_s)
    labelled = {"label": np.where(acceptable, labels, UNCERTAIN), "irregular": irregular}
    return pd.DataFrame({"time_s": beats_s, "rr_ms": rr_ms, "acceptable": acceptable, **labelled})


def _accepted(windows: pd.DataFrame, window_s: float, beats_s: np.ndarray) -> np.ndarray:
    return np.r_[windows.acceptable, False][np.minimum(beats_s // window_s, len(windows)).astype(int)]


def _irregular_s(correction: Correction) -> float:
    return float(np.nansum(correction.for_rate.rr_ms[correction.irregular]) / 1000)
