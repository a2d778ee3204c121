"""From the names that users give to a scorer."""

import os
from typing import Any

import numpy as np

from beatgate.beats.detectors import PULSE_DETECTORS, Detector, NamedDetector
from beatgate.errors import BeatgateError, as_number, require
from beatgate.quality.beat_finder import BeatFinderScorer
from beatgate.quality.classifier import ClassifierScorer, classifiers_detector
from beatgate.quality.detector_judge import DetectorJudge
from beatgate.quality.indices import INDICES, PUBLISHED_THRESHOLDS, Index, IndexScorer, OwnIndex, fitted
from beatgate.quality.model_scorer import ModelScorer
from beatgate.quality.rules import RULES, RuleScorer
from beatgate.quality.runtime import Model, load_model
from beatgate.quality.scorer import USUAL_WINDOW_S, Scorer
from beatgate.signals import ECG, PPG

DEFAULT_MODEL = "beatnet"
WINDOWS_S = (2, 300)
ModelName = str | os.PathLike[str]


def select_scorer(
    model: ModelName | Index = DEFAULT_MODEL,
    task: str | None = None,
    detector: str | Detector | None = None,
    threshold: float | None = None,
    window_s: float | None = None,
) -> Scorer:
    is_index = callable(model) or model in INDICES
    if threshold is not None:
        threshold = as_number(threshold, "threshold", *((-np.inf, np.inf) if is_index else (0, 1)))
    if window_s is not None:
        window_s = as_number(window_s, "window_s", *WINDOWS_S)
    if not (detector is None or isinstance(detector, str) or callable(detector)):
        raise BeatgateError("detector must be a detector's name or a function of (ecg, fs)")
    chosen = NamedDetector(detector) if isinstance(detector, str) else detector
    if not (is_index or model in RULES):
        scorer = model_scorer(load_model(model), task, chosen, threshold)  # type: ignore[arg-type]
        advice = f"`beatgate train window_s={window_s or 0:g}` makes one for yours"
        require(window_s in (None, scorer.window_s), f"{model} reads windows of {scorer.window_s:g} s; {advice}")
        return scorer

    if threshold is None:
        threshold = 0.5 if callable(model) else (PUBLISHED_THRESHOLDS | fitted()["thresholds"]).get(model, 0.5)
    settings: dict[str, Any] = {"task": task or "hr", "threshold": threshold, "window_s": window_s or USUAL_WINDOW_S}
    chosen = chosen or NamedDetector("neurokit" if is_index else RULES[str(model)].detector)
    reads_pulse = getattr(chosen, "name", "") in PULSE_DETECTORS or str(model).endswith("-ppg")
    settings |= {"detector": chosen, "signal": PPG if reads_pulse else ECG}
    if is_index:
        return IndexScorer(index=OwnIndex(model) if callable(model) else INDICES[str(model)], **settings)
    return RuleScorer(rule=RULES[str(model)], **settings)


def model_scorer(
    model: Model, task: str | None = None, detector: Detector | None = None, threshold: float | None = None
) -> ModelScorer:
    """The one place where inference asks for a model's family."""
    spec, task = model.spec, model.choose_task(task)
    kind: type[ModelScorer] = DetectorJudge if detector else BeatFinderScorer
    if spec.family == "classifier":
        kind, detector = ClassifierScorer, classifiers_detector(model, detector)
    return kind(
        model=model,
        task=task,
        threshold=spec.thresholds[task] if threshold is None else threshold,
        detector=detector,
        window_s=spec.window_s,
        margin_s=spec.conditioning.margin_s,
        signal=spec.signal,
    )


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
