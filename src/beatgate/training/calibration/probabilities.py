"""Scaling each task's logit so that its quality is a probability."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from beatgate.beats.detectors import Detector
from beatgate.benchmark.evaluation import judge_tasks
from beatgate.datasets.records import Window
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.calibration.logistic import fit_logistic
from beatgate.training.calibration.thresholds import best_f1_threshold, risk_table, safe_threshold
from beatgate.training.setup import Setup


def calibrate_tasks(
    model: Model,
    run: Setup,
    validation: Mapping[str, Sequence[Window]],
    detector: Detector | None = None,
    factor: np.ndarray | float = 1.0,
) -> ModelSpec:
    """`model`'s description with its scaling, risk tables and thresholds. Each window's quality is times `factor`."""
    config, windows = run.config, [window for part in validation.values() for window in part]
    datasets = np.repeat(list(validation), [len(part) for part in validation.values()])
    calibration, tables = {}, {}
    for task, table in judge_tasks(model, run.tasks, detector, windows).items():
        kept = ~np.isin(datasets, config.calibration.skip.get(task, []))
        table = table.assign(factor=factor)[kept if kept.any() else ~kept]
        quality = table.quality.to_numpy()
        judged = quality > 0  # zero marks a fault, which the network was not asked about
        features = np.c_[_logits(quality[judged]), np.ones(judged.sum())]
        calibration[task] = fit_logistic(features, table.correct[judged].to_numpy(), np.array([1, 0])).tolist()
        tables[task] = table.assign(quality=judged * rescaled(quality, calibration[task]) * table.factor)
    risk = {task: risk_table(table) for task, table in tables.items()}
    if config.model.threshold_rule == "f1":
        thresholds = {task: best_f1_threshold(table) for task, table in tables.items()}
    else:
        # Quality is a probability, so the first task's threshold asks the same certainty of the others.
        thresholds = dict.fromkeys(tables, safe_threshold(next(iter(risk.values())), config.calibration.max_wrong))
    return replace(model.spec, calibration=calibration, risk=risk, thresholds=thresholds)


def rescaled(quality: np.ndarray, scale_and_shift: Sequence[float]) -> np.ndarray:
    return expit(scale_and_shift[0] * _logits(quality) + scale_and_shift[1])


def _logits(probability: np.ndarray) -> np.ndarray:
    return logit(np.clip(probability.astype(float), 1e-7, 1 - 1e-7))
