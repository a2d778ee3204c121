"""From scores to the table that users see."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from beatgate.quality.scorer import Frames, Scorer, Scores
from beatgate.quality.screening import context_s, screen

BATCH = 64  # frames; with fewer, threads wait more for the interpreter
# Made once, since that would take a tenth of the time of a lone window.
_COLUMNS = pd.Index(["start_s", "quality", "acceptable", "hr_bpm", "reason"])
T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Assessment:
    """The result of `assess`.

    Attributes
    ----------
    windows
        A row per window: `start_s`, `quality` (0 to 1), `acceptable`, `hr_bpm` (NaN if rejected) and
        `reason` (empty if accepted). With several leads, `lead` says which was used, from 0.
    beats
        Beat times in seconds, those of rejected windows included.
    labels
        For each beat "normal", "premature", "other_shape", "paced" or "uncertain". It is uncertain in a rejected
        window, and always with a model that has no rhythm heads.
    rhythms
        Under "fibrillation" (atrial, or flutter) and "ventricular", each window's probability. It needs such heads.
    """

    windows: pd.DataFrame
    beats: np.ndarray
    labels: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    rhythms: dict[str, np.ndarray] = field(default_factory=dict)


def frame_margin_s(scorer: Scorer) -> float:
    return max(context_s(scorer.margin_s), scorer.detector_context_s)


def score_screened(scorer: Scorer, frames: Frames) -> Scores:
    """`frames` must have the margin of `frame_margin_s`."""
    most_clipped_share = scorer.signal.most_clipped_share if scorer.rejects_clipping else np.inf
    screened = screen(frames.with_margin(context_s(scorer.margin_s)), most_clipped_share)
    rejected, faulty = scorer.rejected(screened.faults), screened.faults != ""
    if np.all(screened.faults == "missing") and not screened.frames.ecg.any():  # a gap, which may last days
        return rejected
    seen = screened.frames.with_margin(scorer.margin_s)
    scores = scorer(replace(seen, wider=screen(frames.wider or frames).frames) if scorer.detector_context_s else seen)
    for row, start_s, stop_s in screened.lost:
        scores = scores.keeping_beats((scores.rows != row) | (scores.beats_s < start_s) | (scores.beats_s >= stop_s))
    if not faulty.any():
        return scores
    quality = {task: np.where(faulty, rejected.quality[task], values) for task, values in scores.quality.items()}
    rhythms = {name: values * ~faulty for name, values in scores.rhythms.items()}
    return replace(scores, quality=quality, rhythms=rhythms, reason=np.where(faulty, screened.faults, scores.reason))


def join(parts: Sequence[Scores]) -> Scores:
    if len(parts) == 1:
        return parts[0]
    firsts = np.cumsum([0, *map(len, parts)])
    return Scores(
        {task: np.concatenate([part.quality[task] for part in parts]) for task in parts[0].quality},
        np.concatenate([part.rows + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([part.beats_s for part in parts]),
        np.concatenate([part.reason for part in parts]),
        np.concatenate([part.labels for part in parts]),
        {name: np.concatenate([part.rhythms[name] for part in parts]) for name in parts[0].rhythms},
    )


def passes(scores: Scores, scorer: Scorer, task: str) -> np.ndarray:
    """Zero marks a fault, which no threshold lets through."""
    quality = scores.quality[task]
    return (quality >= scorer.thresholds[task]) & ((quality > 0) | (not scorer.gives_probability))


def tabulate(scores: Scores, starts_s: np.ndarray, scorer: Scorer) -> pd.DataFrame:
    """`scores` must hold only the beats that belong to their window."""
    edges = np.searchsorted(scores.rows, np.arange(len(starts_s) + 1))
    counts, padded_s = np.diff(edges), np.append(scores.beats_s, 0)
    span_s = padded_s[edges[1:] - 1] - padded_s[edges[:-1]]
    (least_bpm, most_bpm), is_good = scorer.signal.heart_rates_bpm, passes(scores, scorer, scorer.task)
    has_rate = (
        (counts >= 2)
        & (span_s > 0)
        & (60 * (counts - 1) >= least_bpm * span_s)
        & (60 * (counts - 1) <= most_bpm * span_s)
    )
    is_judged = has_rate | (scorer.rate_task != scorer.task)  # people may call a window readable that has no rate
    acceptable = is_good & is_judged
    shows_rate = acceptable & has_rate & passes(scores, scorer, scorer.rate_task)
    quality = np.where(is_judged | (not scorer.gives_probability), scores.quality[scorer.task], 0).astype(float)
    hr_bpm = 60 * (counts - 1) / np.where(shows_rate, span_s, np.nan)
    reason = pd.array(np.where(acceptable, "", np.where(is_good, "too_few_beats", scores.reason)), str)
    table = pd.DataFrame(dict(enumerate([starts_s, quality, acceptable, hr_bpm, reason])), copy=False)
    table.columns = _COLUMNS.copy()
    return table


def map_batches(work: Callable[[T], R], batches: Sequence[T], *, threaded: bool) -> list[R]:
    threads = min(usable_cores(), len(batches)) if threaded else 1
    if threads <= 1:
        return [work(batch) for batch in batches]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, batches))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
