"""Batches that depend only on the seed, the epoch and their number.

So a run repeats and resumes exactly, and gives the same result with any number of workers.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader, Dataset, DistributedSampler

from beatgate.datasets import Nst
from beatgate.training.experiment import Experiment
from beatgate.training.transforms import Examples

log = logging.getLogger(__name__)
Batch = dict[str, np.ndarray]


@dataclass(frozen=True)
class Shard:
    """One process's part of the work."""

    rank: int = 0
    processes: int = 1


class StageData(pl.LightningDataModule):
    """The data of one stage. `prepare_data` fills the cache, and refuses data that cannot train."""

    def __init__(self, experiment: Experiment, stage: str) -> None:
        super().__init__()
        self.experiment, self.stage, self.stage_config = experiment, stage, getattr(experiment.config, stage)
        self.corpus = experiment.real if stage == "finetune" and experiment.real else experiment.synthetic
        self._first_epoch = 0
        for name in self.dataset_names("train") if experiment.config.protocol != "thesis" else ():
            if isinstance(self.corpus.datasets[name], Nst):  # by a repeat, which the check for leaks cannot see
                log.warning(
                    "NST's training records hold the noise of its test records, so its figures will be optimistic. "
                    "+data.datasets.%s.external=true leaves them out.",
                    name,
                )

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
        return max(windows // (self.experiment.config.batch_size * shard.processes), 1)

    def train_dataloader(self) -> DataLoader:
        count = self.train_batches(self._shard)
        return self._loader(partial(self._numbered_batch, self._shard, count), _Epochs(count, self._first_epoch))

    def val_dataloader(self) -> DataLoader:
        return self._loader(partial(self.val_batch, self._shard), _Epochs(self.val_batches(self._shard), None))

    def state_dict(self) -> dict[str, Any]:
        return {"epochs": vars(self.trainer.fit_loop.epoch_progress.current)["processed"] if self.trainer else 0}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._first_epoch = state_dict["epochs"]  # workers begin before Lightning tells the sampler

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "trainer": None}  # a worker needs the data, and not the network

    @property
    def _shard(self) -> Shard:
        return Shard(self.trainer.global_rank, self.trainer.world_size) if self.trainer else Shard()

    def _numbered_batch(self, shard: Shard, per_epoch: int, number: int) -> Batch:
        return self.train_batch(number // per_epoch, shard, number % per_epoch)

    def _loader(self, make: Callable[[int], Batch], order: "_Epochs") -> DataLoader:
        on_gpu = self.trainer is not None and self.trainer.strategy.root_device.type == "cuda"
        workers = min(self.experiment.config.data.num_workers, len(order))
        # With a generator of its own, starting workers does not change the numbers that dropout draws.
        options: dict[str, Any] = {
            "persistent_workers": workers > 0,
            "pin_memory": on_gpu,
            "generator": torch.Generator(),
        }
        return DataLoader(_Numbered(make, len(order)), None, sampler=order, num_workers=workers, **options)


class _Epochs(DistributedSampler):
    """New numbers in each pass, unless `epoch` is None. Its base class tells Lightning that it needs no sharding."""

    def __init__(self, count: int, epoch: int | None) -> None:
        super().__init__(range(count), num_replicas=1, rank=0, shuffle=False)  # type: ignore[arg-type]
        self.epoch, self._advances = epoch or 0, epoch is not None

    def __iter__(self) -> Iterator[int]:
        first, self.epoch = self._advances * self.epoch * len(self), self.epoch + 1
        yield from range(first, first + len(self))


class _Numbered(Dataset):
    def __init__(self, make: Callable[[int], Batch], count: int) -> None:
        self._make, self._count = make, count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Batch:
        return self._make(index)
