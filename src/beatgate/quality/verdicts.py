"""From scores to the table that users see."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from beatgate.quality.scorer import Frames, Scorer, Scores
from beatgate.quality.screening import Screened, screen

BATCH = 32  # frames; small enough for every step's arrays to stay in cache
T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Assessment:
    """The result of `assess`.

    Attributes
    ----------
    windows
        A row per window: `start_s`, `quality` (0 to 1), `acceptable`, `hr_bpm` (NaN if rejected) and
        `reason` (empty if accepted).
    beats
        Beat times in seconds, those of rejected windows included.
    """

    windows: pd.DataFrame
    beats: np.ndarray


def score_screened(scorer: Scorer, frames: Frames) -> Scores:
    """`frames` must have the margin of `context_s`."""
    screened = screen(frames, only_missing=not scorer.screens)
    if np.all(screened.faults == "missing") and not screened.frames.ecg.any():  # a gap, which may last days
        return Scores(np.zeros(len(frames)), np.empty(0, int), np.empty(0), screened.faults)
    return _with_faults(scorer(screened.frames.with_margin(scorer.margin_s)), screened)


def _with_faults(scores: Scores, screened: Screened) -> Scores:
    for row, start_s, stop_s in screened.lost:
        scores = scores.keeping_beats((scores.rows != row) | (scores.beats_s < start_s) | (scores.beats_s >= stop_s))
    faulty = screened.faults != ""
    reason = np.where(faulty, screened.faults, scores.reason)
    return replace(scores, quality=np.where(faulty, 0, scores.quality), reason=reason)


def join(parts: Sequence[Scores]) -> Scores:
    firsts = np.cumsum([0, *(len(part.quality) for part in parts)])
    return Scores(
        np.concatenate([part.quality for part in parts]),
        np.concatenate([part.rows + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([part.beats_s for part in parts]),
        np.concatenate([part.reason for part in parts]),
        np.concatenate([part.quality > 0 if part.rr_passes is None else part.rr_passes for part in parts]),
    )


def tabulate(scores: Scores, starts_s: np.ndarray, threshold: float) -> pd.DataFrame:
    """`scores` must hold only the beats that belong to their window."""
    edges = np.searchsorted(scores.rows, np.arange(len(starts_s) + 1))
    counts, padded_s = np.diff(edges), np.append(scores.beats_s, 0)
    span_s = padded_s[edges[1:] - 1] - padded_s[edges[:-1]]
    has_rate = (counts >= 2) & (span_s > 0)
    # Zero marks a fault, which no threshold lets through.
    passes = (scores.quality >= threshold) & (scores.quality > 0)
    acceptable = passes & has_rate
    return pd.DataFrame(
        {
            "start_s": starts_s,
            "quality": np.where(has_rate, scores.quality, 0).astype(float),
            "acceptable": acceptable,
            "hr_bpm": 60 * (counts - 1) / np.where(acceptable, span_s, np.nan),
            "reason": pd.array(np.where(acceptable, "", np.where(passes, "too_few_beats", scores.reason)), str),
        }
    )


def map_batches(work: Callable[[T], R], batches: Sequence[T], *, threaded: bool) -> list[R]:
    threads = min(usable_cores(), len(batches)) if threaded else 1
    if threads <= 1:
        return [work(batch) for batch in batches]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, batches))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
