"""Reading the columns of a table of numbers in a text file."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io import limits
from beatgate.io.dates import Clock
from beatgate.io.layout import Layout
from beatgate.io.numbers import NumberStyle, StyleWatch, is_missing
from beatgate.io.rows import Row, SampleRows
from beatgate.io.text import read_lines

_ROWS_AT_ONCE = 100_000


def read_columns(
    path: Path,
    layout: Layout,
    readers: Mapping[tuple[int, ...], NumberStyle | Clock],
    notes: list[str],
    *,
    timed: bool = False,
    progress: bool = False,
) -> dict[tuple[int, ...], np.ndarray]:
    """Read columns with their readers. The cells of a key with two columns, a date and a time, are joined.

    `notes` is told of skipped rows that could be samples. A table that is `timed` needs fewer.
    """
    samples = SampleRows(read_lines(path, progress=progress), layout)
    rows = iter(samples)
    parts: dict[tuple[int, ...], list[np.ndarray]] = {key: [] for key in readers}
    ungrouped = [key for key, reader in readers.items() if isinstance(reader, NumberStyle) and not reader.grouped]
    watches = {key: StyleWatch(layout.sample[key[0]]) for key in ungrouped}
    count = last_line = 0
    while chunk := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        if (count := count + len(chunk)) > limits.MAX_TEXT_ROWS:
            raise BeatgateError(f"it has more than {limits.MAX_TEXT_ROWS:,} rows; convert it to EDF or WFDB")
        last_line = chunk[-1][0]
        for key, reader in readers.items():
            cells = [row[key[0]] for _, row in chunk]
            if len(key) == 2:
                cells = [f"{date.strip()} {row[key[1]].strip()}" for date, (_, row) in zip(cells, chunk, strict=True)]
            parts[key].append(_parse(reader, cells, chunk, key[0]))
            if key in watches:
                watches[key].see(cells)
    notes.extend(samples.notes(count, last_line, timed=timed))
    columns = {key: np.concatenate(parts.pop(key)) for key in readers}
    # Numbers may first cross a thousand far below the rows that their style was taken from.
    grouped = {key: style for key, watch in watches.items() if (style := watch.style()).grouped}
    return columns | read_columns(path, layout, grouped, [], progress=progress) if grouped else columns


def _parse(reader: NumberStyle | Clock, cells: list[str], rows: list[Row], column: int) -> np.ndarray:
    if isinstance(reader, Clock):
        values = reader.read(cells)
        bad = next((int(row) for row in np.flatnonzero(np.isnan(values)) if not is_missing(cells[row])), None)
        if bad is None:
            return values
    else:
        try:
            return reader.parse_all(cells)
        except ValueError:
            bad = next(row for row, cell in enumerate(cells) if not reader.fits(cell))
    # Words are not quoted, since they could be a name.
    shown = "" if re.search(r"[^\W\d]{3}", cells[bad]) else f" ({cells[bad].strip()[:30]!r})"
    kind = "time" if isinstance(reader, Clock) else "number"
    raise BeatgateError(f"line {rows[bad][0]}, column {column + 1}{shown} is not a {kind}")
