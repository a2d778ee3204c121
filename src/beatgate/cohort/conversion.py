"""Each library's fitted model as plain numbers that `storage` can evaluate."""

import json
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.cohort.storage import Predictor, evaluate
from beatgate.errors import BeatgateError

Tree = tuple[np.ndarray, ...]  # feature, threshold, left, right, value
_MAX_DIFFERENCE = 1e-3


def raw_prediction(model: Any, scaled: np.ndarray) -> np.ndarray:
    """A regression's value, or the chance of the positive class."""
    return model.predict_proba(scaled)[:, 1] if hasattr(model, "predict_proba") else model.predict(scaled)


def to_predictor(model: Any, scaled: np.ndarray) -> Predictor:
    """Checked against the library's own predictions for `scaled`."""
    predictor = {"gain": 1.0, "offset": 0.0, "logistic": False, **_describe(model, scaled)}
    if not np.abs(evaluate(predictor, scaled) - raw_prediction(model, scaled)).max() <= _MAX_DIFFERENCE:
        raise BeatgateError(
            f"the stored predictor of {type(model).__name__} does not match the library's; nothing is saved"
        )
    return predictor


def _describe(model: Any, scaled: np.ndarray) -> Predictor:
    kind, classifies = type(model).__name__, hasattr(model, "predict_proba")
    if kind.startswith("Dummy"):
        return {"kind": "linear", "weights": [0.0] * scaled.shape[1], "offset": float(raw_prediction(model, scaled)[0])}
    if kind.startswith("MLP"):
        layers = {"hidden": model.coefs_[0].tolist(), "hidden_bias": model.intercepts_[0].tolist()}
        output = {"weights": model.coefs_[1].ravel().tolist(), "offset": model.intercepts_[1].item()}
        return {"kind": "network", **layers, **output, "logistic": classifies}
    if kind == "SVR" and model.kernel == "rbf":
        vectors = {"support": model.support_vectors_.tolist(), "weights": model.dual_coef_.ravel().tolist()}
        return {"kind": "kernel", **vectors, "gamma": float(model.gamma), "offset": model.intercept_.item()}
    if kind == "XGBRegressor":
        predictor = _forest(_xgboost_trees(model)) | {"gain": 1.0, "offset": 0.0, "logistic": False}
        return predictor | {"offset": float(model.predict(scaled[:1])[0] - evaluate(predictor, scaled[:1])[0])}
    if kind == "CatBoostClassifier":
        gain, offset = model.get_scale_and_bias()
        return _forest(_catboost_trees(model)) | {"gain": float(gain), "offset": float(offset), "logistic": True}
    if kind in ("RandomForestRegressor", "DecisionTreeClassifier"):
        trees = [tree.tree_ for tree in getattr(model, "estimators_", [model])]
        nodes = ((t.feature, t.threshold, t.children_left, t.children_right, t.value[:, 0, -1]) for t in trees)
        return _forest(nodes) | {"gain": 1 / len(trees)}
    weights, offset = model.coef_.ravel().tolist(), np.ravel(model.intercept_).item()
    return {"kind": "linear", "weights": weights, "offset": offset, "logistic": classifies}


def _forest(trees: Iterable[Tree]) -> Predictor:
    parts, roots = [], [0]
    for feature, threshold, left, right, value in trees:
        children = (np.where(left >= 0, child + roots[-1], -1) for child in (left, right))
        parts.append((feature, threshold, *children, value))
        roots.append(roots[-1] + len(left))
    names, columns = ("feature", "threshold", "left", "right", "value"), zip(*parts, strict=True)
    joined = {name: np.concatenate(column).tolist() for name, column in zip(names, columns, strict=True)}
    return {"kind": "trees", "roots": roots[:-1], **joined}


def _xgboost_trees(model: Any) -> Iterable[Tree]:
    for tree in json.loads(model.get_booster().save_raw("json"))["learner"]["gradient_booster"]["model"]["trees"]:
        numbers = np.array(tree["split_conditions"], np.float32)  # a threshold, or at a leaf its value
        feature, left, right = (np.array(tree[name]) for name in ("split_indices", "left_children", "right_children"))
        yield feature, np.nextafter(numbers, np.float32(-np.inf)), left, right, numbers  # it tests "less than"


def _catboost_trees(model: Any) -> Iterable[Tree]:
    """Every node of a level asks the same question, and the last question is a leaf number's highest bit."""
    with tempfile.TemporaryDirectory() as folder:
        model.save_model(str(Path(folder, "trees.json")), "json")
        trees = json.loads(Path(folder, "trees.json").read_bytes())["oblivious_trees"]
    for tree in trees:
        splits, leaves = (tree["splits"] or [])[::-1], len(tree["leaf_values"])
        counts = [*(2**level for level in range(len(splits))), leaves]
        feature = np.repeat([*(split["float_feature_index"] for split in splits), 0], counts)
        threshold = np.repeat([*(split["border"] for split in splits), 0.0], counts)
        left = np.r_[2 * np.arange(leaves - 1) + 1, np.full(leaves, -1)]
        yield feature, threshold, left, left + 1, np.r_[np.zeros(leaves - 1), tree["leaf_values"]]
