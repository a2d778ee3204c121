"""Fitting the weights with which a beat finder judges other detectors."""

import itertools
from dataclasses import replace

import numpy as np

from beatgate.beats.detectors import NamedDetector
from beatgate.evaluation.metrics import WindowSets
from beatgate.evaluation.scoring import CHUNK, lone_frames
from beatgate.progress import progress_bar
from beatgate.quality.agreement import N_FEATURES
from beatgate.quality.beat_finder import predict
from beatgate.quality.detector_judge import judge_features
from beatgate.quality.runtime import Model
from beatgate.quality.screening import screen
from beatgate.quality.spec import ModelSpec
from beatgate.streams import chunked, thinned
from beatgate.training.calibration.logistic import fit_logistic
from beatgate.training.calibration.probabilities import rescaled
from beatgate.training.experiment import Experiment

_MOST_WINDOWS = 400  # of each dataset: detectors are slow, and there are few weights to fit
_CONTEXT_S = 5.0  # a detector that needs more errs more, which also teaches


def fit_judges(model: Model, spec: ModelSpec, experiment: Experiment, validation: WindowSets) -> dict[str, list[float]]:
    """`model` is uncalibrated, and `spec` holds its calibration."""
    features, labels = {task: list[np.ndarray]() for task in spec.tasks}, {task: list[bool]() for task in spec.tasks}
    some, margin_s = (
        itertools.chain(*(thinned(part, _MOST_WINDOWS) for part in validation.values())),
        spec.conditioning.margin_s,
    )
    for chunk in chunked(progress_bar("Learning to judge detectors", some), CHUNK):
        for frames in lone_frames(chunk, margin_s, _CONTEXT_S):
            windows, chunk = chunk[: len(frames)], chunk[len(frames) :]
            seen = replace(screen(frames).frames.with_margin(margin_s), wider=screen(frames.wider or frames).frames)
            # Described at the model's tolerance, loosely labelled windows would teach that a late detector passes.
            own, tolerances_s = predict(model, seen), [window.tolerance_s for window in windows]
            for name in experiment.config.calibration.detectors:
                found_s = [seen.detect(NamedDetector(name), row) for row in range(len(seen))]
                for task, passes in experiment.tasks.items():
                    quality = rescaled(own.quality[task], spec.calibration[task])
                    features[task].append(
                        judge_features(found_s, own.candidates.within(spec.window_s), quality, tolerances_s)
                    )
                    labels[task] += [w.is_passed_by(s, passes) for s, w in zip(found_s, windows, strict=True)]
    return {
        task: fit_logistic(np.concatenate(features[task]), np.array(labels[task]), np.zeros(N_FEATURES)).tolist()
        for task in spec.tasks
    }
