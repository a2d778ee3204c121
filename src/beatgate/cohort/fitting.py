"""One learner fitted to one set of training rows, with all its preparation and tuning."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LassoCV
from sklearn.model_selection import GroupKFold, ParameterSampler, StratifiedGroupKFold

from beatgate.cohort.conversion import raw_prediction
from beatgate.cohort.learners import Learner

_INNER_FOLDS = 3
Fold = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Settings:
    classifies: bool
    max_correlation: float = 0.9
    draws: int = 20
    seed: int = 0


@dataclass(frozen=True)
class Preparation:
    """Which columns are kept, what fills their gaps, and their scaling."""

    columns: np.ndarray
    medians: np.ndarray
    means: np.ndarray
    scales: np.ndarray

    def __call__(self, x: np.ndarray) -> np.ndarray:
        kept = x[:, self.columns]
        return (np.where(np.isnan(kept), self.medians, kept) - self.means) / self.scales

    def only(self, kept: Sequence[int] | np.ndarray) -> "Preparation":
        return Preparation(self.columns[kept], self.medians[kept], self.means[kept], self.scales[kept])


@dataclass(frozen=True)
class Fitted:
    preparation: Preparation
    model: Any
    centre: float  # of a regression's target
    spread: float

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.from_scaled(self.preparation(x))

    def from_scaled(self, scaled: np.ndarray) -> np.ndarray:
        return self.centre + self.spread * raw_prediction(self.model, scaled)


def split_by_subject(y: np.ndarray, groups: np.ndarray, folds: int, settings: Settings) -> list[Fold]:
    kind = StratifiedGroupKFold if settings.classifies else GroupKFold
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a class with fewer members than folds
        splits = kind(folds, shuffle=True, random_state=settings.seed).split(y, y, groups)
        return [(train, test) for train, test in splits if len(test)]


def tune(
    learner: Learner, x: np.ndarray, y: np.ndarray, groups: np.ndarray, settings: Settings
) -> tuple[Fitted, float]:
    """The learner at its best draw, and that draw's mean squared error in the inner folds."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some draws will not converge; their error says so
        count = max(settings.draws // learner.cost, 1) if learner.space else 1
        draws = list(ParameterSampler(learner.space, count, random_state=settings.seed))
        errors = np.zeros(len(draws))
        for train, test in split_by_subject(y, groups, _INNER_FOLDS, settings):
            preparation = _prepare(learner, x[train], y[train], groups[train], settings)
            for number, draw in enumerate(draws):
                try:
                    predicted = _fit(learner, draw, preparation, x[train], y[train], settings)(x[test])
                    errors[number] += np.sum((predicted - y[test]) ** 2)
                except ValueError:  # diverged, or too few rows for it
                    errors[number] = np.inf
        preparation = _prepare(learner, x, y, groups, settings)
        for number in np.argsort(errors):
            try:
                fitted = _fit(learner, draws[number], preparation, x, y, settings)
            except ValueError:
                continue
            return fitted, float(np.nan_to_num(errors[number], nan=np.inf) / len(y))
    return Fitted(preparation, _constant(preparation(x), y), 0, 1), np.inf


def _fit(
    learner: Learner, draw: dict[str, Any], preparation: Preparation, x: np.ndarray, y: np.ndarray, settings: Settings
) -> Fitted:
    scaled = preparation(x)
    if np.ptp(y) == 0 or not scaled.any():
        return Fitted(preparation, _constant(scaled, y), 0, 1)
    if "gamma" in draw:  # as a number, so that it can be stored
        draw = {**draw, "gamma": 1 / scaled.shape[1] / (scaled.var() if draw["gamma"] == "scale" else 1)}
    centre, spread = (0.0, 1.0) if settings.classifies else (float(y.mean()), float(y.std()))
    return Fitted(preparation, learner.make(settings.seed, **draw).fit(scaled, (y - centre) / spread), centre, spread)


def _constant(scaled: np.ndarray, y: np.ndarray) -> Any:
    return DummyRegressor().fit(scaled, y)  # the mean of zeros and ones is a chance


def _prepare(learner: Learner, x: np.ndarray, y: np.ndarray, groups: np.ndarray, settings: Settings) -> Preparation:
    medians = np.nan_to_num(np.nanmedian(x, axis=0))
    filled = np.where(np.isnan(x), medians, x)
    varies = np.ptp(filled, axis=0) > 0
    everything = Preparation(
        np.arange(x.shape[1]), medians, filled.mean(axis=0), np.where(varies, filled.std(axis=0), 1)
    )
    scaled, kept = everything(x), list[int]()
    correlation = np.abs(scaled.T @ scaled) / len(x)
    # Of two features that say the same, the one closer to the target stays.
    for column in np.argsort(-np.abs(scaled.T @ (y - y.mean())), kind="stable"):
        if varies[column] and not np.any(correlation[column, kept] > settings.max_correlation + 1e-9):
            kept.append(int(column))
    if learner.lasso_features and kept and len(set(groups)) >= _INNER_FOLDS and np.ptp(y) > 0:
        folds = split_by_subject(y, groups, _INNER_FOLDS, settings)
        weights = LassoCV(alphas=30, eps=0.01, cv=folds).fit(scaled[:, kept], y).coef_
        kept = [column for column, weight in zip(kept, weights, strict=True) if weight] or kept[:1]
    return everything.only(sorted(kept) or [0])
