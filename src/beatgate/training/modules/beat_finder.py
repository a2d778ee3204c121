"""A beat finder, which learns where the beats are and whether its own beats pass each task."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from beatgate.beats.decoding import decode, encode
from beatgate.beats.matching import between
from beatgate.beats.refinement import refine
from beatgate.datasets.records import Window
from beatgate.errors import require
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.calibration.heart_check import fit_heart_check
from beatgate.training.calibration.judges import fit_judges
from beatgate.training.calibration.predictions import predict_windows
from beatgate.training.calibration.probabilities import calibrate_tasks
from beatgate.training.data.segments import FS
from beatgate.training.modules.base import QualityModule, calibrated_quality
from beatgate.training.modules.beat_loss import BeatLoss
from beatgate.training.setup import Setup


class BeatFinderModule(QualityModule):
    """Its network returns a beat logit for every four samples, and a logit for each task and extra output.

    `has_ecg` says that there is a heart's signal, and `pause` that this shows under two beats.
    `beat_loss_weight` is large, because the beat loss is a mean over mostly empty cells.
    """

    family = "beats"
    extra_outputs = ("has_ecg", "pause")

    def __init__(
        self, network: nn.Module, run: Setup, stage: str, beat_loss: BeatLoss, beat_loss_weight: float
    ) -> None:
        super().__init__(network, run, stage)
        self.beat_loss, self.beat_loss_weight = beat_loss, beat_loss_weight

    def evaluate(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        beat_logits, logits = (output.float() for output in self(batch["ecg"]))
        arrays = {name: values.cpu().numpy() for name, values in batch.items() if name != "ecg"}
        target = encode(arrays["beats_s"], beat_logits.shape[1], arrays["raw"].shape[1] / FS, FS)
        labels = self._labels(torch.sigmoid(beat_logits.detach()).cpu().numpy(), **arrays)
        target_tensor, label_tensor = (torch.from_numpy(array).to(logits.device) for array in (target, labels))
        loss = self.beat_loss_weight * self.beat_loss(beat_logits, target_tensor) + cross_entropy(logits, label_tensor)
        return loss, logits, label_tensor

    def _labels(
        self, beat_map: np.ndarray, raw: np.ndarray, beats_s: np.ndarray, has_ecg: np.ndarray, hides_beats: np.ndarray
    ) -> np.ndarray:
        """A task's label says whether the network's beats, as they are now, pass it."""
        config, tasks = self.run.config, self.run.tasks.values()
        span_s = self.run.conditioning.margin_s, self.run.conditioning.margin_s + config.window_s
        found = decode(beat_map, raw.shape[1] / FS, FS).likely()
        by_row = np.split(refine(raw, FS, found.rows, found.times_s), np.searchsorted(found.rows, range(1, len(raw))))
        passes, is_pause = np.zeros((len(raw), len(tasks)), np.float32), np.zeros(len(raw), bool)
        for row in np.flatnonzero(has_ecg & ~hides_beats):
            found_s, true_s = between(by_row[row], *span_s), between(beats_s[row], *span_s)  # NaN sorts last
            is_pause[row] = len(true_s) < 2
            if min(len(found_s), len(true_s)) >= 2:
                passes[row] = [task(found_s, true_s, config.tolerance_s) for task in tasks]
        return np.column_stack([passes, has_ecg, is_pause])

    def check_output(self, output: Any, count: int) -> None:
        width = len(self.run.tasks) + len(self.extra_outputs)
        fits = isinstance(output, tuple) and getattr(output[-1], "shape", ()) == (count, width)
        require(fits, f"a beat finder's network must return beat logits, and logits of shape (batch, {width})")

    @staticmethod
    def onnx_outputs(output: Any, extra_outputs: Sequence[str], calibration: Tensor) -> dict[str, Tensor]:
        (beat_logits, logits), tasks = output, len(calibration)
        has_ecg, *later = ((name, torch.sigmoid(logits[:, tasks + n])) for n, name in enumerate(extra_outputs))
        quality = calibrated_quality(logits[:, :tasks], calibration)
        # Programs that read the outputs by position know the first three.
        return dict([("quality", quality), has_ecg, ("beat_map", beat_logits.sigmoid()), *later])

    def calibrate(self, model: Model, validation: Mapping[str, Sequence[Window]]) -> ModelSpec:
        settings, windows = self.run.config.calibration, [window for part in validation.values() for window in part]
        if not (settings.noise_odds or settings.detectors):
            return calibrate_tasks(model, self.run, validation)
        batches = list(predict_windows(model, windows))
        heart_check = fit_heart_check(model, self.run, batches) if settings.noise_odds else []
        is_heart = np.concatenate([batch.heart_probability(heart_check) for batch in batches])
        spec = replace(calibrate_tasks(model, self.run, validation, factor=is_heart), heart_check=heart_check)
        return replace(spec, judges=fit_judges(spec, self.run, batches)) if settings.detectors else spec
