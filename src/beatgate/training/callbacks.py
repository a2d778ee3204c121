"""Lightning callbacks for `conf/callbacks/`."""

import sys
from collections.abc import Sequence
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import TQDMProgressBar
from torch import nn

from beatgate.progress import is_terminal


class FreezeLayers(pl.Callback):
    """Keeps the network's `layers` as they are, batch statistics included, for the first `epochs` of a stage."""

    def __init__(self, layers: Sequence[str], epochs: int) -> None:
        self.layers, self.epochs = layers, epochs

    def on_train_batch_start(self, trainer: pl.Trainer, pl_module: Any, batch: Any, batch_idx: int) -> None:
        if batch_idx == 0:
            for layer in self._layers(pl_module):
                layer.train(trainer.current_epoch >= self.epochs)

    def on_after_backward(self, trainer: pl.Trainer, pl_module: Any) -> None:
        # Dropping gradients, not switching off requires_grad, keeps DDP's view of the network fixed.
        if trainer.current_epoch < self.epochs:
            for layer in self._layers(pl_module):
                layer.zero_grad(set_to_none=True)

    def _layers(self, pl_module: Any) -> list[nn.Module]:
        return [pl_module.network.get_submodule(name) for name in self.layers]


class ProgressBar(TQDMProgressBar):
    """A log keeps every redraw, so there the bar is redrawn seldom."""

    def __init__(self) -> None:
        super().__init__(refresh_rate=5 if is_terminal(sys.stdout) else 100)
