"""Nested cross-validation by subject."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from beatgate.cohort.design import Design
from beatgate.cohort.fitting import Fitted, Fold, Settings, tune
from beatgate.cohort.learners import CLASSIFIERS, REGRESSORS
from beatgate.progress import progress_bar

BEST = "best"


@dataclass(frozen=True)
class Validation:
    """`BEST` is whichever model each fold's own training rows preferred, so its score is an honest one."""

    folds: list[Fold]
    predictions: dict[str, np.ndarray]  # by model, each row from the fold that left it out
    fitted: dict[str, list[Fitted]]  # by model, one for each fold
    chosen: list[str]  # in each fold


def cross_validate(
    design: Design, models: Sequence[str], folds: list[Fold], settings: Settings, title: str = "Fitting"
) -> Validation:
    tuned = fit_all(design, models, [train for train, _ in folds], settings, title)
    chosen = [best_of(candidates) for candidates in tuned]
    fitted = {name: [candidates[name][0] for candidates in tuned] for name in models}
    fitted[BEST] = [candidates[name][0] for candidates, name in zip(tuned, chosen, strict=True)]
    predictions = {name: np.empty(len(design.y)) for name in fitted}
    for name, by_fold in fitted.items():
        for model, (_, test) in zip(by_fold, folds, strict=True):
            predictions[name][test] = model(design.x[test])
    return Validation(folds, predictions, fitted, chosen)


def fit_all(
    design: Design, models: Sequence[str], row_sets: Sequence[np.ndarray], settings: Settings, title: str
) -> list[dict[str, tuple[Fitted, float]]]:
    jobs = [(number, name) for name in reversed(models) for number in range(len(row_sets))]  # slow ones first
    is_quick = set(models) <= {"baseline", "lasso", "linear", "logistic", "decision_tree"}
    results = Parallel(1 if is_quick else -1, return_as="generator")(
        delayed(_tune)(name, design, row_sets[number], settings) for number, name in jobs
    )
    done = dict(zip(jobs, progress_bar(title, results, total=len(jobs)), strict=True))
    return [{name: done[number, name] for name in models} for number in range(len(row_sets))]


def best_of(candidates: Mapping[str, tuple[Fitted, float]]) -> str:
    return min(candidates, key=lambda name: candidates[name][1])


def _tune(name: str, design: Design, rows: np.ndarray, settings: Settings) -> tuple[Fitted, float]:
    learner = (CLASSIFIERS if settings.classifies else REGRESSORS)[name]
    return tune(learner, design.x[rows], design.y[rows], design.groups[rows], settings)
