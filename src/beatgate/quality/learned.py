"""Exported networks as scorers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from beatgate.beats.conditioning import condition, normalise
from beatgate.beats.decoding import BEAT_PROBABILITY, Candidates, decode
from beatgate.beats.detectors import Detector, detect
from beatgate.beats.matching import between
from beatgate.beats.refinement import refine
from beatgate.quality.judging import agreement_features
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames, Scores

# Gives the beats of each window of a batch, from that window's first sample.
BeatSource = Callable[[Frames], list[np.ndarray]]


def detect_in_each(detector: Detector) -> BeatSource:
    return lambda frames: [detect(detector, np.array(ecg, float), frames.fs) for ecg in frames.windows]


def look_up(beats_s: np.ndarray, window_s: float) -> BeatSource:
    """For beats that were found in the whole recording."""
    return lambda frames: [between(beats_s, start_s, start_s + window_s) for start_s in frames.starts_s]


@dataclass(frozen=True)
class NetworkScorer:
    model: Model
    column: int
    threshold: float
    source: BeatSource | None = None  # None: the network's own beats
    screens: bool = True

    @property
    def window_s(self) -> float:
        return self.model.spec.window_s

    @property
    def margin_s(self) -> float:
        return self.model.spec.conditioning.margin_s

    @property
    def threaded(self) -> bool:
        return self.source is None  # a detector holds the interpreter, and may not be thread-safe

    def __call__(self, frames: Frames) -> Scores:
        spec = self.model.spec
        if self.source and spec.family == "classifier":
            quality = self.model.run(condition(frames.ecg, frames.fs, spec.conditioning, spec.samples))["quality"]
            reason = np.full(len(frames), "unreliable_beats", object)
            return Scores.from_lists(quality[:, self.column], self.source(frames), reason)
        outputs, candidates = self.look(frames, BEAT_PROBABILITY if self.source is None else 0)
        own = outputs["quality"][:, self.column]
        reason = np.where(outputs["has_ecg"] < 0.5, "no_ecg", "noisy").astype(object)
        if self.source is None:
            return Scores(own, candidates.rows, candidates.times_s, reason)
        found_s = self.source(frames)
        reason[own >= self.threshold] = "unreliable_beats"
        quality = expit(self.features(found_s, candidates, own) @ spec.judges[spec.tasks[self.column]])
        return Scores.from_lists(quality, found_s, reason)

    def look(self, frames: Frames, least_probability: float) -> tuple[dict[str, np.ndarray], Candidates]:
        """A beat finder's outputs, and its refined candidates timed from each window's first sample."""
        spec, ecg = self.model.spec, normalise(frames.ecg)
        outputs = self.model.run(condition(ecg, frames.fs, spec.conditioning, spec.samples))
        found = decode(outputs["beat_map"], ecg.shape[1] / frames.fs, frames.fs)
        found = found.select(found.probability >= least_probability)
        times_s = refine(ecg, frames.fs, found.rows, found.times_s) - frames.margin / frames.fs
        return outputs, replace(found, times_s=times_s)

    def features(self, found_s: list[np.ndarray], candidates: Candidates, own: np.ndarray) -> np.ndarray:
        inside = candidates.select((candidates.times_s >= 0) & (candidates.times_s < self.window_s))
        rows = [inside.row(row) for row in range(len(found_s))]
        tolerance_s = self.model.spec.tolerance_s
        return np.array(
            [
                agreement_features(beats_s, row.times_s, row.probability, quality, tolerance_s)
                for beats_s, row, quality in zip(found_s, rows, own, strict=True)
            ]
        )
