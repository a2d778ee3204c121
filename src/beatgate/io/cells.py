"""From the cells of text, a sheet or a data frame to numbers, and telling samples from the rows among them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError, require
from beatgate.io import limits
from beatgate.io.dates import Clock, is_time
from beatgate.io.layout import Layout
from beatgate.io.numbers import MISSING
from beatgate.io.recording import Hints
from beatgate.io.spool import Spool
from beatgate.io.table import DURATION, MOMENT, NUMBER, TEXT, Column, Table
from beatgate.progress import bar_if_slow

_MOST_FOOTER_ROWS = 5


@dataclass
class Cells:
    """`chunks` gives frames that are indexed by their line in the file, and whose columns are numbered."""

    layout: Layout
    chunks: Callable[[], Iterator[pd.DataFrame]]
    hints: Hints
    notes: list[str] = field(default_factory=list)
    _unread: list[tuple[int, str]] = field(default_factory=list)  # rows that can only be a footer
    _sizes: dict[int, np.ndarray] = field(default_factory=dict)  # by column, which sizes of number it has shown
    _skipped: list[int] = field(default_factory=list)
    _last_line: int = 0

    def table(self, name: str = "") -> Table:
        self._columns = [self._column(at, cells) for at, cells in enumerate(self.layout.sample)]
        self._clocks = [Clock(self.hints.day_first) for _ in self._columns]
        return Table(self._columns, self._load, name, self.layout.rates_hz, notes=self.notes)

    def _column(self, at: int, cells: pd.Series) -> Column:
        first = self._text(cells[:50])
        holds_times = first.map(is_time).sum() > (first != "").sum() / 2 or cells.dtype.kind in "mM"
        clock = Clock(self.hints.day_first) if holds_times else None
        values, unread = self._parse(cells, at, clock)
        if clock:
            return Column(
                self.layout.names[at], values, MOMENT if clock.has_dates else DURATION, clock.zone, clock.doubt
            )
        return Column(self.layout.names[at], values, TEXT if unread.sum() > 0.1 * np.isfinite(values).sum() else NUMBER)

    def _load(self, columns: list[int], timed: bool) -> Spool:
        """Skipping a row shifts nothing in a table that is `timed`."""
        with bar_if_slow("Reading", None, " rows", shown=self.hints.progress) as bar:
            table = Spool(len(columns), (self._samples(chunk, columns, bar.update) for chunk in self.chunks()))
        require(len(table) > 0, self._unread[0][1] if self._unread else "it has no samples")
        inside = self._last_line - len(self.layout.preamble) - len(table)
        if not timed and inside > 0 and inside % max(len(table) - 1, 2):  # not mere double spacing
            self.notes.append(f"Line {self._skipped[0]} and any like it are skipped. For a missing sample, write NaN.")
        for column, (has_hundreds, has_units, has_others) in self._sizes.items():
            mixed = f"column {column + 1} has numbers such as 812 beside 1.024; pass --decimal if those are thousands"
            require(has_others or not (has_hundreds and has_units) or bool(self.hints.decimal), mixed)
            require(not self._clocks[column].doubt, self._clocks[column].doubt)
        return table

    def _samples(self, chunk: pd.DataFrame, columns: list[int], advance: Callable[[int], object]) -> np.ndarray:
        advance(len(chunk))
        require(chunk.index[-1] < limits.MAX_ROWS, f"it has over {limits.MAX_ROWS:,} rows; convert it to EDF")
        is_clock = {at: self._columns[at].kind in (MOMENT, DURATION) for at in columns}
        parsed = (self._parse(chunk[at], at, self._clocks[at] if is_clock[at] else None) for at in columns)
        values, unread = map(np.column_stack, zip(*parsed, strict=True))
        for at, size in zip(columns, np.abs(values.T), strict=True):
            size = size[np.isfinite(size) & bool(self.layout.separator) & (not is_clock[at])]
            is_whole, is_small = (size % 1 == 0) & (size < 1000), (size >= 1) & (size < 10)
            seen = [np.any(is_whole & (size >= 100)), np.any(is_small & ~is_whole), np.any(~is_whole & ~is_small)]
            self._sizes[at] = self._sizes.get(at, False) | np.array(seen)
        if not self.layout.has_rows_of_text:
            require(not unread.any(), f"row {chunk.index[unread.any(axis=1).argmax()]} holds text among its samples")
            self._last_line = chunk.index[-1]
            return values
        skipped, width = chunk.isna().all(axis=1).to_numpy(copy=True), len(self.layout.names)
        too_wide = chunk.iloc[:, width:].notna().any(axis=1).to_numpy()
        is_odd, lines = unread.any(axis=1) | too_wide, chunk.index.to_numpy()
        if chunk[0].dtype.kind not in "iuf" and (doubtful := np.isnan(values).all(axis=1) & ~skipped).any():
            could_be_sample = self._text(chunk[0][doubtful]).str.contains(r"^$|\d|^[^#]{1,4}$|^#n", case=False)
            is_odd[doubtful] |= ~could_be_sample.to_numpy() & (self._columns[0].kind != TEXT)
        for row in np.flatnonzero(is_odd):
            cells, skipped[row] = tuple(self._text(chunk.iloc[row].dropna())), True
            # A spreadsheet's error such as #DIV/0! stands for a sample, so it is no comment.
            if (
                any(cells)
                and not {cells, cells[:width]} & self.layout.headings
                and not re.match(r"#(?![A-Z/0]+[!?]?$)", cells[0])
            ):
                cause = self._complaint(chunk.iloc[row], columns[int(unread[row].argmax())], too_wide[row])
                self._unread.append((lines[row], f"line {lines[row]}{cause}"))
                require(len(self._unread) <= _MOST_FOOTER_ROWS and not too_wide[row], self._unread[0][1])
        self._last_line = lines[~skipped].max(initial=self._last_line)
        if self._unread and self._unread[0][0] < self._last_line:
            raise BeatgateError(self._unread[0][1])
        self._skipped += lines[skipped][:1].tolist()
        return values[~skipped]

    def _parse(self, cells: pd.Series, at: int, clock: Clock | None) -> tuple[np.ndarray, np.ndarray]:
        """The values, and flags for the cells that are neither a value nor missing."""
        if cells.dtype.kind in ("mM" if clock else "iufb"):
            return clock.read(cells) if clock else cells.to_numpy(float, na_value=np.nan), np.zeros(len(cells), bool)
        text = self._text(cells)
        values = clock.read(text) if clock else self.layout.marks[at].parse(text)
        unread = np.isnan(values)
        unread[unread] = ~text[unread].str.strip().str.casefold().isin(MISSING)
        return values, unread

    def _text(self, cells: pd.Series) -> pd.Series:
        around = ' \t"\ufeff\x1a' + ",;" * (len(self.layout.names) == 1)
        return cells.astype(object).where(cells.notna(), "").astype(str).str.strip(around)

    def _complaint(self, row: pd.Series, at: int, is_too_wide: bool) -> str:
        if is_too_wide:
            return f" has more than the {len(self.layout.names)} fields of the others; is a comma a decimal mark?"
        kind = "a date or time" if self._columns[at].kind in (MOMENT, DURATION) else "a number"
        advice = "; pass --decimal if it is one" if re.fullmatch(r"-?\d+[.,]\d+", str(row[at])) else ""
        return f", column {at + 1}: {str(row[at])[:40]!r} is not {kind}{advice}"
