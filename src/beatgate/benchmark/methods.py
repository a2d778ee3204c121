"""The contestants of a benchmark, from names such as "beatnet" or "orphanidou+unsw"."""

import inspect
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.beats.detectors import DETECTORS, PULSE_DETECTORS, Detector
from beatgate.config import build
from beatgate.errors import BeatgateError, require
from beatgate.evaluation.cost import COSTS, cost_of
from beatgate.evaluation.graded import balanced_threshold
from beatgate.paths import shipped_models
from beatgate.quality.indices import INDICES, PUBLISHED_THRESHOLDS, Index
from beatgate.quality.model_scorer import ModelScorer
from beatgate.quality.rules import RULES
from beatgate.quality.runtime import Model, load_model
from beatgate.quality.scorer import Scorer
from beatgate.quality.selection import select_scorer

log = logging.getLogger(__name__)
OwnMethod = tuple[Index, float | None]  # and its threshold, if it has one


@dataclass(frozen=True)
class Method:
    name: str
    task: str
    scorer: Scorer
    scored_by: str  # the task that stands in, where a model lacks the one that is asked
    threshold_from: str  # model, paper, user, validation, or default while it has no better one

    @property
    def model(self) -> Model | None:
        return self.scorer.model if isinstance(self.scorer, ModelScorer) else None

    @property
    def settings(self) -> dict[str, Any]:
        cost = cost_of(self.model) if self.model else dict.fromkeys(COSTS)
        return {
            "threshold": self.scorer.threshold,
            "threshold_from": self.threshold_from,
            "scored_by": self.scored_by,
            **cost,
        }


def build_own_methods(nodes: Mapping[str, Any]) -> dict[str, OwnMethod]:
    """Each names a function of (ecg, fs) or a class of them. Its keys but `threshold` become arguments."""
    own = {}
    for name, node in nodes.items():
        require(isinstance(node, dict), f"own_methods.{name} needs a _target_")
        target: partial = build(
            f"own_methods.{name}", {k: v for k, v in node.items() if k != "threshold"}, _partial_=True
        )
        own[name] = (target() if inspect.isclass(target.func) else target), node.get("threshold")
    return own


def select_methods(
    names: Sequence[str],
    tasks: Mapping[str, bool],
    detectors: Sequence[str],
    own_detectors: Mapping[str, Detector],
    own_methods: Mapping[str, OwnMethod],
    window_s: float | None = None,
) -> list[Method]:
    """Each name for each of `tasks`, which say if a model that lacks them may stand in with its first.

    A plain name is also paired with `detectors`. Without `window_s`, rules and indices take the models' window.
    """
    known: dict[str, str | Detector] = {**{name: name for name in (*DETECTORS, *PULSE_DETECTORS)}, **own_detectors}
    if unknown := set(detectors) - set(known):
        raise BeatgateError(f"unknown detector {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    methods: dict[tuple[str, str], Method] = {}
    for name in names:
        model, _, named = name.rpartition("+")
        model, pairings = (model, [named]) if model and named in known else (name, ["", *detectors])
        choices = [*own_methods, *shipped_models(), *RULES, *INDICES]
        advice = f"give a run's folder, an ONNX file or one of: {', '.join(choices)}"
        require(model in choices or Path(model).expanduser().exists(), f"no method {model!r}; {advice}")
        index, threshold = own_methods.get(model, (None, None))
        own_tasks = [] if index or model in RULES or model in INDICES else load_model(model).spec.tasks
        source = (
            "model" if own_tasks else "paper" if not index and model in (*RULES, *PUBLISHED_THRESHOLDS) else "default"
        )
        for task, stands_in in tasks.items():
            scored_by = own_tasks[0] if stands_in and own_tasks and task not in own_tasks else task
            for detector in pairings:
                label = f"{model}+{detector}" if detector else model
                try:
                    scorer = select_scorer(index or model, scored_by, known.get(detector), threshold, window_s)
                    methods[label, task] = Method(
                        label, task, scorer, scored_by, source if threshold is None else "user"
                    )
                except BeatgateError as error:
                    log.warning("Left out: %s for task %s (%s)", label, task, error)
    if not methods:
        raise BeatgateError("no method applies to these tasks and detectors")
    if len(lengths := {method.scorer.window_s for method in methods.values() if method.model}) > 1:
        raise BeatgateError(f"methods must share a window length to be compared, but have {sorted(lengths)} s")
    return [replace(m, scorer=replace(m.scorer, window_s=max(lengths))) if lengths else m for m in methods.values()]


def with_thresholds(
    methods: Sequence[Method], validate: Callable[[Method], tuple[np.ndarray, np.ndarray]]
) -> list[Method]:
    """`validate` gives a method's scores on validation data, and which of them should pass."""
    settled = []
    for method in methods:
        if method.threshold_from == "default":
            if (threshold := balanced_threshold(*validate(method))) is None:
                log.warning(
                    "Validation data gives %s no threshold, so it keeps %g.", method.name, method.scorer.threshold
                )
            else:
                scorer = replace(method.scorer, threshold=threshold)
                method = replace(method, scorer=scorer, threshold_from="validation")
        settled.append(method)
    return settled
