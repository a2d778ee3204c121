"""A beat finder, which learns where the beats are and whether its own beats pass each task."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from beatgate.beats.decoding import decode, encode
from beatgate.beats.labels import RHYTHMS
from beatgate.beats.matching import between
from beatgate.beats.refinement import refine
from beatgate.errors import require
from beatgate.evaluation.metrics import WindowSets
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.calibration.judges import fit_judges
from beatgate.training.calibration.probabilities import calibrate_tasks
from beatgate.training.experiment import Experiment
from beatgate.training.modules.base import QualityModule, calibrated_quality
from beatgate.training.modules.beat_loss import BeatLoss
from beatgate.training.modules.rhythm_loss import RhythmLoss


class BeatFinderModule(QualityModule):
    """Its network returns a beat logit for every four samples, and a logit for each task and extra output.

    `has_ecg` says that there is a heart's signal, and `pause` that this shows under two beats.
    `beat_loss_weight` is large, because the beat loss is a mean over mostly empty cells.
    """

    family = "beats"
    extra_outputs = ("has_ecg", "pause")

    def __init__(
        self,
        network: nn.Module,
        experiment: Experiment,
        stage: str,
        beat_loss: BeatLoss,
        beat_loss_weight: float,
        rhythm_loss: RhythmLoss | None = None,
    ) -> None:
        super().__init__(network, experiment, stage)
        self.beat_loss, self.beat_loss_weight = beat_loss, beat_loss_weight
        self.rhythm_loss = rhythm_loss or RhythmLoss()

    def compute_loss(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        beat_logits, logits, *of_rhythm = (output.float() for output in self(batch["ecg"]))
        arrays = {name: values.cpu().numpy() for name, values in batch.items() if name != "ecg"}
        signal, raw = self.experiment.signal, arrays["raw"]
        fs, frame_s, beat_map = signal.segment_fs, raw.shape[1] / signal.segment_fs, beat_logits.detach().sigmoid()
        found = decode(beat_map.cpu().numpy(), frame_s, fs, signal.spread_s, signal.refractory_s).likely()
        refined_s = refine(raw, fs, found.rows, found.times_s, how=signal.refinement)
        found_s = np.split(refined_s, np.searchsorted(found.rows, range(1, len(raw))))
        known = batch["knows_beats"] if batch["knows_beats"].any() else ~batch["knows_beats"]
        target, labels = (
            torch.from_numpy(array).to(logits.device)[known]
            for array in (encode(arrays["beats_s"], beat_logits.shape[1], frame_s, fs), self._labels(found_s, arrays))
        )
        loss = self.beat_loss_weight * self.beat_loss(beat_logits[known], target) + cross_entropy(logits[known], labels)
        loss = loss * batch["knows_beats"].any()
        if self.experiment.rhythm:
            loss = loss + self.rhythm_loss(of_rhythm[0], of_rhythm[1], found_s, arrays, frame_s)
        return loss, logits[known], labels

    def _labels(self, found_s: list[np.ndarray], batch: dict[str, np.ndarray]) -> np.ndarray:
        """A task's label says whether the network's beats, as they are now, pass it."""
        config, tasks, margin_s = (
            self.experiment.config,
            self.experiment.tasks.values(),
            self.experiment.conditioning.margin_s,
        )
        passes, is_pause = np.zeros((len(found_s), len(tasks)), np.float32), np.zeros(len(found_s), bool)
        for row in np.flatnonzero(batch["has_ecg"] & ~batch["hides_beats"]):
            own_s, true_s = (
                between(s[row], margin_s, margin_s + config.window_s) for s in (found_s, batch["beats_s"])
            )  # NaN sorts last
            is_pause[row] = len(true_s) < 2
            if min(len(own_s), len(true_s)) >= 2:
                passes[row] = [task(own_s, true_s, config.tolerance_s) for task in tasks]
        return np.column_stack([passes, batch["has_ecg"], is_pause])

    def check_output(self, output: Any, count: int) -> None:
        width = len(self.experiment.tasks) + len(self.extra_outputs)
        fits = isinstance(output, tuple) and len(output) > 1 and getattr(output[1], "shape", ()) == (count, width)
        require(fits, f"a beat finder's network must return beat logits, and logits of shape (batch, {width})")
        require(
            len(output) >= 4 or not self.experiment.rhythm,
            "for the task rhythm, the network must also return the logits of classes and of rhythms",
        )

    @staticmethod
    def onnx_outputs(output: Any, extra_outputs: Sequence[str], calibration: Tensor) -> dict[str, Tensor]:
        (beat_logits, logits, *of_rhythm), tasks = output, len(calibration)
        has_ecg, *later = ((name, torch.sigmoid(logits[:, tasks + n])) for n, name in enumerate(extra_outputs))
        quality = calibrated_quality(logits[:, :tasks], calibration)
        if len(of_rhythm) == 2:
            later += [
                ("beat_classes", of_rhythm[0].softmax(1)),
                *((name, of_rhythm[1][:, n].sigmoid()) for n, name in enumerate(RHYTHMS)),
            ]
        # Programs that read the outputs by position know the first three.
        return dict([("quality", quality), has_ecg, ("beat_map", beat_logits.sigmoid()), *later])

    def calibrate(self, model: Model, validation: WindowSets) -> ModelSpec:
        spec, judges = calibrate_tasks(model, self.experiment, validation), self.experiment.config.calibration.detectors
        return replace(spec, judges=fit_judges(model, spec, self.experiment, validation)) if judges else spec
