"""A beat finder's predictions for annotated windows, made once for all the fits that need them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from beatgate.benchmark.scoring import lone_frames
from beatgate.datasets.records import Window
from beatgate.quality.average_beat import heart_probability
from beatgate.quality.beat_finder import Prediction, predict
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames
from beatgate.quality.screening import screen


@dataclass(frozen=True)
class PredictedBatch:
    windows: list[Window]
    frames: Frames
    prediction: Prediction

    def heart_probability(self, heart_check: list[float]) -> np.ndarray:
        return heart_probability(heart_check, self.frames, self.prediction.candidates, self.prediction.has_ecg)


def predict_windows(model: Model, windows: Sequence[Window]) -> Iterator[PredictedBatch]:
    remaining, margin_s = iter(windows), model.spec.conditioning.margin_s
    for unscreened in lone_frames(windows, margin_s):
        frames = screen(unscreened).frames.with_margin(margin_s)
        yield PredictedBatch([next(remaining) for _ in range(len(frames))], frames, predict(model, frames))
