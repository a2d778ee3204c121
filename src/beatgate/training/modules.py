"""The Lightning modules. The network is injected."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.utils.data import DataLoader
from torchmetrics import MeanMetric, MetricCollection, SumMetric
from torchmetrics.classification import BinaryAccuracy, BinaryAUROC, BinaryF1Score, BinaryPrecision, BinaryRecall

from beatgate.beats.decoding import decode, encode
from beatgate.beats.matching import between
from beatgate.beats.refinement import refine
from beatgate.training.allocator import reuse_freed_memory
from beatgate.training.batches import Shard, StageData
from beatgate.training.beat_loss import beat_loss
from beatgate.training.config import StageConfig, build
from beatgate.training.segments import FS
from beatgate.training.setup import Setup

_WARM_UP_SHARE = 0.03
# The beat loss is a mean over mostly empty cells, and is what the shared layers should mainly learn from.
_BEAT_LOSS_WEIGHT = 30.0


class QualityModule(pl.LightningModule):
    """One stage of training a window classifier."""

    def __init__(self, network: nn.Module, setup: Setup, stage: StageConfig, data: StageData) -> None:
        super().__init__()
        self.network, self.run, self.stage, self.data = network, setup, stage, data

    def setup(self, stage: str) -> None:
        reuse_freed_memory()
        # Made in each process: spawned processes would share the memory of metrics made earlier, and count twice.
        scores = {"accuracy": BinaryAccuracy, "precision": BinaryPrecision, "recall": BinaryRecall, "f1": BinaryF1Score}
        self.val_scores = MetricCollection(
            {"auroc": BinaryAUROC(), **{name: score() for name, score in scores.items()}}, prefix="val/"
        )
        self.val_loss, self.val_acceptable, self.val_windows = MeanMetric(), MeanMetric(), SumMetric()
        # The method is compiled and not the module, whose weights would be stored under other names.
        compiles = self.run.config.trainer.get("compile", False)
        self._compiled_forward = _compiled(self.network.forward) if compiles else None

    def forward(self, ecg: Tensor) -> Any:
        return self._compiled_forward(ecg) if self._compiled_forward and self.training else self.network(ecg)

    def evaluate(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        """The loss, the quality logits and their labels."""
        logits = self(batch["ecg"]).float()
        return cross_entropy(logits, batch["labels"]), logits, batch["labels"]

    def training_step(self, batch: dict[str, Tensor]) -> Tensor:
        loss, _, labels = self.evaluate(batch)
        self.log("train/loss", loss, prog_bar=True, on_step=True, on_epoch=True, batch_size=len(labels))
        return loss

    def validation_step(self, batch: dict[str, Tensor]) -> None:
        loss, logits, labels = self.evaluate(batch)
        self.val_loss.update(loss, len(labels))
        self.val_acceptable.update(labels[:, 0])
        self.val_windows.update(len(labels))
        self.val_scores.update(torch.sigmoid(logits[:, 0]), labels[:, 0].long())
        self.log("val/loss", self.val_loss, prog_bar=True)
        self.log_dict({"val/acceptable": self.val_acceptable, "val/windows": self.val_windows})
        self.log_dict(self.val_scores)

    def train_dataloader(self) -> DataLoader:
        return self.data.train(self.current_epoch, self._shard)

    def val_dataloader(self) -> DataLoader:
        return self.data.val(self._shard)

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        if batch_idx == 0:  # dropout then repeats after a resume
            seeds = np.random.SeedSequence((self.run.config.seed, self.current_epoch, self.global_rank))
            torch.manual_seed(int(seeds.generate_state(1)[0]))
            self.network.train()
            for layer in self._frozen_layers():
                layer.eval()

    def on_after_backward(self) -> None:
        # Dropping gradients, not switching off requires_grad, keeps DDP's view of the network fixed.
        for layer in self._frozen_layers():
            layer.zero_grad(set_to_none=True)

    def configure_optimizers(self) -> Any:
        model = self.run.config.model
        make: Callable[..., torch.optim.Optimizer] = build("model.optimizer", model.optimizer, _partial_=True)
        optimizer = make(self.network.parameters(), lr=self.stage.lr)
        schedule: dict[str, Any]
        if model.schedule == "plateau":
            plateau = torch.optim.lr_scheduler.ReduceLROnPlateau(optimizer, factor=0.5, patience=2)
            schedule = {"scheduler": plateau, "monitor": "val/loss"}
        else:
            steps = self.stage.epochs * self.data.steps_per_epoch(self._shard)
            cosine = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: _warm_cosine((step + 1) / (steps + 1)))
            schedule = {"scheduler": cosine, "interval": "step"}
        return {"optimizer": optimizer, "lr_scheduler": schedule}

    @property
    def _shard(self) -> Shard:
        return Shard(self.global_rank, self.trainer.world_size)

    def _frozen_layers(self) -> list[nn.Module]:
        frozen = self.current_epoch < self.stage.frozen_epochs
        return [self.network.get_submodule(name) for name in self.run.config.model.early_layers] if frozen else []


class BeatModule(QualityModule):
    """A beat finder, whose quality labels say whether its own beats, as they are now, pass each task."""

    def evaluate(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        beat_logits, logits = (output.float() for output in self(batch["ecg"]))
        raw, true_s = batch["raw"].cpu().numpy(), batch["beats_s"].cpu().numpy()
        target = torch.from_numpy(encode(true_s, beat_logits.shape[1], raw.shape[1] / FS, FS)).to(logits.device)
        passes = self._passes(torch.sigmoid(beat_logits.detach()).cpu().numpy(), raw, true_s)
        labels = torch.cat([torch.from_numpy(passes).to(logits.device), batch["has_ecg"][:, None]], dim=1).float()
        return _BEAT_LOSS_WEIGHT * beat_loss(beat_logits, target) + cross_entropy(logits, labels), logits, labels

    def _passes(self, beat_map: np.ndarray, raw: np.ndarray, true_s: np.ndarray) -> np.ndarray:
        config, margin_s = self.run.config, self.run.conditioning.margin_s
        found = decode(beat_map, raw.shape[1] / FS, FS).likely()
        by_row = np.split(refine(raw, FS, found.rows, found.times_s), np.searchsorted(found.rows, range(1, len(raw))))
        passes = np.zeros((len(raw), len(self.run.tasks)), bool)
        for row, (found_s, beats_s) in enumerate(zip(by_row, true_s, strict=True)):
            pair = [between(s[np.isfinite(s)], margin_s, margin_s + config.window_s) for s in (found_s, beats_s)]
            if min(len(pair[0]), len(pair[1])) >= 2:
                passes[row] = [task(pair[0], pair[1], config.tolerance_s) for task in self.run.tasks.values()]
        return passes


def _compiled(forward: Callable[[Tensor], Any]) -> Callable[[Tensor], Any]:
    # Without a C++ compiler this warns and trains uncompiled.
    return torch._dynamo.config.patch(suppress_errors=True)(torch.compile(forward, dynamic=False))


def _warm_cosine(progress: float) -> float:
    return min(progress / _WARM_UP_SHARE, 1) * (0.005 + 0.995 * (1 + math.cos(math.pi * min(progress, 1))) / 2)
