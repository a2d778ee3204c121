"""Probabilities, thresholds and judges, all from validation windows."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit

from beatgate.beats.detectors import NamedDetector
from beatgate.datasets.records import Window
from beatgate.progress import progress_bar
from beatgate.quality.average_beat import heart_probability
from beatgate.quality.judging import N_FEATURES
from beatgate.quality.learned import NetworkScorer, detect_in_each
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.evaluation import judge_tasks
from beatgate.training.heart_check import fit_heart_check
from beatgate.training.logistic import fit_logistic
from beatgate.training.looks import Look, look_at
from beatgate.training.setup import Setup

log = logging.getLogger(__name__)
_F1_THRESHOLDS = np.arange(10, 91) / 100
# Below one half, a window is more likely wrong than right.
_RISK_THRESHOLDS = np.r_[np.arange(50, 100) / 100, 0.995, 0.998, 0.999]
_CONFIDENCE = 0.95


def calibrate(raw: Model, setup: Setup, validation: Mapping[str, Sequence[Window]]) -> ModelSpec:
    """The description of `raw` once its logits are scaled and shifted into probabilities."""
    config, windows = setup.config, [window for part in validation.values() for window in part]
    tables = judge_tasks(raw, setup.tasks, None if setup.finds_beats else setup.detector, windows)
    names = np.repeat(list(validation), [len(part) for part in validation.values()])
    looker = NetworkScorer(raw, 0, 0)
    needs_looks = setup.finds_beats and (config.calibration.noise_odds or config.calibration.detectors)
    looks = list(look_at(looker, windows)) if needs_looks else []
    heart_check = fit_heart_check(looker, setup, looks) if looks and config.calibration.noise_odds else []
    is_heart = [heart_probability(heart_check, look.frames, look.candidates, look.has_ecg) for look in looks]
    tables = {task: table.assign(is_heart=np.concatenate(is_heart) if looks else 1) for task, table in tables.items()}
    for task in tables.keys() & config.calibration.skip.keys():
        if (kept := ~np.isin(names, config.calibration.skip[task])).any():
            tables[task] = tables[task][kept].copy()
    calibration = {}
    for task, table in tables.items():
        judged = table.quality > 0  # zero marks a fault, which the network was not asked about
        logits = _logits(table.quality[judged].to_numpy())
        fitted = fit_logistic(np.c_[logits, np.ones(len(logits))], table.correct[judged].to_numpy(), np.array([1, 0]))
        calibration[task] = fitted.tolist()
        table.loc[judged, "quality"] = expit(fitted[0] * logits + fitted[1]) * table.is_heart[judged]
    risk = {task: risk_table(table) for task, table in tables.items()}
    if config.model.threshold_rule == "f1":
        thresholds = {task: best_f1_threshold(table) for task, table in tables.items()}
    else:
        # Quality is a probability, so the first task's threshold asks the same certainty of the others.
        thresholds = dict.fromkeys(tables, _safe_threshold(next(iter(risk.values())), config.calibration.max_wrong))
    spec = replace(raw.spec, calibration=calibration, heart_check=heart_check, risk=risk, thresholds=thresholds)
    if looks and config.calibration.detectors:
        spec = replace(spec, judges=_fit_judges(looker, spec, setup, looks, is_heart))
    return spec


def best_f1_threshold(table: pd.DataFrame) -> float:
    accepted, correct = table.quality.to_numpy() >= _F1_THRESHOLDS[:, None], table.correct.to_numpy()
    f1 = 2 * (accepted & correct).sum(axis=1) / np.maximum(accepted.sum(axis=1) + correct.sum(), 1)
    best = _F1_THRESHOLDS[f1 == f1.max()]
    return float(best[len(best) // 2])


def risk_table(table: pd.DataFrame) -> list[list[float]]:
    """Rows of threshold, accepted share, and the Clopper-Pearson upper bound of the wrong share."""
    accepted = table.quality.to_numpy() >= _RISK_THRESHOLDS[:, None]
    count, wrong = accepted.sum(axis=1), (accepted & ~table.correct.to_numpy()).sum(axis=1)
    bound = np.where(count > wrong, stats.beta.ppf(_CONFIDENCE, wrong + 1, np.maximum(count - wrong, 1)), 1)
    return np.column_stack([_RISK_THRESHOLDS, count / len(table), bound]).round(5).tolist()


def _safe_threshold(risk: list[list[float]], max_wrong: float) -> float:
    for threshold, _, most_wrong in risk:
        if most_wrong <= max_wrong:
            return threshold
    threshold, _, most_wrong = min(risk, key=lambda row: row[2])
    log.warning(
        "Validation supports no wrong share of %g; threshold %g supports %.3f", max_wrong, threshold, most_wrong
    )
    return threshold


def _fit_judges(
    looker: NetworkScorer, spec: ModelSpec, setup: Setup, looks: Sequence[Look], is_heart: Sequence[np.ndarray]
) -> dict[str, list[float]]:
    features: dict[str, list[np.ndarray]] = {task: [] for task in spec.tasks}
    labels: dict[str, list[bool]] = {task: [] for task in spec.tasks}
    for look, hearts in zip(progress_bar("Learning to judge detectors", looks), is_heart, strict=True):
        # Described at the model's tolerance, loosely labelled windows would teach that a late detector passes.
        tolerances_s = [window.tolerance_s for window in look.windows]
        for name in setup.config.calibration.detectors:
            found_s = detect_in_each(NamedDetector(name))(look.frames)
            for column, (task, passes) in enumerate(setup.tasks.items()):
                scale, shift = spec.calibration[task]
                own = expit(scale * _logits(look.quality[:, column]) + shift) * hearts
                features[task].append(looker.features(found_s, look.candidates, own, tolerances_s))
                labels[task] += [
                    passes(s, w.beats_s, w.tolerance_s) for s, w in zip(found_s, look.windows, strict=True)
                ]
    return {
        task: fit_logistic(np.concatenate(features[task]), np.array(labels[task]), np.zeros(N_FEATURES)).tolist()
        for task in spec.tasks
    }


def _logits(probability: np.ndarray) -> np.ndarray:
    return logit(np.clip(probability.astype(float), 1e-7, 1 - 1e-7))
