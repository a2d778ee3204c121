"""Fitting the weights with which a beat finder judges other detectors."""

from collections.abc import Sequence

import numpy as np

from beatgate.beats.detectors import NamedDetector
from beatgate.progress import progress_bar
from beatgate.quality.agreement import N_FEATURES
from beatgate.quality.detector_judge import judge_features
from beatgate.quality.model_scorer import detect_in_each
from beatgate.quality.spec import ModelSpec
from beatgate.training.calibration.logistic import fit_logistic
from beatgate.training.calibration.predictions import PredictedBatch
from beatgate.training.calibration.probabilities import rescaled
from beatgate.training.setup import Setup


def fit_judges(spec: ModelSpec, run: Setup, batches: Sequence[PredictedBatch]) -> dict[str, list[float]]:
    """`batches` are the uncalibrated model's, and `spec` holds its calibration."""
    features: dict[str, list[np.ndarray]] = {task: [] for task in spec.tasks}
    labels: dict[str, list[bool]] = {task: [] for task in spec.tasks}
    for batch in progress_bar("Learning to judge detectors", batches):
        # Described at the model's tolerance, loosely labelled windows would teach that a late detector passes.
        tolerances_s = [window.tolerance_s for window in batch.windows]
        candidates, is_heart = (
            batch.prediction.candidates.within(spec.window_s),
            batch.heart_probability(spec.heart_check),
        )
        for name in run.config.calibration.detectors:
            found_s = detect_in_each(NamedDetector(name))(batch.frames)
            for task, passes in run.tasks.items():
                own = rescaled(batch.prediction.quality[task], spec.calibration[task]) * is_heart
                features[task].append(judge_features(found_s, candidates, own, tolerances_s))
                labels[task] += [w.is_passed_by(s, passes) for s, w in zip(found_s, batch.windows, strict=True)]
    return {
        task: fit_logistic(np.concatenate(features[task]), np.array(labels[task]), np.zeros(N_FEATURES)).tolist()
        for task in spec.tasks
    }
