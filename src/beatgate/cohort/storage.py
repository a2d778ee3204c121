"""A fitted cohort model on disk: one JSON file, which holds numbers and never code.

Every model is reduced to one of four kinds of predictor that NumPy evaluates, so the core install can apply it.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from beatgate.cohort.estimates import Estimator
from beatgate.errors import BeatgateError

FORMAT_VERSION = 2
MODEL_FILE = "model.json"
# The extremes of a small cohort are soon passed by people like them, so its population reaches this much further.
_SPARE_SHARE_OF_RANGE = 0.25
NO_BETTER = (
    "this model did not clearly beat its baseline in validation, so its estimates may say nothing about a person"
)
Predictor = dict[str, Any]


def load_model(path: Path, published: list[str]) -> Estimator:
    file = path / MODEL_FILE if path.is_dir() else path
    if not file.is_file():
        raise BeatgateError(f"no estimator at {file}; give a fitted model's folder or one of: {', '.join(published)}")
    try:
        stored = json.loads(file.read_bytes())
        if (version := stored["format_version"]) in (1, FORMAT_VERSION):
            stored = _from_version_1(stored) if version == 1 else stored
            estimator = as_estimator(stored, file.resolve().parent.name if file.name == MODEL_FILE else file.stem)
            if np.isfinite(estimator.predict(np.zeros((1, len(estimator.features))))[0]).all():
                return estimator
            raise ValueError("it gives no number")
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, RecursionError) as error:
        raise BeatgateError(f"{file} is damaged, or is not a cohort model") from error
    raise BeatgateError(f"{file} has format {version} and this beatgate reads up to {FORMAT_VERSION}; upgrade beatgate")


def as_estimator(stored: dict[str, Any], name: str) -> Estimator:
    columns, levels = stored["columns"], stored["levels"]
    features = list(dict.fromkeys(column["feature"] for column in columns))

    def predict(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scaled = np.empty((len(rows), len(columns)))
        for at, column in enumerate(columns):
            values = rows[:, features.index(column["feature"])]
            values = values if column["level"] is None else values == levels[column["feature"]].index(column["level"])
            scaled[:, at] = (values - column["mean"]) / column["scale"]
        margin = np.nan if stored["margin_95"] is None else float(stored["margin_95"])
        return evaluate(stored["form"], scaled), np.full(len(rows), margin)

    ranges = {
        feature: (float(low), float(high)) for feature, (low, high) in stored["ranges"].items() if feature in features
    }
    ranges |= {name: (float(low), float(high)) for name, (low, high) in stored["people"].items()}
    spare = {name: _SPARE_SHARE_OF_RANGE * (high - low) for name, (low, high) in ranges.items()}
    return Estimator(
        name,
        str(stored["target"]),
        features,
        predict,
        str(stored["limits"]),
        ranges,
        levels={feature: words for feature, words in levels.items() if feature in features},
        classes=stored["classes"],
        is_vo2max=bool(stored["is_vo2max"]),
        population={name: (low - spare[name], high + spare[name]) for name, (low, high) in ranges.items()},
        caution="" if stored["beats_baseline"] else NO_BETTER,
    )


def _from_version_1(stored: dict[str, Any]) -> dict[str, Any]:
    """It did not keep its baseline's score, which is that of chance."""
    scores = stored["cross_validated"]
    above_chance = (scores["auroc"] or 0) > 0.5 if stored["classes"] else (scores["r2"] or 0) > 0
    return stored | {"people": {}, "beats_baseline": above_chance}


def evaluate(predictor: Predictor, scaled: np.ndarray) -> np.ndarray:
    raw = _KINDS[predictor["kind"]](predictor, scaled) * predictor["gain"] + predictor["offset"]
    return expit(raw) if predictor["logistic"] else raw


def _linear(predictor: Predictor, scaled: np.ndarray) -> np.ndarray:
    return scaled @ np.array(predictor["weights"], float)


def _kernel(predictor: Predictor, scaled: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    support = np.array(predictor["support"], float).reshape(-1, scaled.shape[1])
    return np.exp(-predictor["gamma"] * cdist(scaled, support, "sqeuclidean")) @ np.array(predictor["weights"], float)


def _network(predictor: Predictor, scaled: np.ndarray) -> np.ndarray:
    return expit(scaled @ np.array(predictor["hidden"], float) + predictor["hidden_bias"]) @ np.array(
        predictor["weights"], float
    )


def _trees(predictor: Predictor, scaled: np.ndarray) -> np.ndarray:
    """The sum of the trees. A node sends values up to its threshold left; a leaf has no left child."""
    feature, left, right = (np.array(predictor[name], int) for name in ("feature", "left", "right"))
    threshold, inputs = np.array(predictor["threshold"], float), scaled.astype(np.float32)  # as the libraries compare
    inner = np.flatnonzero(left >= 0)
    if np.any(np.minimum(left, right)[inner] <= inner):
        raise ValueError("a tree has a loop")
    nodes, rows = np.tile(np.array(predictor["roots"], int), (len(scaled), 1)), np.arange(len(scaled))[:, None]
    while (branching := left[nodes] >= 0).any():
        goes_left = inputs[rows, np.maximum(feature[nodes], 0)] <= threshold[nodes]
        nodes = np.where(branching, np.where(goes_left, left[nodes], right[nodes]), nodes)
    return np.array(predictor["value"], float)[nodes].sum(axis=1)


_KINDS = {"linear": _linear, "kernel": _kernel, "network": _network, "trees": _trees}
