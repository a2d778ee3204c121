"""Learning-rate schedules that torch lacks."""

import math

import torch
from torch.optim.lr_scheduler import LRScheduler


class WarmCosine(LRScheduler):
    """Rises in a line over `warm_up_share` of the steps, then falls along a cosine to `final_share` of its peak."""

    def __init__(
        self,
        optimizer: torch.optim.Optimizer,
        total_steps: int,
        warm_up_share: float = 0.03,
        final_share: float = 0.005,
    ) -> None:
        self.total_steps, self.warm_up_share, self.final_share = total_steps, warm_up_share, final_share
        super().__init__(optimizer)

    def get_lr(self) -> list[float | torch.Tensor]:
        progress = min((self.last_epoch + 1) / (self.total_steps + 1), 1)
        warm_up = 1 if progress >= self.warm_up_share else progress / self.warm_up_share
        cosine = self.final_share + (1 - self.final_share) * (1 + math.cos(math.pi * progress)) / 2
        return [lr * warm_up * cosine for lr in self.base_lrs]
