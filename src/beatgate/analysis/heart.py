"""The windows, labelled beats and rhythms of a recording, and how they follow from its leads."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.special import expit, logit

from beatgate.analysis.pauses import find_pauses
from beatgate.beats.corrections import ADD, EXCLUDE, REMOVE, Corrections
from beatgate.beats.labels import FIBRILLATION, LABELS, NORMAL, PACED, PREMATURE, UNCERTAIN, VENTRICULAR
from beatgate.io.recording import Channel
from beatgate.physiology.correction import Correction, irregular_by_timing, label_by_timing, normal_intervals
from beatgate.physiology.intervals import Intervals
from beatgate.physiology.pauses import Pause
from beatgate.physiology.unavailable import Measures, all_unavailable
from beatgate.quality.beat_finder import BeatFinderScorer
from beatgate.quality.scorer import Scorer
from beatgate.quality.verdicts import Assessment
from beatgate.series import runs
from beatgate.signals import ECG, Signal

_FIBRILLATION_WINDOWS = 5
_LEAST_NORMAL_SHARE, _MOST_PACED_SHARE, _MOST_IRREGULAR_SHARE = 0.5, 0.1, 0.5


@dataclass(frozen=True)
class Heart:
    windows: pd.DataFrame  # those of `assess`, and rr_acceptable
    window_s: float
    beats: pd.DataFrame  # time_s, rr_ms, acceptable, label, irregular, corrected
    judged: Intervals  # as found, in windows accepted for the rr task
    normal: Intervals  # the normal-to-normal ones among those
    for_rate: Intervals  # from all accepted windows, since a bout needs coverage more than exact timing
    irregular_s: float
    corrections: Corrections
    pauses: list[Pause] = field(default_factory=list)
    leads: list[Channel] = field(default_factory=list)  # which the windows' `lead` counts
    sees_shapes: bool = False  # a model with rhythm heads gave the labels
    signal: Signal = ECG

    @property
    def lead(self) -> Channel | None:
        """The one that most accepted windows came from."""
        return (
            self.leads[np.bincount(self.windows.lead, self.windows.acceptable + 1e-6).argmax()] if self.leads else None
        )

    @property
    def label_numbers(self) -> np.ndarray:
        """Each beat's position in LABELS. A million strings would take far more memory."""
        return np.select([self.beats.label == label for label in LABELS], range(len(LABELS)))

    @property
    def is_pulse(self) -> bool:
        return self.signal.name != ECG.name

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


def from_signal(leads: list[Channel], found: Assessment, scorer: Scorer, corrections: Corrections) -> Heart:
    beats_s, origins = corrections.edited(found.beats)
    window_s, given, is_ecg = scorer.window_s, corrections.labels(beats_s), scorer.signal.name == ECG.name
    windows = without_excluded(found.windows, window_s, corrections)
    accepted, judged = (Intervals.from_beats(beats_s, windows[f], window_s) for f in ("acceptable", "rr_acceptable"))
    for intervals in (accepted, judged):
        intervals.rr_ms[corrections.excluded_s(beats_s[:-1] + 0.002, beats_s[1:] - 0.002) > 0] = np.nan
    if found.rhythms and len(beats_s):
        is_irregular = fibrillating(replace(found, windows=windows), scorer.rhythm_thresholds[FIBRILLATION])
        irregular = is_irregular[np.minimum(beats_s // window_s, len(windows) - 1).astype(int)]
        labels = np.r_[found.labels, [NORMAL]][origins]
        labels[irregular & (labels == PREMATURE)] = NORMAL  # none was due later
    else:
        labels = label_by_timing(accepted, irregular := irregular_by_timing(accepted))
    labels[: len(given)][given != ""] = given[given != ""]
    correction = normal_intervals(accepted, labels, irregular, bool(found.rhythms), np.resize(given != "", len(labels)))
    normal = Intervals(judged.end_s, np.where(np.isnan(judged.rr_ms), np.nan, correction.intervals.rr_ms))
    columns = np.r_[np.nan, judged.rr_ms], labels, irregular, (origins < 0) | (given != "")
    beats = beat_table(windows, window_s, corrections, beats_s, *(column[: len(beats_s)] for column in columns))
    beats["irregular"] &= beats.acceptable | bool(found.rhythms)
    windows = _with_corrected_rates(windows, window_s, corrections, accepted)
    heart = Heart(windows, window_s, beats, judged, normal, correction.for_rate, irregular_s(correction), corrections)
    if not is_ecg:  # a pulse says too little of the beat that made it
        shown = beats.assign(label=np.where(given != "", given, UNCERTAIN), irregular=False)
        return replace(heart, beats=shown, leads=leads, signal=scorer.signal)
    # A detector that finds no beat may have failed; only the network can say that there is none.
    still = (windows.reason == "too_few_beats") & isinstance(scorer, BeatFinderScorer)
    pauses = find_pauses(
        leads, windows.assign(still=still, excluded=found.rhythms.get(VENTRICULAR, 0) >= 0.5), window_s, beats_s
    )
    pauses = [pause for pause in pauses if not corrections.excluded_s(*np.cumsum([pause.start_s, pause.duration_s]))]
    return replace(heart, pauses=pauses, leads=leads, sees_shapes=bool(found.rhythms))


def without_excluded(windows: pd.DataFrame, window_s: float, corrections: Corrections) -> pd.DataFrame:
    windows, starts_s = windows.copy(), windows.start_s.to_numpy()
    rows = corrections.excluded_s(starts_s, starts_s + window_s) >= window_s / 2
    for name, value in {"acceptable": False, "rr_acceptable": False, "hr_bpm": np.nan, "reason": "excluded"}.items():
        windows[name] = windows[name].mask(rows, value)
    return windows


def _with_corrected_rates(
    windows: pd.DataFrame, window_s: float, corrections: Corrections, accepted: Intervals
) -> pd.DataFrame:
    hr_bpm = windows.hr_bpm.to_numpy(copy=True)
    times_s = [
        time_s for edit in corrections.of(ADD, REMOVE, EXCLUDE) for time_s in (edit.time_s, edit.stop_s or edit.time_s)
    ]
    for row in {int(time_s // window_s) for time_s in times_s} & set(np.flatnonzero(np.isfinite(hr_bpm)).tolist()):
        rr_ms = accepted.between(row * window_s, (row + 1) * window_s).rr_ms[int(row > 0) :]
        hr_bpm[row] = 60000 / np.nanmean(rr_ms) if np.isfinite(rr_ms).any() else np.nan
    return windows.assign(hr_bpm=hr_bpm)


def fibrillating(found: Assessment, threshold: float) -> np.ndarray:
    """By window. Ten seconds hold few intervals, so the logit is averaged with its neighbours', by their quality."""
    windows, logits = found.windows, logit(found.rhythms[FIBRILLATION].astype(float).clip(1e-4, 1 - 1e-4))
    total, weight, accepted = (
        ndimage.convolve1d(values.to_numpy(float), np.ones(_FIBRILLATION_WINDOWS), mode="constant")
        for values in (windows.quality * logits, windows.quality, windows.acceptable)
    )
    has_beats = (windows.acceptable | (windows.reason == "noisy")).to_numpy()
    return (expit(total / np.maximum(weight, 1e-9)) >= threshold) & (accepted > 0) & has_beats


def beat_table(windows: pd.DataFrame, window_s: float, corrections: Corrections, *columns: np.ndarray) -> pd.DataFrame:
    beats_s, rr_ms, labels, irregular, corrected = columns
    acceptable = np.r_[windows.acceptable, False][np.minimum(beats_s // window_s, len(windows)).astype(int)]
    acceptable &= corrections.excluded_s(beats_s - 0.003, beats_s + 0.003) < 0.005
    labelled = {
        "label": np.where(acceptable | corrected, labels, UNCERTAIN),
        "irregular": irregular,
        "corrected": corrected,
    }
    return pd.DataFrame({"time_s": beats_s, "rr_ms": rr_ms, "acceptable": acceptable, **labelled})


def irregular_s(correction: Correction) -> float:
    return float(np.nansum(correction.for_rate.rr_ms[correction.irregular]) / 1000)
