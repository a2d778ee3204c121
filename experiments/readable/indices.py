"""Fit checkpoints/indices.json: the weights of `clifford` on training clips, and thresholds on validation clips."""

import json
import warnings
from pathlib import Path

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from beatgate.datasets import Challenge2011, Challenge2017
from beatgate.datasets.grades import graded_clips
from beatgate.evaluation.graded import balanced_threshold
from beatgate.quality.indices import combined_features
from beatgate.quality.strip import Strip
from beatgate.streams import thinned

MOST_WINDOWS = 2400  # of each class of each dataset


def clips(split):
    """Each clip's features by window, its grade, and a weight that gives each class of each dataset the same sum."""
    for dataset in (Challenge2011(), Challenge2017()):
        every = list(graded_clips(dataset.records(split), 10.0))
        for good in (True, False):
            kept = thinned([clip for clip in every if clip.good == good], MOST_WINDOWS // len(every[0].windows))
            for clip in kept:
                yield np.array([features(window) for window in clip.windows]), good, 1 / len(kept)


def features(window):
    try:
        return combined_features(Strip.of(np.asarray(window.ecg, float), window.fs))
    except (ValueError, IndexError, ZeroDivisionError):  # a flat lead
        return np.r_[1, np.zeros(12)]


warnings.simplefilter("ignore")
by_clip, good, weights = zip(*clips("train"), strict=True)
sizes = np.array([len(rows) for rows in by_clip])
regression = LogisticRegression(fit_intercept=False, max_iter=2000)
regression.fit(np.concatenate(by_clip), np.repeat(good, sizes), np.repeat(500 * np.array(weights) / sizes, sizes))
coefficients = regression.coef_[0].round(4)

by_clip, good, weights = zip(*clips("val"), strict=True)
scores = {
    "ssqi": lambda rows: np.expm1(rows[:, 2]),
    "bsqi": lambda rows: rows[:, 5],
    "qsqi": lambda rows: rows[:, 6],
    "clifford": lambda rows: expit(rows @ coefficients),
}
thresholds = {
    name: round(balanced_threshold(np.array([score(r).mean() for r in by_clip]), np.array(good), np.array(weights)), 3)
    for name, score in scores.items()
}
text = json.dumps({"weights": coefficients.tolist(), "thresholds": thresholds})
(Path(__file__).parents[2] / "checkpoints/indices.json").write_text(text + "\n")
print(text)
