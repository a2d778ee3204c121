"""The windows and labelled beats of a recording, from its best lead or from its intervals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from beatgate.analysis.options import Options
from beatgate.io.recording import Channel
from beatgate.physiology import rhythm
from beatgate.physiology.correction import UNCERTAIN, Correction, correct_intervals
from beatgate.physiology.intervals import PAUSE_MS, Intervals
from beatgate.physiology.pauses import pauses_in_intervals, pauses_in_windows
from beatgate.physiology.shapes import shapes_in_chunks
from beatgate.progress import bar_if_slow
from beatgate.quality.beat_finder import BeatFinderScorer
from beatgate.quality.model_scorer import ModelScorer
from beatgate.quality.scorer import Scorer
from beatgate.quality.selection import select_scorer
from beatgate.quality.verdicts import Assessment
from beatgate.quality.windowing import Windower

_CHUNK_SAMPLES = 1_500_000
_PROBES, _PROBE_S = 12, 60
_SKIPPED_GAP_WINDOWS = 60
_RR_WINDOW_S = 10.0
_LEAST_RR_COVERAGE = 0.5


@dataclass(frozen=True)
class Heart:
    windows: pd.DataFrame  # those of `assess`, and rr_acceptable
    window_s: float
    beats: pd.DataFrame  # time_s, rr_ms, acceptable, label, irregular
    judged: Intervals  # as found, in windows accepted for the rr task
    normal: Intervals  # the normal-to-normal ones among those
    for_rate: Intervals  # from all accepted windows, since a bout needs coverage more than exact timing
    pauses: np.ndarray  # rows of start_s and duration_s
    irregular_s: float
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
    found = _assess(lead, scorer, progress)
    windows, beats_s, window_s = found.windows, found.beats, scorer.window_s
    accepted, judged = (Intervals.from_beats(beats_s, windows[f], window_s) for f in ("acceptable", "rr_acceptable"))
    correction = correct_intervals(accepted, shapes_in_chunks(lead.read, lead.length, lead.fs, beats_s))
    normal = Intervals(judged.end_s, np.where(np.isnan(judged.rr_ms), np.nan, correction.intervals.rr_ms))
    # A detector that finds no beat may have failed; only the network can say that there is none.
    readable = windows.acceptable | ((windows.reason == "too_few_beats") & isinstance(scorer, BeatFinderScorer))
    pauses = pauses_in_windows(beats_s, readable.to_numpy(), window_s)
    labels, irregular = np.r_[[correction.first_label], correction.labels], correction.irregular
    columns = np.r_[np.nan, judged.rr_ms], labels, np.r_[irregular[:1].any(), irregular]
    beats = _beat_table(windows, window_s, beats_s, *(column[: len(beats_s)] for column in columns))
    return Heart(windows, window_s, beats, judged, normal, correction.for_rate, pauses, _irregular_s(correction), lead)


def from_intervals(intervals: Intervals) -> Heart:
    """With no signal to judge, a window is accepted if plausible intervals cover half of it."""
    given = intervals.rr_ms > 0
    judged = Intervals(intervals.end_s, np.where(given, intervals.rr_ms, np.nan))
    judged.rr_ms[np.flatnonzero(given)[rhythm.erratic(intervals.rr_ms[given])]] = np.nan
    correction, pauses = correct_intervals(judged), pauses_in_intervals(judged)
    is_pause = np.isin(judged.end_s - judged.rr_ms / 1000, pauses[:, 0])
    judged.rr_ms[(judged.rr_ms > PAUSE_MS) & ~is_pause] = np.nan
    rr_ms = np.where(is_pause, judged.rr_ms, correction.for_rate.rr_ms)
    windows = _interval_windows(intervals, judged.rr_ms, rr_ms)
    columns = (column[given] for column in (intervals.end_s, intervals.rr_ms, correction.labels, correction.irregular))
    beats, irregular_s = _beat_table(windows, _RR_WINDOW_S, *columns), _irregular_s(correction)
    return Heart(windows, _RR_WINDOW_S, beats, judged, correction.intervals, correction.for_rate, pauses, irregular_s)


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
    acceptable = np.r_[windows.acceptable, False][np.minimum(beats_s // window_s, len(windows)).astype(int)]
    labelled = {"label": np.where(acceptable, labels, UNCERTAIN), "irregular": irregular.astype(bool) & acceptable}
    return pd.DataFrame({"time_s": beats_s, "rr_ms": rr_ms, "acceptable": acceptable, **labelled})


def _irregular_s(correction: Correction) -> float:
    return float(np.nansum(correction.for_rate.rr_ms[correction.irregular]) / 1000)


def _assess(lead: Channel, scorer: Scorer, progress: bool) -> Assessment:
    """As `assess`, but in chunks, and without reading the inside of a long gap."""
    parts, step = [], _CHUNK_SAMPLES if scorer.threaded else _CHUNK_SAMPLES // 10
    window, windower, at = scorer.window_s * lead.fs, Windower(scorer, lead.fs, flag_rr=True), 0
    long_gaps = [(first, stop) for first, stop in lead.gaps if stop - first > _SKIPPED_GAP_WINDOWS * window]
    with bar_if_slow("Assessing", lead.length, " samples", shown=progress) as bar:
        for gap_first, gap_stop in [*long_gaps, (lead.length, None)]:
            until = min(gap_first + round(3 * window), lead.length)
            for first in range(at, until, step):
                parts.append(windower.push(lead.read(first, min(first + step, until))))
                bar.update(min(first + step, until) - bar.n)
            if gap_stop:
                at = gap_stop - round(3 * window)
                parts.append(windower.skip_missing(at - until))
    parts.append(windower.finish(np.empty(0)))
    windows = pd.concat([part.windows for part in parts if len(part.windows)], ignore_index=True)
    return Assessment(windows, np.concatenate([part.beats for part in parts]))


def _promise(lead: Channel, scorer: Scorer) -> tuple[float, float]:
    """The accepted share of evenly spread stretches; between equals, the surer lead wins."""
    count = int(np.clip(np.ceil(lead.duration_s / _PROBE_S), 1, _PROBES))
    starts_s = np.linspace(0, max(lead.duration_s - _PROBE_S, 0), count)
    windows = pd.concat(Windower(scorer, lead.fs).finish(lead.between(s, s + _PROBE_S)).windows for s in starts_s)
    return windows.acceptable.mean(), windows.quality.mean()
