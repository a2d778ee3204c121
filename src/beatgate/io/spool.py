"""A table of numbers in a temporary file, so that memory does not grow with a recording's length."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator

import numpy as np

BLOCK_ROWS = 100_000


class Spool:
    def __init__(self, columns: int, blocks: Iterable[np.ndarray]) -> None:
        self.columns, self._rows, self._file = columns, 0, tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for block in blocks:
            self._file.write(np.ascontiguousarray(block, float).tobytes())
            self._rows += len(block)

    def __len__(self) -> int:
        return self._rows

    def read(self, first: int = 0, stop: int | None = None) -> np.ndarray:
        first, stop = max(int(first), 0), min(self._rows if stop is None else int(stop), self._rows)
        rows = np.empty((max(stop - first, 0), self.columns))
        self._file.seek(8 * self.columns * first)
        self._file.readinto(rows.reshape(-1).view(np.uint8).data)
        return rows

    def blocks(self, first: int = 0, stop: int | None = None) -> Iterator[np.ndarray]:
        stop = self._rows if stop is None else stop
        return (self.read(at, min(at + BLOCK_ROWS, stop)) for at in range(first, stop, BLOCK_ROWS))
