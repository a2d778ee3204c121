"""Reading the columns of a table of samples with pandas, and telling its samples from the rows among them."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError, require
from beatgate.io import limits
from beatgate.io.dates import Clock
from beatgate.io.layout import ONE_COLUMN, SPACES, Layout, split
from beatgate.io.numbers import MISSING
from beatgate.io.recording import Hints
from beatgate.io.spool import BLOCK_ROWS, Spool
from beatgate.io.text import open_text
from beatgate.progress import bar_if_slow

Column = int | tuple[int, ...]  # of numbers, or the one or two of a date and time
_MOST_FOOTER_ROWS = 5
_SPARE_FIELDS = 3


class TableReader:
    """After `read`, `notes` says what was skipped, and `clock` knows when a column of dates began."""

    def __init__(self, path: Path, layout: Layout, hints: Hints) -> None:
        self.path, self.layout, self.hints, self.clock = path, layout, hints, Clock(hints.day_first)
        self.notes: list[str] = []
        self._headings = {tuple(split(line, layout.separator)) for line in layout.preamble} - {()}
        self._unread: list[tuple[int, str]] = []  # rows that can only be a footer
        self._sizes: dict[int, np.ndarray] = {}  # by column, which sizes of number it has shown
        self._skipped: list[int] = []
        self._last_line = 0

    def read(self, columns: Sequence[Column], *, timed: bool) -> Spool:
        """Skipping a row shifts nothing in a table that is `timed`."""
        table = Spool(len(columns), (self._samples(chunk, columns) for chunk in self._chunks()))
        require(len(table) > 0, self._unread[0][1] if self._unread else "it has no samples")
        inside = self._last_line - len(self.layout.preamble) - len(table)
        if not timed and inside > 0 and inside % max(len(table) - 1, 2):  # not mere double spacing
            self.notes.append(f"Line {self._skipped[0]} and any like it are skipped. For a missing sample, write NaN.")
        for column, (has_hundreds, has_units, has_others) in self._sizes.items():
            mixed = f"column {column + 1} has numbers such as 812 beside 1.024; pass --decimal if those are thousands"
            require(has_others or not (has_hundreds and has_units) or bool(self.hints.decimal), mixed)
        with self.path.open("rb") as file:
            file.seek(max(self.path.stat().st_size - 12, 0))
            if file.read() == bytes(12):
                self.notes.append("The file ends in empty bytes, as after a power cut; the rows before them are used.")
        return table

    def _chunks(self) -> Iterator[pd.DataFrame]:
        layout, above = self.layout, len(self.layout.preamble)
        is_plain = len(set(layout.marks)) == 1 and not layout.marks[0].grouped
        own_marks = (
            [] if is_plain else [at for at, marks in enumerate(layout.marks) if marks.grouped or marks.decimal != "."]
        )
        with (
            open_text(self.path, self.hints.encoding) as text,
            bar_if_slow("Reading", None, " rows", shown=self.hints.progress) as bar,
        ):
            for _ in range(above):
                text.readline()
            try:
                for chunk in pd.read_csv(
                    text,
                    sep=r"\s+" if layout.separator == SPACES else layout.separator,
                    decimal=layout.marks[0].decimal if is_plain and layout.separator != "," else ".",
                    dtype=dict.fromkeys(own_marks, str),
                    names=range(len(layout.names) + _SPARE_FIELDS * (layout.separator != ONE_COLUMN)),
                    index_col=False,
                    # A lone missing value is written as "", which must not pass for a blank row.
                    quoting=csv.QUOTE_NONE if layout.separator == ONE_COLUMN else csv.QUOTE_MINIMAL,
                    keep_default_na=False,
                    na_values=[""],
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    low_memory=False,
                    chunksize=BLOCK_ROWS,
                ):
                    require(
                        chunk.index[-1] < limits.MAX_TEXT_ROWS,
                        f"it has over {limits.MAX_TEXT_ROWS:,} rows; convert it to EDF",
                    )
                    bar.update(len(chunk))
                    yield chunk.set_axis(chunk.index + above + 1)
            except pd.errors.ParserError as error:
                cause = re.sub(r"(line|row) (\d+)", lambda at: f"line {int(at[2]) + above}", str(error).split(": ")[-1])
                raise BeatgateError(f"its rows differ in form: {cause.strip()}") from error

    def _samples(self, chunk: pd.DataFrame, columns: Sequence[Column]) -> np.ndarray:
        values, unread = map(np.column_stack, zip(*(self._parse(chunk, column) for column in columns), strict=True))
        skipped, width = chunk.isna().all(axis=1).to_numpy(copy=True), len(self.layout.names)
        too_wide = chunk.iloc[:, width:].notna().any(axis=1).to_numpy()
        is_odd, lines = unread.any(axis=1) | too_wide, chunk.index.to_numpy()
        if chunk[0].dtype.kind not in "iuf" and (doubtful := np.isnan(values).all(axis=1) & ~skipped).any():
            is_odd[doubtful] |= (
                ~self._text(chunk[0][doubtful]).str.contains(r"^$|\d|^[^#]{1,4}$|^#n", case=False).to_numpy()
            )
        for row in np.flatnonzero(is_odd):
            cells = tuple(self._text(chunk.iloc[row].dropna()))
            skipped[row] = True
            # A spreadsheet's error such as #DIV/0! stands for a sample, so it is no comment.
            is_heading = cells in self._headings or cells[:width] in self._headings
            if any(cells) and not is_heading and not re.match(r"#(?![A-Z/0]+[!?]?$)", cells[0]):
                cause = self._complaint(chunk.iloc[row], columns[int(unread[row].argmax())], too_wide[row])
                self._unread.append((lines[row], f"line {lines[row]}{cause}"))
                require(len(self._unread) <= _MOST_FOOTER_ROWS and not too_wide[row], self._unread[0][1])
        self._last_line = lines[~skipped].max(initial=self._last_line)
        if self._unread and self._unread[0][0] < self._last_line:
            raise BeatgateError(self._unread[0][1])
        self._skipped += lines[skipped][:1].tolist()
        return values[~skipped]

    def _parse(self, chunk: pd.DataFrame, column: Column) -> tuple[np.ndarray, np.ndarray]:
        """The values, and flags for the cells that are neither a value nor missing."""
        if isinstance(column, tuple):
            text = self._text(chunk[column[0]]) + (" " + self._text(chunk[column[1]]) if len(column) > 1 else "")
            values = self.clock.read(text)
        elif chunk[column].dtype.kind in "iuf":
            text, values = None, chunk[column].to_numpy(float)
        else:
            values = self.layout.marks[column].parse(text := self._text(chunk[column]))
        if isinstance(column, int):
            size = np.abs(values[np.isfinite(values)])
            is_whole, is_small = (size % 1 == 0) & (size < 1000), (size >= 1) & (size < 10)
            seen = [np.any(is_whole & (size >= 100)), np.any(is_small & ~is_whole), np.any(~is_whole & ~is_small)]
            self._sizes[column] = self._sizes.get(column, False) | np.array(seen)
        unread = np.isnan(values) & (text is not None)
        if text is not None:
            unread[unread] = ~text[unread].str.strip().str.casefold().isin(MISSING)
        return values, unread

    def _text(self, cells: pd.Series) -> pd.Series:
        return (
            cells.astype(object)
            .where(cells.notna(), "")
            .astype(str)
            .str.strip(' \t"\ufeff\x1a' + ",;" * (len(self.layout.names) == 1))
        )

    def _complaint(self, row: pd.Series, column: Column, is_too_wide: bool) -> str:
        if is_too_wide:
            return f" has more than the {len(self.layout.names)} fields of the others; is a comma a decimal mark?"
        at, kind = (column[-1], "a date or time") if isinstance(column, tuple) else (column, "a number")
        advice = "; pass --decimal if it is one" if re.fullmatch(r"-?\d+[.,]\d+", str(row[at])) else ""
        return f", column {at + 1}: {str(row[at])[:40]!r} is not {kind}{advice}"
