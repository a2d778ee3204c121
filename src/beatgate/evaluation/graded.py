"""Scoring methods against people's grades. A clip's score is the mean over its windows and leads."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from beatgate.datasets.grades import Clip
from beatgate.datasets.records import Window
from beatgate.evaluation.scoring import CHUNK, score_windows
from beatgate.evaluation.statistics import auroc, average_precision
from beatgate.quality.indices import IndexScorer
from beatgate.quality.scorer import Scorer
from beatgate.streams import chunked


def score_clips(scorer: Scorer, clips: Iterable[Clip]) -> pd.DataFrame:
    """A row for each clip. `worst` is the position of its lowest-scored window, and `seconds` its share of the time."""
    scorer = replace(scorer, detector=None) if isinstance(scorer, IndexScorer) else scorer
    rows, parts = [], []

    def windows() -> Iterator[Window]:
        for clip in clips:
            rows.append((clip.record, clip.patient, clip.windows[0].start_s, clip.good, len(clip.windows)))
            yield from clip.windows

    for chunk in chunked(windows(), CHUNK):
        scored = score_windows(scorer, chunk)
        verdicts = scored.verdicts
        parts.append(
            verdicts[["quality"]].assign(errors=verdicts.reason == "error", seconds=scored.seconds / len(chunk))
        )
    table = pd.DataFrame(rows, columns=["record", "patient", "start_s", "good", "windows"])
    if not parts:
        return table.assign(quality=np.nan, good=False)
    scores, sizes = pd.concat(parts, ignore_index=True), table.windows.to_numpy()
    quality = scores.quality.where(np.isfinite(scores.quality))
    # A window that an index cannot score is as bad as the worst that it can.
    by_clip = scores.assign(quality=quality.fillna(quality.min()).fillna(0)).groupby(np.repeat(table.index, sizes))
    return table.assign(
        quality=by_clip.quality.mean(),
        acceptable=by_clip.quality.mean() >= scorer.threshold,
        worst=by_clip.quality.idxmin() - (np.cumsum(sizes) - sizes),
        errors=by_clip.errors.sum(),
        seconds=by_clip.seconds.sum(),
    )


def graded_metrics(table: pd.DataFrame, weights: np.ndarray) -> dict[str, np.ndarray]:
    """Each metric under each row of weights, with good as the positive class. NaN where it is undefined."""
    quality, good, accepted = (table[name].to_numpy() for name in ("quality", "good", "acceptable"))
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "auroc": auroc(quality, good, weights),
            "average_precision": average_precision(quality, good, weights),
            "sensitivity": weights @ (accepted & good) / (weights @ good),
            "specificity": weights @ (~accepted & ~good) / (weights @ ~good),
        }


def balanced_threshold(quality: np.ndarray, good: np.ndarray, weights: np.ndarray | None = None) -> float | None:
    """Where sensitivity and specificity have their greatest sum. None without both classes."""
    known = np.isfinite(quality)
    if len(set(good[known])) < 2 or np.ptp(quality[known]) == 0:
        return None
    (levels, at), good, weights = (
        np.unique(quality[known], return_inverse=True),
        good[known],
        (np.ones(len(good)) if weights is None else weights)[known],
    )
    bad_below, good_below = (np.bincount(at, weights * kind).cumsum() / (weights @ kind) for kind in (~good, good))
    best = int(np.argmax((bad_below - good_below)[:-1]))
    return float(levels[best : best + 2].mean())
