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
from beatgate.quality.average_beat import heart_probability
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
    rr_column: int | None = None  # also judge this task, in the same pass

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
        columns = [self.column] if self.rr_column is None else [self.column, self.rr_column]
        if self.source and spec.family == "classifier":
            outputs = self.model.run(condition(frames.ecg, frames.fs, spec.conditioning, spec.samples))
            quality = list(outputs["quality"].T[columns])
            scores = Scores.from_lists(
                quality[0], self.source(frames), np.full(len(frames), "unreliable_beats", object)
            )
        else:
            outputs, candidates = self.look(frames, BEAT_PROBABILITY if self.source is None else 0)
            is_heart = heart_probability(spec.heart_check, frames, candidates, outputs["has_ecg"])
            quality = list(outputs["quality"].T[columns] * is_heart)
            # Steady noise could hide a heart, so `has_ecg` alone stays undecided where no beat can be seen.
            sees_beats = np.bincount(candidates.likely().rows, minlength=len(frames)) >= 2
            reason = np.where(sees_beats & (outputs["has_ecg"] >= 0.5), "noisy", "no_ecg").astype(object)
            scores = Scores(quality[0], candidates.rows, candidates.times_s, reason)
            if self.source:
                found_s = self.source(frames)
                reason[quality[0] >= self.threshold] = "unreliable_beats"
                tolerances_s = [spec.tolerance_s] * len(frames)
                quality = [
                    expit(self.features(found_s, candidates, own, tolerances_s) @ spec.judges[spec.tasks[column]])
                    for column, own in zip(columns, quality, strict=True)
                ]
                scores = Scores.from_lists(quality[0], found_s, reason)
        if self.rr_column is None:
            return scores
        return replace(scores, rr_passes=quality[1] >= spec.thresholds[spec.tasks[self.rr_column]])

    def look(self, frames: Frames, least_probability: float) -> tuple[dict[str, np.ndarray], Candidates]:
        """A beat finder's outputs, and its refined candidates timed from each window's first sample."""
        spec, ecg = self.model.spec, normalise(frames.ecg)
        outputs = self.model.run(condition(ecg, frames.fs, spec.conditioning, spec.samples))
        found = decode(outputs["beat_map"], ecg.shape[1] / frames.fs, frames.fs)
        found = found.select(found.probability >= least_probability)
        times_s = refine(ecg, frames.fs, found.rows, found.times_s) - frames.margin / frames.fs
        return outputs, replace(found, times_s=times_s)

    def features(
        self, found_s: list[np.ndarray], candidates: Candidates, own: np.ndarray, tolerances_s: list[float]
    ) -> np.ndarray:
        inside = candidates.within(self.window_s)
        rows = [inside.row(row) for row in range(len(found_s))]
        return np.array(
            [
                agreement_features(beats_s, row.times_s, row.probability, quality, tolerance_s)
                for beats_s, row, quality, tolerance_s in zip(found_s, rows, own, tolerances_s, strict=True)
            ]
        )
