"""Reading the columns of a table of numbers in a text file."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io import limits
from beatgate.io.cells import NO_SEPARATOR, is_data, is_value, split
from beatgate.io.dates import Clock
from beatgate.io.layout import Layout
from beatgate.io.numbers import NumberStyle, is_formula_error, is_missing
from beatgate.io.text import read_lines

_ROWS_AT_ONCE = 100_000
_MOST_FOOTER_ROWS = 5
_HOW_TO_WRITE_A_GAP = "For a missing sample, write NaN."


@dataclass
class _BlankRows:
    """A spreadsheet writes empty cells as blank rows, and so does a person who only wants some space."""

    first_line: int = 0
    last_line: int = 0
    runs: int = 0

    def add(self, line: int) -> None:
        self.runs += not self.runs or line > self.last_line + 1
        self.first_line, self.last_line = self.first_line or line, line

    def could_be_samples(self, samples: int, last_sample_line: int) -> bool:
        is_double_spaced = self.runs >= samples - 1
        return 0 < self.first_line < last_sample_line and not is_double_spaced


def read_columns(
    path: Path,
    layout: Layout,
    readers: dict[tuple[int, ...], NumberStyle | Clock],
    notes: list[str],
    *,
    timed: bool = False,
    progress: bool = False,
) -> dict[tuple[int, ...], np.ndarray]:
    """Read columns with their readers. The cells of a key with two columns, a date and a time, are joined.

    `notes` is told of skipped rows that could be samples. Blank ones shift nothing in a table that is `timed`.
    """
    if layout.doubt:
        notes.append(f"{layout.doubt} {_HOW_TO_WRITE_A_GAP}")
    lines: Iterable[str] = itertools.islice(read_lines(path, progress=progress), len(layout.preamble), None)
    if layout.separator == NO_SEPARATOR:  # "" is how a lone missing value is written, unlike a blank row
        lines = ("nan" if line == '""' else line.rstrip(" \t,;") for line in lines)
    numbered = zip(itertools.count(len(layout.preamble) + 1), split(lines, layout.separator), strict=False)
    blanks = _BlankRows()
    rows = _without_footer(_data_rows(numbered, layout, notes, blanks))
    parts: dict[tuple[int, ...], list[np.ndarray]] = {key: [] for key in readers}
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
    if not timed and blanks.could_be_samples(count, last_line):
        notes.append(f"Line {blanks.first_line} and any other blank rows are skipped. {_HOW_TO_WRITE_A_GAP}")
    return {key: np.concatenate(parts.pop(key)) for key in readers}


def _parse(reader: NumberStyle | Clock, cells: list[str], rows: list[tuple[int, list[str]]], column: int) -> np.ndarray:
    if isinstance(reader, Clock):
        values = reader.read(cells)
        bad = next((int(row) for row in np.flatnonzero(np.isnan(values)) if not is_missing(cells[row])), None)
        if bad is None:
            return values
    else:
        try:
            return reader.parse_all(cells)
        except ValueError:
            bad = next(row for row, cell in enumerate(cells) if not _parses(reader, cell))
    # Words are not quoted, since they could be a name.
    shown = "" if re.search(r"[^\W\d]{3}", cells[bad]) else f" ({cells[bad].strip()[:30]!r})"
    kind = "time" if isinstance(reader, Clock) else "number"
    raise BeatgateError(f"line {rows[bad][0]}, column {column + 1}{shown} is not a {kind}")


def _parses(style: NumberStyle, cell: str) -> bool:
    try:
        style.parse(cell)
    except ValueError:
        return False
    return True


def _data_rows(
    rows: Iterable[tuple[int, list[str]]], layout: Layout, notes: list[str], blanks: _BlankRows
) -> Iterator[tuple[int, list[str]]]:
    width, header, noted = len(layout.sample), layout.header, False
    for line, row in rows:
        if len(row) == width and row[0][-1:].isdigit() and row[0][0] != "#" and row != header:  # nearly every row
            yield line, row
            continue
        joined = "".join(row).strip()
        if not joined:
            blanks.add(line)
            continue
        if header and [cell.strip() for cell in row[: len(header)]] == header:
            continue
        if joined.startswith("#") and not _stands_for_a_sample(row[0]):
            if not noted and row[0].isupper() and len(row[0].split()) == 1:  # #START, or a spreadsheet's #GETTING_DATA
                notes.append(f"Line {line} and any like it are skipped as comments. {_HOW_TO_WRITE_A_GAP}")
                noted = True
            continue
        if any(cell.strip() for cell in row[width:]) and is_data(row):
            raise BeatgateError(f"line {line} has {len(row)} fields where {width} are expected; is a comma a decimal?")
        yield line, [*row, *[""] * width][:width]


def _stands_for_a_sample(cell: str) -> bool:
    """A gap, or a spreadsheet's error such as #DIV/0!. Skipping it as a comment would shift all later samples."""
    return is_missing(cell) or is_formula_error(cell)


def _without_footer(rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    held = list(itertools.islice(rows, _MOST_FOOTER_ROWS))
    for row in rows:
        held.append(row)
        yield held.pop(0)
    while len(held) > 1 and not is_value(held[-1][1][0]):
        held.pop()
    yield from held
