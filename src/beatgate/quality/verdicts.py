"""From scores to the table that users see."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from beatgate.quality.scorer import Frames, Scorer, Scores
from beatgate.quality.screening import screen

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
        `reason` (empty if accepted).
    beats
        Beat times in seconds, those of rejected windows included.
    """

    windows: pd.DataFrame
    beats: np.ndarray


def score_screened(scorer: Scorer, frames: Frames) -> Scores:
    """`frames` must have the margin of `context_s`."""
    screened = screen(frames, only_missing=not scorer.screens)
    floor = 0 if scorer.gives_probability else np.nan
    if np.all(screened.faults == "missing") and not screened.frames.ecg.any():  # a gap, which may last days
        return Scores(np.full(len(frames), floor, float), np.empty(0, int), np.empty(0), screened.faults)
    scores, faulty = scorer(screened.frames.with_margin(scorer.margin_s)), screened.faults != ""
    for row, start_s, stop_s in screened.lost:
        scores = scores.keeping_beats((scores.rows != row) | (scores.beats_s < start_s) | (scores.beats_s >= stop_s))
    if not faulty.any():
        return scores
    return replace(
        scores, quality=np.where(faulty, floor, scores.quality), reason=np.where(faulty, screened.faults, scores.reason)
    )


def join(parts: Sequence[Scores]) -> Scores:
    if len(parts) == 1:
        return parts[0]

    def flags(name: str) -> np.ndarray | None:
        each = [getattr(part, name) for part in parts]
        filled = [
            np.zeros(len(part.quality), bool) if own is None else own for part, own in zip(parts, each, strict=True)
        ]
        return np.concatenate(filled) if any(own is not None for own in each) else None

    firsts = np.cumsum([0, *(len(part.quality) for part in parts)])
    return Scores(
        np.concatenate([part.quality for part in parts]),
        np.concatenate([part.rows + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([part.beats_s for part in parts]),
        np.concatenate([part.reason for part in parts]),
        flags("rr_passes"),
        flags("rate_passes"),
    )


def tabulate(scores: Scores, starts_s: np.ndarray, scorer: Scorer) -> pd.DataFrame:
    """`scores` must hold only the beats that belong to their window."""
    edges = np.searchsorted(scores.rows, np.arange(len(starts_s) + 1))
    counts, padded_s = np.diff(edges), np.append(scores.beats_s, 0)
    span_s = padded_s[edges[1:] - 1] - padded_s[edges[:-1]]
    has_rate = (counts >= 2) & (span_s > 0)
    # Zero marks a fault, which no threshold lets through.
    passes = (scores.quality >= scorer.threshold) & ((scores.quality > 0) | (not scorer.gives_probability))
    is_judged = has_rate | (scores.rate_passes is not None)
    acceptable = passes & is_judged
    shows_rate = acceptable & has_rate & (True if scores.rate_passes is None else scores.rate_passes)
    quality = np.where(is_judged | (not scorer.gives_probability), scores.quality, 0).astype(float)
    hr_bpm = 60 * (counts - 1) / np.where(shows_rate, span_s, np.nan)
    reason = pd.array(np.where(acceptable, "", np.where(passes, "too_few_beats", scores.reason)), str)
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
