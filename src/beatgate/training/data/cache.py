"""Rows of arrays, built once under a key of all that shapes them, and read through memory maps."""

import hashlib
import inspect
import json
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from filelock import FileLock

from beatgate.atomic import staged, write_json
from beatgate.paths import cache_dir
from beatgate.progress import progress_bar

Row = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Table:
    folder: Path
    rows: int
    columns: dict[str, tuple[str, list[int]]]  # dtype and shape of one row

    def __len__(self) -> int:
        return self.rows

    def take(self, column: str, rows: np.ndarray | slice) -> np.ndarray:
        # Mapping for one read at a time keeps resident memory flat, however large the table.
        dtype, shape = self.columns[column]
        if not np.prod(shape):  # an empty file cannot be mapped
            return np.empty((self.rows, *shape), np.float32)[rows]
        mapped = np.memmap(self.folder / f"{column}.bin", dtype, "r", shape=(self.rows, *shape))
        return np.array(mapped[rows], np.float32)

    def is_whole(self) -> bool:
        return all(
            (path := self.folder / f"{column}.bin").exists()
            and path.stat().st_size == self.rows * np.prod(shape, dtype=int) * np.dtype(dtype).itemsize
            for column, (dtype, shape) in self.columns.items()
        )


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


def cached_table(title: str, key: Any, make_rows: Callable[[], Iterable[Row]], root: str | None = None) -> Table:
    """The table for `key`. Of several processes that ask at once, one builds it and the others wait."""
    digest = hashlib.sha256(json.dumps(key, sort_keys=True, default=repr).encode()).hexdigest()[:24]
    folder = (Path(root).expanduser() if root else cache_dir()).resolve() / digest
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        table = _open(folder)
        if table is None:
            shutil.rmtree(folder, ignore_errors=True)
            with staged(folder) as draft:
                table = Table(folder, *_write(draft, progress_bar(title, make_rows(), unit=" windows")))
    return table


def source_digest(*parts: object) -> str:
    """A digest of the files that define these modules, packages, functions or objects."""
    digest = hashlib.sha256()
    for part in parts:
        part = getattr(part, "func", part)  # functools.partial
        module = part if isinstance(part, ModuleType) else inspect.getmodule(part) or inspect.getmodule(type(part))
        if file := getattr(module, "__file__", None):
            is_package = Path(file).name == "__init__.py"
            for path in sorted(Path(file).parent.rglob("*.py")) if is_package else [Path(file)]:
                digest.update(path.read_bytes())
    return digest.hexdigest()


def _open(folder: Path) -> Table | None:
    try:
        table = Table(folder, **json.loads((folder / "table.json").read_text()))
    except (OSError, ValueError):
        return None
    return table if table.is_whole() else None


def _write(folder: Path, rows: Iterable[Row]) -> tuple[int, dict[str, tuple[str, list[int]]]]:
    folder.mkdir()
    count, columns, files = 0, {}, {}
    with ExitStack() as stack:
        for row in rows:
            for column, values in row.items():
                if column not in files:
                    files[column] = stack.enter_context((folder / f"{column}.bin").open("wb"))
                    columns[column] = (values.dtype.str, list(values.shape))
                files[column].write(values.tobytes())
            count += 1
    write_json(folder / "table.json", {"rows": count, "columns": columns})
    return count, columns
