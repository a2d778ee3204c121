"""Batches that depend only on the seed, the epoch and their number.

So a run repeats and resumes exactly, and gives the same result with any number of workers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pytorch_lightning as pl
from torch.utils.data import DataLoader, Dataset

from beatgate.training.setup import Setup
from beatgate.training.transforms import Examples

Batch = dict[str, np.ndarray]


@dataclass(frozen=True)
class Shard:
    """One process's part of the work."""

    rank: int = 0
    processes: int = 1


class StageData(pl.LightningDataModule):
    """The data of one stage. `prepare_data` fills the cache, and refuses data that cannot train."""

    def __init__(self, run: Setup, stage: str) -> None:
        super().__init__()
        self.run, self.stage, self.stage_config = run, stage, getattr(run.config, stage)
        self.corpus = run.real if stage == "finetune" and run.real else run.synthetic

    def dataset_names(self, split: str) -> list[str]:
        """The datasets of this stage's corpus that it reads."""
        return self.corpus.names(split)

    def sources(self) -> list[str]:
        """All that the network will have seen, for its metadata."""
        raise NotImplementedError

    def train_windows(self) -> int:
        """The length of an epoch, unless the stage sets one."""
        raise NotImplementedError

    def train_batch(self, epoch: int, shard: Shard, index: int) -> Batch:
        raise NotImplementedError

    def val_batches(self, shard: Shard) -> int:
        raise NotImplementedError

    def val_batch(self, shard: Shard, index: int) -> Batch:
        raise NotImplementedError

    def examples(self, count: int) -> tuple[Examples, list[str]]:
        """Augmented training examples to look at, and what each one's targets say."""
        raise NotImplementedError

    def train_batches(self, shard: Shard) -> int:
        windows = self.stage_config.windows_per_epoch or self.train_windows()
        return max(windows // (self.run.config.batch_size * shard.processes), 1)

    def train_dataloader(self) -> DataLoader:
        epoch = self.trainer.current_epoch if self.trainer and not self.run.config.trainer.get("overfit_batches") else 0
        return self._loader(partial(self.train_batch, epoch, self._shard), self.train_batches(self._shard))

    def val_dataloader(self) -> DataLoader:
        return self._loader(partial(self.val_batch, self._shard), self.val_batches(self._shard))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "trainer": None}  # a worker needs the data, and not the network

    @property
    def _shard(self) -> Shard:
        return Shard(self.trainer.global_rank, self.trainer.world_size) if self.trainer else Shard()

    def _loader(self, make: Callable[[int], Batch], count: int) -> DataLoader:
        on_gpu = self.trainer is not None and self.trainer.strategy.root_device.type == "cuda"
        workers = min(self.run.config.data.num_workers, count)
        return DataLoader(_Numbered(make, count), batch_size=None, num_workers=workers, pin_memory=on_gpu)


class _Numbered(Dataset):
    def __init__(self, make: Callable[[int], Batch], count: int) -> None:
        self._make, self._count = make, count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Batch:
        return self._make(index)
