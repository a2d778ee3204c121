"""What the scorers that run a model share."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from beatgate.beats.matching import between
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames, Scorer


@dataclass(frozen=True, kw_only=True)
class ModelScorer(Scorer):
    model: Model
    other_tasks: tuple[str, ...] = ()  # scored in the same pass, at the model's thresholds
    recording_beats_s: np.ndarray | None = None  # the detector's, if it has run on the whole recording
    rejects_clipping: ClassVar[bool] = True

    @property
    def thresholds(self) -> dict[str, float]:
        others = {task: self.model.spec.thresholds[task] for task in (self.rate_task, *self.other_tasks)}
        return others | {self.task: self.threshold}

    @property
    def rate_task(self) -> str:
        return self.model.spec.tasks[0] if self.task in self.model.spec.graded_tasks else self.task

    def detected_s(self, frames: Frames) -> list[np.ndarray]:
        """The detector's beats in each window, from its first sample."""
        if self.recording_beats_s is not None:
            return [between(self.recording_beats_s, start_s, start_s + self.window_s) for start_s in frames.starts_s]
        return [frames.detect(self.detector, row) if self.detector else np.empty(0) for row in range(len(frames))]
