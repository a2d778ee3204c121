"""Scoring with a network that finds the beats and judges its own."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from beatgate.beats.conditioning import condition_normalised, normalise
from beatgate.beats.decoding import BEAT_PROBABILITY, Candidates, decode
from beatgate.beats.refinement import refine
from beatgate.quality.average_beat import heart_probability
from beatgate.quality.model_scorer import ModelScorer
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames, Scores


@dataclass(frozen=True)
class Prediction:
    """A beat finder's answer for a batch of frames."""

    candidates: Candidates  # refined, and timed from each window's first sample
    quality: dict[str, np.ndarray]  # by task
    has_ecg: np.ndarray
    reason: np.ndarray  # what to say of each window if its quality falls short


def predict(model: Model, frames: Frames, least_probability: float = 0.0) -> Prediction:
    spec, ecg = model.spec, normalise(frames.ecg)
    outputs = model.run(condition_normalised(ecg, frames.fs, spec.conditioning, spec.samples))
    found = decode(outputs["beat_map"], ecg.shape[1] / frames.fs, frames.fs)
    found = found.select(found.probability >= least_probability)
    found = replace(found, times_s=refine(ecg, frames.fs, found.rows, found.times_s) - frames.margin / frames.fs)
    is_heart = heart_probability(spec.heart_check, frames, found, outputs["has_ecg"])
    quality = dict(zip(spec.tasks, outputs["quality"].T * is_heart, strict=True))
    # Steady noise could hide a heart, so `has_ecg` alone stays undecided where no beat can be seen.
    sees_beats = np.bincount(found.likely().rows, minlength=len(frames)) >= 2
    reason = np.where(sees_beats & (outputs["has_ecg"] >= 0.5), "noisy", "no_ecg").astype(object)
    if "pause" in outputs:
        reason[outputs["pause"] >= 0.5] = "too_few_beats"
    return Prediction(found, quality, outputs["has_ecg"], reason)


@dataclass(frozen=True)
class BeatFinderScorer(ModelScorer):
    threaded: ClassVar[bool] = True

    def score(self, frames: Frames, tasks: list[str]) -> tuple[Scores, dict[str, np.ndarray]]:
        own = predict(self.model, frames, BEAT_PROBABILITY)
        return Scores(own.quality[self.task], own.candidates.rows, own.candidates.times_s, own.reason), own.quality
