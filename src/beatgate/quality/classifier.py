"""Scoring with a window classifier, which knows only the detector that it was trained for."""

from dataclasses import dataclass

import numpy as np

from beatgate.beats.detectors import Detector, NamedDetector
from beatgate.errors import BeatgateError
from beatgate.quality.model_scorer import ModelScorer
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames, Scores


def classifiers_detector(model: Model, asked: Detector | None) -> Detector:
    trained_for = NamedDetector(model.spec.detector) if model.spec.detector else asked
    if trained_for is None:
        raise BeatgateError(f"{model.source} was trained to judge a custom detector; pass that as detector")
    if asked not in (None, trained_for):
        raise BeatgateError(f"{model.source} can judge only {model.spec.detector}; beatnet can judge any detector")
    return trained_for


@dataclass(frozen=True, kw_only=True)
class ClassifierScorer(ModelScorer):
    def __call__(self, frames: Frames) -> Scores:
        spec = self.model.spec
        outputs = self.model.run(spec.inputs(frames.ecg, frames.fs, frames.acc_g))
        quality = {task: outputs["quality"][:, spec.tasks.index(task)] for task in self.thresholds}
        return Scores.from_lists(quality, self.detected_s(frames), np.full(len(frames), "unreliable_beats", object))
