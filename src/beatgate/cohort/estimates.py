"""Applying an estimator honestly: with its interval, its warnings, and no number where an input is missing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from beatgate.physiology.unavailable import Unavailable

TRIAGE_ML_KG_MIN = 15.0


@dataclass(frozen=True)
class Estimator:
    name: str
    target: str
    features: list[str]
    # From rows of features to each row's value and, for a regression, half its 95% prediction interval.
    predict: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    limits: str
    ranges: dict[str, tuple[float, float]]
    optional: tuple[str, ...] = ()  # features that may be missing
    levels: dict[str, list[str]] = field(default_factory=dict)  # for features that are words
    classes: list[str] | None = None  # negative, positive
    is_vo2max: bool = False
    triages: bool = True  # its interval holds for people near the limit
    # Who it holds for. A person who is known to be outside these bounds gets no number.
    population: dict[str, tuple[float, float]] = field(default_factory=dict)
    caution: str = ""  # said with every estimate


def estimate(estimator: Estimator, rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A result for each row of inputs. A word's feature takes the word; the others take a number, NaN or None."""
    values = np.array([[_value(estimator, name, row.get(name)) for name in estimator.features] for row in rows])
    values = values.reshape(len(rows), len(estimator.features))
    lacking = np.isnan(values) & ~np.isin(estimator.features, estimator.optional)
    predicted, margins = np.full((2, len(rows)), np.nan)
    if (usable := ~lacking.any(axis=1)).any():
        predicted[usable], margins[usable] = estimator.predict(values[usable])
    results = []
    for given, value, margin, missing in zip(rows, predicted, margins, lacking, strict=True):
        reason = f"no usable {', '.join(np.array(estimator.features)[missing])}" if missing.any() else ""
        if outside := _outside(estimator.population, given):
            reason = f"outside the estimator's population: {outside}"
        if not reason and (not np.isfinite(value) or (estimator.is_vo2max and value <= 0)):
            reason = "the inputs give no possible value"
        outcome = _outcome(estimator, Unavailable(reason) if reason else float(value), float(margin))
        unknown = [name for name in estimator.population if np.isnan(_number(given.get(name)))]
        warnings = [
            estimator.caution,
            _outside(estimator.ranges, given, "the training range "),
            f"not known to be in its population, for lack of {', '.join(unknown)}" * bool(unknown and not reason),
        ]
        notes = {"warnings": "; ".join(filter(None, warnings)), "reason": reason, "limits": estimator.limits}
        results.append({"estimator": estimator.name, "target": estimator.target, **outcome, **notes})
    return results


def _outcome(estimator: Estimator, value: float, margin: float) -> dict[str, Any]:
    known = not isinstance(value, Unavailable)
    if estimator.classes:
        label = estimator.classes[value >= 0.5] if known else ""
        return {"value": value, "label": label, "positive": estimator.classes[1]}
    low, high = (value - margin, value + margin) if known else (value, value)
    triage = ""
    if known and estimator.is_vo2max:
        low = max(low, 0)
    if known and estimator.is_vo2max and estimator.triages:
        triage = "above" if low > TRIAGE_ML_KG_MIN else "below" if high < TRIAGE_ML_KG_MIN else "uncertain"
    return {"value": value, "low": low, "high": high, "triage": triage}


def _value(estimator: Estimator, name: str, given: Any) -> float:
    if name in estimator.levels:
        word = str(given).casefold()
        return estimator.levels[name].index(word) if word in estimator.levels[name] else np.nan
    return _number(given)


def _number(given: Any) -> float:
    return float(given) if isinstance(given, int | float | np.number) and np.isfinite(given) else np.nan


def _outside(bounds: Mapping[str, tuple[float, float]], given: Mapping[str, Any], what: str = "") -> str:
    outside = []
    for name, (low, high) in bounds.items():
        value, slack = _number(given.get(name)), 1e-6 * max(abs(low), abs(high))  # a table rounds what it stores
        if value < low - slack or value > high + slack:
            said = f"{name} is {value:.5g}, outside {what}{low:.5g} to {high:.5g}"
            outside.append(f"it holds for {'men' if low else 'women'} only" if name == "male" and low == high else said)
    return "; ".join(outside)
