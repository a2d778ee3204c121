"""The Lightning module of a graded task's head."""

import copy
import math
from dataclasses import dataclass

import pytorch_lightning as pl
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy

from beatgate.training.config import GradingConfig
from beatgate.training.networks.grade_head import GradeHead


@dataclass
class GradedExamples:
    features: Tensor  # a row for each window
    is_sound: Tensor  # false where a fault of the recorder rejects the window whatever the head says
    clip: Tensor  # each window's
    targets: Tensor  # for each clip
    weight: float  # against other datasets

    def loss(self, head: GradeHead) -> Tensor:
        """A grade is of all a clip's windows together, so it is their mean that must match it."""
        sums = torch.zeros(len(self.targets)).index_add(0, self.clip, head(self.features).sigmoid() * self.is_sound)
        return self.weight * binary_cross_entropy((sums / self.clip.bincount()).clamp(1e-4, 1 - 1e-4), self.targets)


class GradeModule(pl.LightningModule):
    """A batch is a list of `GradedExamples`. `best` is the head as it was at the lowest validation loss."""

    def __init__(self, head: GradeHead, task: str, settings: GradingConfig) -> None:
        super().__init__()
        self.head, self.task, self.settings = head, task, settings
        self.best: GradeHead | None = None
        self._best_loss = math.inf

    def training_step(self, batch: list[GradedExamples]) -> Tensor:
        loss = torch.stack([examples.loss(self.head) for examples in batch]).sum()
        self.log(f"train/{self.task}_loss", loss, batch_size=1)
        return loss

    def validation_step(self, batch: list[GradedExamples]) -> None:
        self.log(f"val/{self.task}_loss", loss := sum(float(each.loss(self.head)) for each in batch), batch_size=1)
        if loss < self._best_loss:
            self._best_loss, self.best = loss, copy.deepcopy(self.head)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return torch.optim.AdamW(self.head.parameters(), self.settings.lr, weight_decay=self.settings.weight_decay)
