"""From the names that users give to a scorer."""

import os

import numpy as np

from beatgate.beats.detectors import Detector, NamedDetector
from beatgate.errors import BeatgateError
from beatgate.quality.beat_finder import BeatFinderScorer
from beatgate.quality.classifier import ClassifierScorer
from beatgate.quality.detector_judge import DetectorJudge
from beatgate.quality.indices import INDICES, PUBLISHED_THRESHOLDS, Index, IndexScorer, fitted
from beatgate.quality.model_scorer import ModelScorer, detect_in_each
from beatgate.quality.rules import RULES, RuleScorer
from beatgate.quality.runtime import Model, load_model
from beatgate.quality.scorer import Scorer

DEFAULT_MODEL = "beatnet"
ModelName = str | os.PathLike[str]


def select_scorer(
    model: ModelName | Index = DEFAULT_MODEL,
    task: str | None = None,
    detector: str | Detector | None = None,
    threshold: float | None = None,
) -> Scorer:
    is_index = callable(model) or model in INDICES
    low, high = (-np.inf, np.inf) if is_index else (0, 1)
    if threshold is not None and not (isinstance(threshold, int | float | np.floating) and low <= threshold <= high):
        raise BeatgateError(f"threshold must be a number{'' if is_index else ' from 0 to 1'}, not {threshold!r}")
    if not (detector is None or isinstance(detector, str) or callable(detector)):
        raise BeatgateError("detector must be a detector's name or a function of (ecg, fs)")
    chosen = NamedDetector(detector) if isinstance(detector, str) else detector
    if callable(model):
        return IndexScorer(model, chosen or NamedDetector("neurokit"), 0.5 if threshold is None else threshold)
    if isinstance(model, str) and model in INDICES:
        threshold = (PUBLISHED_THRESHOLDS | fitted()["thresholds"])[model] if threshold is None else threshold
        return IndexScorer(INDICES[model], chosen or NamedDetector("neurokit"), threshold)
    if isinstance(model, str) and model in RULES:
        rule = RULES[model]
        return RuleScorer(rule, chosen or NamedDetector(rule.detector), 0.5 if threshold is None else threshold)

    return model_scorer(load_model(model), task, chosen, threshold)


def model_scorer(
    model: Model, task: str | None = None, detector: Detector | None = None, threshold: float | None = None
) -> ModelScorer:
    """The one place where inference asks for a model's family."""
    task = model.choose_task(task)
    threshold = model.spec.thresholds[task] if threshold is None else threshold
    if model.spec.family == "classifier":
        return ClassifierScorer.of(model, task, threshold, detector)
    if detector:
        return DetectorJudge(model, task, threshold, detect_in_each(detector))
    return BeatFinderScorer(model, task, threshold)


def threshold_for(max_wrong: float, *, model: ModelName = DEFAULT_MODEL, task: str | None = None) -> float:
    """The lowest threshold at which validation data supports a wrong share of at most `max_wrong`.

    The bound is one-sided at 95%, for the model's default beats. It assumes that your recordings are no harder
    than the validation mix, and it counts windows as independent, which those of one patient are not.
    """
    if model in (*RULES, *INDICES):
        raise BeatgateError(f"{model} is a rule, and has no validation data to choose a threshold from")
    if not 0 < max_wrong < 1:
        raise BeatgateError(f"the tolerated share of wrong windows must be between 0 and 1, not {max_wrong}")
    loaded = load_model(model)
    if not (risk := loaded.spec.risk.get(loaded.choose_task(task))):
        raise BeatgateError(
            "this task has no table of wrong heart rates, since its windows are not judged by their beats"
        )
    for threshold, _, most_wrong in risk:
        if most_wrong <= max_wrong:
            return threshold
    least = min(most_wrong for _, _, most_wrong in risk)
    raise BeatgateError(f"validation data supports no wrong share below {least:.2g} for this model and task")
