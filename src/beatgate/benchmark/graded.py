"""Scoring methods against people's grades. A clip's score is the mean over its windows and leads."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from beatgate.benchmark.scoring import score_windows
from beatgate.benchmark.statistics import auroc, average_precision
from beatgate.datasets.grades import Clip
from beatgate.quality.indices import IndexScorer
from beatgate.quality.scorer import Scorer


def score_clips(scorer: Scorer, clips: Sequence[Clip]) -> pd.DataFrame:
    """A row for each clip. `worst` is the position of its lowest-scored window, and `seconds` its share of the time."""
    scorer = replace(scorer, detector=None) if isinstance(scorer, IndexScorer) else scorer
    scored = score_windows(scorer, [window for clip in clips for window in clip.windows])
    quality = scored.verdicts.quality.where(np.isfinite(scored.verdicts.quality))
    sizes = np.array([len(clip.windows) for clip in clips])
    # A window that an index cannot score is as bad as the worst that it can.
    by_clip = scored.verdicts.assign(quality=quality.fillna(quality.min()).fillna(0)).groupby(
        np.repeat(range(len(clips)), sizes)
    )
    scores = by_clip.quality.mean().to_numpy()
    return pd.DataFrame(
        {
            "record": [clip.record for clip in clips],
            "start_s": [clip.windows[0].start_s for clip in clips],
            "good": [clip.good for clip in clips],
            "quality": scores,
            "acceptable": scores >= scorer.threshold,
            "windows": sizes,
            "worst": by_clip.quality.idxmin().to_numpy() - (np.cumsum(sizes) - sizes),
            "errors": by_clip.reason.agg(lambda reasons: np.sum(reasons == "error")).to_numpy(int),
            "seconds": scored.seconds * sizes / sizes.sum(),
        }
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
