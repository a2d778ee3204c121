"""Scoring another detector's beats by how well a beat finder agrees with them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from beatgate.beats.decoding import Candidates
from beatgate.errors import BeatgateError
from beatgate.quality.agreement import agreement_features
from beatgate.quality.beat_finder import predict
from beatgate.quality.model_scorer import BeatSource, ModelScorer
from beatgate.quality.scorer import Frames, Scores


@dataclass(frozen=True)
class DetectorJudge(ModelScorer):
    source: BeatSource

    def __post_init__(self) -> None:
        if self.task not in self.model.spec.judges:
            raise BeatgateError(f"{self.model.source} was not calibrated to judge other detectors for task {self.task}")

    def score(self, frames: Frames, tasks: list[str]) -> tuple[Scores, dict[str, np.ndarray]]:
        spec, own, found_s = self.model.spec, predict(self.model, frames), self.source(frames)
        candidates, tolerances_s = own.candidates.within(self.window_s), [spec.tolerance_s] * len(frames)
        quality = {
            task: expit(judge_features(found_s, candidates, own.quality[task], tolerances_s) @ spec.judges[task])
            for task in tasks
        }
        reason = np.where(own.quality[self.task] >= self.threshold, "unreliable_beats", own.reason)
        return Scores.from_lists(quality[self.task], found_s, reason), quality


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
