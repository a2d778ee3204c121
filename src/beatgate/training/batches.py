"""Batches that depend only on the seed, the epoch and their number, so that runs repeat and resume exactly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from torch.utils.data import DataLoader, Dataset

from beatgate.training.cache import Table

Batch = dict[str, np.ndarray]


@dataclass(frozen=True)
class Shard:
    """One process's part of the work."""

    rank: int = 0
    processes: int = 1


class StageData(Protocol):
    def train(self, epoch: int, shard: Shard) -> DataLoader: ...

    def val(self, shard: Shard) -> DataLoader: ...

    def steps_per_epoch(self, shard: Shard) -> int: ...


class _Numbered(Dataset):
    def __init__(self, make: Callable[[int], Batch], count: int) -> None:
        self._make, self._count = make, count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Batch:
        return self._make(index)


def loader(make: Callable[[int], Batch], count: int) -> DataLoader:
    return DataLoader(_Numbered(make, count), batch_size=None)


def take(tables: Sequence[Table], column: str, rows: np.ndarray) -> np.ndarray:
    """Rows of several tables, numbered as if the tables were joined."""
    taken = np.empty((len(rows), *tables[0].columns[column][1]), np.float32)
    first = 0
    for table in tables:
        inside = (rows >= first) & (rows < first + len(table))
        if inside.any():
            taken[inside] = table.take(column, rows[inside] - first)
        first += len(table)
    return taken


def count_rows(tables: Sequence[Table]) -> int:
    return sum(len(table) for table in tables)
