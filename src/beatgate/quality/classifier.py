"""Scoring with a window classifier, which knows only the detector that it was trained for."""

from dataclasses import dataclass

import numpy as np

from beatgate.beats.conditioning import condition
from beatgate.beats.detectors import Detector, NamedDetector
from beatgate.errors import BeatgateError
from beatgate.quality.model_scorer import BeatSource, ModelScorer, detect_in_each
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames, Scores


@dataclass(frozen=True)
class ClassifierScorer(ModelScorer):
    source: BeatSource

    @classmethod
    def of(cls, model: Model, task: str, threshold: float, detector: Detector | None) -> "ClassifierScorer":
        trained_for = NamedDetector(model.spec.detector) if model.spec.detector else detector
        if trained_for is None:
            raise BeatgateError(f"{model.source} was trained to judge a custom detector; pass that as detector")
        if detector not in (None, trained_for):
            raise BeatgateError(f"{model.source} can judge only {model.spec.detector}; beatnet can judge any detector")
        return cls(model, task, threshold, detect_in_each(trained_for))

    def score(self, frames: Frames, tasks: list[str]) -> tuple[Scores, dict[str, np.ndarray]]:
        spec = self.model.spec
        outputs = self.model.run(condition(frames.ecg, frames.fs, spec.conditioning, spec.samples))
        quality = dict(zip(spec.tasks, outputs["quality"].T, strict=True))
        reason = np.full(len(frames), "unreliable_beats", object)
        return Scores.from_lists(quality[self.task], self.source(frames), reason), quality
