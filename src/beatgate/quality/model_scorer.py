"""What the scorers that run an exported model share."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from beatgate.beats.detectors import Detector, detect
from beatgate.beats.matching import between
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames, Scores

# Gives the beats of each window of a batch, from that window's first sample.
BeatSource = Callable[[Frames], list[np.ndarray]]


def detect_in_each(detector: Detector) -> BeatSource:
    return lambda frames: [detect(detector, np.array(ecg, float), frames.fs) for ecg in frames.windows]


def from_recording(beats_s: np.ndarray, window_s: float) -> BeatSource:
    """For beats that were found in the whole recording."""
    return lambda frames: [between(beats_s, start_s, start_s + window_s) for start_s in frames.starts_s]


@dataclass(frozen=True)
class ModelScorer:
    model: Model
    task: str
    threshold: float
    flags_rr: bool = field(default=False, kw_only=True)  # also judge the task rr, in the same pass
    screens: ClassVar[bool] = True
    gives_probability: ClassVar[bool] = True
    threaded: ClassVar[bool] = False  # a detector holds the interpreter, and may not be thread-safe

    @property
    def window_s(self) -> float:
        return self.model.spec.window_s

    @property
    def margin_s(self) -> float:
        return self.model.spec.conditioning.margin_s

    def __call__(self, frames: Frames) -> Scores:
        spec = self.model.spec
        scores, quality = self.score(frames, [self.task, *["rr"] * self.flags_rr])
        if self.task in spec.graded_tasks:
            scores = replace(scores, rate_passes=quality[spec.tasks[0]] >= spec.thresholds[spec.tasks[0]])
        return replace(scores, rr_passes=quality["rr"] >= spec.thresholds["rr"]) if self.flags_rr else scores

    def score(self, frames: Frames, tasks: list[str]) -> tuple[Scores, dict[str, np.ndarray]]:
        """The scores for this scorer's own task, and the quality for at least `tasks`."""
        raise NotImplementedError
