"""Scoring another detector's beats by how well a beat finder agrees with them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from beatgate.beats.decoding import Candidates
from beatgate.errors import BeatgateError
from beatgate.quality.agreement import agreement_features
from beatgate.quality.beat_finder import predict
from beatgate.quality.model_scorer import ModelScorer
from beatgate.quality.scorer import Frames, Scores


@dataclass(frozen=True, kw_only=True)
class DetectorJudge(ModelScorer):
    def __post_init__(self) -> None:
        for task in self.thresholds.keys() - self.model.spec.judges.keys():
            raise BeatgateError(f"{self.model.source} was not calibrated to judge other detectors for task {task}")

    def __call__(self, frames: Frames) -> Scores:
        spec, own, found_s = self.model.spec, predict(self.model, frames), self.detected_s(frames)
        candidates, tolerances_s = own.candidates.within(self.window_s), [spec.tolerance_s] * len(frames)
        quality = {
            task: expit(judge_features(found_s, candidates, own.quality[task], tolerances_s) @ spec.judges[task])
            for task in self.thresholds
        }
        reason = np.where(own.quality[self.task] >= self.threshold, "unreliable_beats", own.reason)
        return Scores.from_lists(quality, found_s, reason)


def judge_features(
    found_s: Sequence[np.ndarray], candidates: Candidates, own_quality: np.ndarray, tolerances_s: Sequence[float]
) -> np.ndarray:
    """A row for each window. `candidates` must lie within their windows."""
    rows = [candidates.row(row) for row in range(len(found_s))]
    return np.array(
        [
            agreement_features(beats_s, row.times_s, row.probability, quality, tolerance_s)
            for beats_s, row, quality, tolerance_s in zip(found_s, rows, own_quality, tolerances_s, strict=True)
        ]
    )
