"""Rows of numbers that are read on demand, so that memory does not grow with a recording's length."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

BLOCK_ROWS = 100_000


class Rows:
    columns: int
    _count: int

    def __len__(self) -> int:
        return self._count

    def read(self, first: int = 0, stop: int | None = None, columns: list[int] | None = None) -> np.ndarray:
        first, stop = max(int(first), 0), min(self._count if stop is None else int(stop), self._count)
        return self._read(first, max(stop, first), columns)

    def blocks(self, first: int = 0, stop: int | None = None) -> Iterator[np.ndarray]:
        stop = self._count if stop is None else stop
        return (self.read(at, min(at + BLOCK_ROWS, stop)) for at in range(first, stop, BLOCK_ROWS))

    def _read(self, first: int, stop: int, columns: list[int] | None) -> np.ndarray:
        raise NotImplementedError


class Spool(Rows):
    """In a temporary file."""

    def __init__(self, columns: int, blocks: Iterable[np.ndarray]) -> None:
        self.columns, self._file = columns, tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._count = sum(self._file.write(np.ascontiguousarray(block, float).tobytes()) for block in blocks) // (
            8 * columns
        )

    def _read(self, first: int, stop: int, columns: list[int] | None) -> np.ndarray:
        rows = np.empty((stop - first, self.columns))
        self._file.seek(8 * self.columns * first)
        self._file.readinto(rows.reshape(-1).view(np.uint8).data)
        return rows if columns is None else rows[:, columns]


class Stacked(Rows):
    """Arrays side by side, which may be mapped from a file."""

    def __init__(self, arrays: Sequence[np.ndarray]) -> None:
        self.columns, self._count, self._arrays = len(arrays), len(arrays[0]) if arrays else 0, arrays

    def _read(self, first: int, stop: int, columns: list[int] | None) -> np.ndarray:
        return np.array([self._arrays[at][first:stop] for at in columns or range(self.columns)], float).T
