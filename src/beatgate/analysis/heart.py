"""The windows and beats of a recording, from its best lead or from its intervals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from beatgate.analysis.options import Options
from beatgate.errors import BeatgateError
from beatgate.io.recording import Channel, Recording
from beatgate.io.text_recording import ASK_FOR_RATE
from beatgate.physiology.correction import Correction, correct_intervals, without_erratic
from beatgate.physiology.intervals import Intervals
from beatgate.progress import bar_if_slow
from beatgate.quality.model_scorer import ModelScorer
from beatgate.quality.scorer import Scorer
from beatgate.quality.selection import select_scorer
from beatgate.quality.windowing import Windower

_CHUNK_SAMPLES = 1_500_000
_PROBES, _PROBE_S = 12, 60
_RR_WINDOW_S = 10.0
_LEAST_RR_COVERAGE = 0.5


@dataclass(frozen=True)
class Heart:
    windows: pd.DataFrame  # those of `assess`, and rr_acceptable
    window_s: float
    beats_s: np.ndarray
    for_hrv: Correction  # from windows accepted for the rr task
    for_rate: Intervals  # from all accepted windows, since a bout needs coverage more than exact timing
    lead: Channel | None = None


def scorer_for(options: Options) -> tuple[Scorer, list[str]]:
    scorer = select_scorer(options.model, None, options.detector, options.threshold)
    if not isinstance(scorer, ModelScorer):
        return scorer, []
    if "rr" in scorer.model.spec.tasks:
        return replace(scorer, flags_rr=True), []
    return scorer, ["This model has no rr task, so HRV uses every window that it accepts."]


def from_ecg(leads: list[Channel], scorer: Scorer, progress: bool) -> Heart:
    lead = max(leads, key=lambda lead: _promise(lead, scorer)) if len(leads) > 1 else leads[0]
    windower, parts = Windower(scorer, lead.fs, flag_rr=True), []
    with bar_if_slow("Assessing", lead.length, " samples", shown=progress) as bar:
        for chunk in lead.chunks(_CHUNK_SAMPLES if scorer.threaded else _CHUNK_SAMPLES // 10):
            parts.append(windower.push(chunk))
            bar.update(len(chunk))
    parts.append(windower.finish(np.empty(0)))
    windows = pd.concat([part.windows for part in parts if len(part.windows)], ignore_index=True)
    if "rr_acceptable" not in windows:  # too short for one window
        windows["rr_acceptable"] = False
    beats_s = np.concatenate([part.beats for part in parts])
    for_hrv, for_rate = (
        correct_intervals(Intervals.from_beats(beats_s, windows[flag], scorer.window_s))
        for flag in ("rr_acceptable", "acceptable")
    )
    return Heart(windows, scorer.window_s, beats_s, for_hrv, for_rate.intervals, lead)


def from_intervals(intervals: Intervals) -> Heart:
    """With no signal to judge, a window is accepted if plausible intervals cover half of it."""
    correction = correct_intervals(without_erratic(intervals))
    known = np.isfinite(correction.intervals.rr_ms)
    end_s, rr_s = correction.intervals.end_s[known], correction.intervals.rr_ms[known] / 1000
    duration_s = intervals.end_s.max(initial=0)
    count = max(int(duration_s // _RR_WINDOW_S), 1)
    window = np.maximum((end_s - rr_s / 2) // _RR_WINDOW_S, 0).astype(int)
    beats, covered_s = (np.bincount(window, weights, count)[:count] for weights in (None, rr_s))
    acceptable = covered_s >= _LEAST_RR_COVERAGE * _RR_WINDOW_S
    given = np.bincount((intervals.end_s[intervals.rr_ms > 0] // _RR_WINDOW_S).astype(int), minlength=count)[:count]
    lack = "too_short" if duration_s < _RR_WINDOW_S else "too_few_beats"
    windows = pd.DataFrame(
        {
            "start_s": np.arange(count) * _RR_WINDOW_S,
            "quality": np.nan,
            "acceptable": acceptable,
            "hr_bpm": 60 * beats / np.where(acceptable, covered_s, np.nan),
            "reason": np.select([acceptable, given == 0, given > beats + 2], ["", "missing", "noisy"], lack),
            "rr_acceptable": acceptable,
        }
    )
    return Heart(windows, _RR_WINDOW_S, intervals.end_s[intervals.rr_ms > 0], correction, correction.intervals)


def refuse_unlabelled_ecg(recording: Recording) -> None:
    """Raw counts around 500 or 2,000 have the size of intervals in ms. The model can tell them apart."""
    if not (recording.unlabelled and recording.intervals):
        return
    values, scorer = recording.intervals[1][:60_000], select_scorer()
    for fs in (125, 250, 500, 1000):
        window = round(scorer.window_s * fs)
        padded = np.pad(values, (0, max(window - len(values), 0)), "reflect") if len(values) > 3 * fs else values
        if Windower(scorer, fs).finish(padded).windows.acceptable.mean() >= 0.5:
            raise BeatgateError(f"it looks like ECG, but {ASK_FOR_RATE}. If it is intervals, add the header rr_ms")
    recording.notes.append("The column has no name, and was read as RR intervals because of its values.")


def _promise(lead: Channel, scorer: Scorer) -> tuple[float, float]:
    """The accepted share of evenly spread stretches; between equals, the surer lead wins."""
    count = int(np.clip(np.ceil(lead.duration_s / _PROBE_S), 1, _PROBES))
    starts_s = np.linspace(0, max(lead.duration_s - _PROBE_S, 0), count)
    windows = pd.concat(Windower(scorer, lead.fs).finish(lead.between(s, s + _PROBE_S)).windows for s in starts_s)
    return windows.acceptable.mean(), windows.quality.mean()
