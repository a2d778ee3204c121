"""Scaling each task's logit so that its quality is a probability."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from beatgate.beats.detectors import Detector
from beatgate.errors import require
from beatgate.evaluation.metrics import WindowSets, judge_tasks
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.calibration.logistic import fit_logistic
from beatgate.training.calibration.thresholds import best_f1_threshold, risk_table, safe_threshold
from beatgate.training.experiment import Experiment


def calibrate_tasks(
    model: Model, experiment: Experiment, validation: WindowSets, detector: Detector | None = None
) -> ModelSpec:
    """`model`'s description with its scaling, risk tables and thresholds."""
    config, judged = experiment.config, judge_tasks(model, experiment.tasks, detector, validation)
    require(bool(judged), f"no validation record has a window of {config.window_s:g} s with two annotated beats")
    calibration, tables = {}, {}
    for task in experiment.tasks:
        names = [name for name in judged if name not in config.calibration.skip.get(task, [])] or judged
        table = pd.concat([judged[name][task] for name in names])
        quality = table.quality.to_numpy()
        is_asked = quality > 0  # zero marks a fault, which the network was not asked about
        features = np.c_[_logits(quality[is_asked]), np.ones(is_asked.sum())]
        calibration[task] = fit_logistic(features, table.correct[is_asked].to_numpy(), np.array([1, 0])).tolist()
        tables[task] = table.assign(quality=is_asked * rescaled(quality, calibration[task]))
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
