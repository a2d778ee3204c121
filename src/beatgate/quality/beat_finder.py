"""Scoring with a network that finds the beats and judges its own."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from beatgate.beats.conditioning import normalise
from beatgate.beats.decoding import BEAT_PROBABILITY, Candidates, decode
from beatgate.beats.labels import LABELS, RHYTHMS, UNCERTAIN, VENTRICULAR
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
    reason: np.ndarray  # what to say of each window if its quality falls short
    labels: np.ndarray  # of each candidate, as a position in LABELS
    rhythms: dict[str, np.ndarray]


def predict(model: Model, frames: Frames, least_probability: float = 0.0) -> Prediction:
    spec, ecg = model.spec, normalise(frames.ecg)
    outputs = model.run(spec.signal.inputs(ecg, frames.acc_g, frames.fs, spec.conditioning, spec.samples))
    found = decode(
        outputs["beat_map"], ecg.shape[1] / frames.fs, frames.fs, spec.signal.spread_s, spec.signal.refractory_s
    )
    found = found.select(found.probability >= least_probability)
    refined_s = refine(ecg, frames.fs, found.rows, found.times_s, how=spec.signal.refinement)
    found = replace(found, times_s=refined_s - frames.margin / frames.fs)
    is_heart = heart_probability(spec.heart_check, frames, found, outputs["has_ecg"])
    quality = dict(zip(spec.tasks, outputs["quality"].T * is_heart, strict=True))
    # Steady noise could hide a heart, so `has_ecg` alone stays undecided where no beat can be seen.
    sees_beats = np.bincount(found.likely().rows, minlength=len(frames)) >= 2
    reason = np.where(sees_beats & (outputs["has_ecg"] >= 0.5), "noisy", "no_ecg").astype(object)
    if "pause" in outputs:
        reason[outputs["pause"] >= 0.5] = "too_few_beats"
    if not spec.rhythm_thresholds:
        return Prediction(found, quality, reason, np.full(len(found.rows), LABELS.index(UNCERTAIN)), {})
    is_ventricular = outputs[VENTRICULAR] >= spec.rhythm_thresholds[VENTRICULAR]
    reason[is_ventricular] = VENTRICULAR
    quality |= {task: quality[task] * ~is_ventricular for task in spec.beat_tasks}
    cells = outputs["beat_classes"].shape[2]
    at = ((found.times_s * frames.fs + frames.margin) / ecg.shape[1] * cells).clip(0, cells - 1).astype(int)
    classes = outputs["beat_classes"][found.rows, :, at]
    labels = np.where(
        classes.max(axis=1) >= spec.rhythm_thresholds["label"], classes.argmax(axis=1), LABELS.index(UNCERTAIN)
    )
    return Prediction(found, quality, reason, labels, {name: outputs[name] for name in RHYTHMS})


@dataclass(frozen=True, kw_only=True)
class BeatFinderScorer(ModelScorer):
    threaded: ClassVar[bool] = True

    @property
    def rhythm_thresholds(self) -> dict[str, float]:
        return self.model.spec.rhythm_thresholds

    def __call__(self, frames: Frames) -> Scores:
        own = predict(self.model, frames, BEAT_PROBABILITY)
        quality = {task: own.quality[task] for task in self.thresholds}
        return Scores(quality, own.candidates.rows, own.candidates.times_s, own.reason, own.labels, own.rhythms)
