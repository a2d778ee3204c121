"""What the families share: the training loop's steps, the metrics, the optimiser and its schedule."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor, nn
from torch.optim.lr_scheduler import ReduceLROnPlateau
from torchmetrics import MeanMetric, MetricCollection, SumMetric
from torchmetrics.classification import BinaryAccuracy, BinaryAUROC, BinaryF1Score, BinaryPrecision, BinaryRecall

from beatgate.beats.detectors import Detector
from beatgate.config import build
from beatgate.errors import BeatgateError, require
from beatgate.evaluation.metrics import WindowSets
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.allocator import reuse_freed_memory
from beatgate.training.experiment import Experiment
from beatgate.training.export.graph import Graph
from beatgate.training.export.onnx_file import export_onnx
from beatgate.training.networks.grade_head import Heads
from beatgate.training.storage import description


class QualityModule(pl.LightningModule):
    """One stage of training `network`."""

    family: ClassVar[str]  # as the model's metadata names it
    extra_outputs: ClassVar[tuple[str, ...]] = ()  # the network's logits after those of the tasks
    spec: ModelSpec  # before calibration

    def __init__(self, network: nn.Module, experiment: Experiment, stage: str) -> None:
        super().__init__()
        self.network, self.experiment, self.stage = network, experiment, stage
        self._compiled_forward: Callable[[Tensor], Any] | None = None

    def compute_loss(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        """The loss, and the logits and labels whose first column is the first task's."""
        raise NotImplementedError

    @staticmethod
    def onnx_outputs(output: Any, extra_outputs: Sequence[str], calibration: Tensor) -> dict[str, Tensor]:
        """The exported graph's outputs, from what the network returns."""
        raise NotImplementedError

    def calibrate(self, model: Model, validation: WindowSets) -> ModelSpec:
        """The description of the uncalibrated `model`, with all that is fitted on validation windows."""
        raise NotImplementedError

    def check_output(self, output: Any, count: int) -> None:
        """Refuse a network whose `output` for `count` windows does not suit this family."""
        raise NotImplementedError

    @property
    def judged_detector(self) -> Detector | None:
        """Whose beats the model's quality is about. None stands for its own."""
        return None

    def graph(self, spec: ModelSpec, heads: Heads | None = None) -> Graph:
        return Graph(self.network, self.onnx_outputs, spec, heads or {})

    def check(self) -> None:
        """Try the network, its export, the optimiser and the schedule before any work starts."""
        shape = (2, len(self.experiment.signal.channels), self.experiment.samples)
        try:
            with torch.no_grad():
                output = self.network.eval()(torch.zeros(shape))
        except RuntimeError as error:
            raise BeatgateError(f"the network fails on input of shape {shape}: {error}") from error
        self.network.train()
        self.check_output(output, 2)
        if not (
            self.experiment.parent and self.experiment.parent.weights.is_calibrated
        ):  # or else it has been exported
            export_onnx(self.graph(self.spec))
        try:
            self._optimizer_and_schedule(total_steps=100)
        except (TypeError, ValueError) as error:
            raise BeatgateError(f"bad model.optimizer or scheduler: {error}") from error

    def setup(self, stage: str) -> None:
        reuse_freed_memory()
        # Made in each process: spawned processes would share the memory of metrics made earlier, and count twice.
        scores = {"accuracy": BinaryAccuracy, "precision": BinaryPrecision, "recall": BinaryRecall, "f1": BinaryF1Score}
        self.val_scores = MetricCollection(
            {"auroc": BinaryAUROC(), **{name: score() for name, score in scores.items()}}, prefix="val/"
        )
        self.val_loss, self.val_acceptable, self.val_windows = MeanMetric(), MeanMetric(), SumMetric()
        if self.experiment.config.trainer.get("compile", False):
            # The method is compiled and not the module, whose weights would be stored under other names.
            # Without a C++ compiler this warns and trains uncompiled.
            compiled = torch.compile(self.network.forward, dynamic=False)
            self._compiled_forward = torch._dynamo.config.patch(suppress_errors=True)(compiled)

    def forward(self, ecg: Tensor) -> Any:
        return self._compiled_forward(ecg) if self._compiled_forward and self.training else self.network(ecg)

    def training_step(self, batch: dict[str, Tensor]) -> Tensor:
        loss, _, _ = self.compute_loss(batch)
        self.log("train/loss", loss, prog_bar=True, on_step=True, on_epoch=True, batch_size=1, sync_dist=True)
        return loss

    def validation_step(self, batch: dict[str, Tensor]) -> None:
        loss, logits, labels = self.compute_loss(batch)
        self.val_loss.update(loss, len(labels))
        self.val_acceptable.update(labels[:, 0])
        self.val_windows.update(len(labels))
        self.val_scores.update(torch.sigmoid(logits[:, 0]), labels[:, 0].long())
        self.log("val/loss", self.val_loss, prog_bar=True)
        self.log_dict({"val/acceptable": self.val_acceptable, "val/windows": self.val_windows})
        self.log_dict(self.val_scores)

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        if batch_idx == 0:  # dropout then repeats after a resume
            seeds = np.random.SeedSequence((self.experiment.config.seed, self.current_epoch, self.global_rank))
            torch.manual_seed(int(seeds.generate_state(1)[0]))

    def on_validation_epoch_end(self) -> None:
        # Lightning would do this after the epoch's checkpoint, so a resumed run would lose the step.
        for schedule in self.trainer.lr_scheduler_configs:
            if (
                isinstance(schedule.scheduler, ReduceLROnPlateau)
                and self.trainer.state.fn == "fit"
                and not self.trainer.sanity_checking
            ):
                schedule.scheduler.step(float(self.val_loss.compute()))

    def lr_scheduler_step(self, scheduler: Any, metric: Any) -> None:
        if not isinstance(scheduler, ReduceLROnPlateau):
            scheduler.step()

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint.update(description(self.spec))

    def configure_optimizers(self) -> Any:
        steps = self.trainer.estimated_stepping_batches
        require(0 <= steps < math.inf, "give the Trainer max_epochs or max_steps")
        return self._optimizer_and_schedule(int(steps))

    def _optimizer_and_schedule(self, total_steps: int) -> dict[str, Any]:
        """A scheduler that takes `total_steps` moves at each step, and any other after each epoch."""
        config = self.experiment.config
        make_optimizer = build("model.optimizer", config.model.optimizer, _partial_=True)
        optimizer = make_optimizer(self.network.parameters(), lr=getattr(config, self.stage).lr)
        make = build("scheduler", config.scheduler, _partial_=True)
        if "total_steps" in inspect.signature(make).parameters:
            schedule = {"scheduler": make(optimizer, total_steps=total_steps), "interval": "step"}
        else:
            schedule = {"scheduler": make(optimizer), "monitor": "val/loss", "strict": False}
        return {"optimizer": optimizer, "lr_scheduler": schedule}


def calibrated_quality(logits: Tensor, calibration: Tensor) -> Tensor:
    """The tasks' probabilities. `calibration` has a row of scale and shift for each task's logit."""
    return torch.sigmoid(logits * calibration[:, 0] + calibration[:, 1])
