"""Finding where the table in a text file or a sheet begins, and what separates its cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from beatgate.errors import BeatgateError, require
from beatgate.io.dates import is_time
from beatgate.io.names import could_be_unit, is_unit, meaning
from beatgate.io.numbers import Marks, is_missing, is_number
from beatgate.io.recording import Hints
from beatgate.io.table import HEAD_ROWS
from beatgate.io.text import first_lines

SPACES, ONE_COLUMN = " ", "\x1f"
_MOST_TITLE_ROWS, _LAST_ROWS = 5, 60
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*)|\bfs\b|^\W*rate)(?:\W*hz)?\W+(\d+(?:[.,]\d+)?)\s*(k?)", re.I
)


@dataclass(frozen=True)
class Layout:
    separator: str  # empty for a format that has cells of its own
    preamble: list[str]  # every line before the data
    names: list[str]  # empty where a column has none
    sample: list[pd.Series]  # the first cells of each column
    marks: list[Marks]  # of each column
    has_rows_of_text: bool = True  # such as blank rows, comments and a footer

    @cached_property
    def headings(self) -> set[tuple[str, ...]]:
        return {tuple(split(line, self.separator or "\t")) for line in self.preamble} - {()}

    @property
    def rates_hz(self) -> list[float]:
        stated = filter(None, map(_STATED_RATE.search, self.preamble))
        return [float(match[1].replace(",", ".")) * (1000 if match[2] else 1) for match in stated]


def find_layout(path: Path, hints: Hints, separator: str | None = None) -> Layout:
    lines = first_lines(path, HEAD_ROWS, hints.encoding)
    body = [line for line in lines if line.strip(' \t,;|"') and not line.startswith("#")][-_LAST_ROWS:]
    require(bool(body), "it is empty")
    if separator := separator or hints.sep:
        return _layout(lines, separator, hints)
    layout = _layout(lines, next((each for each in "\t;|, " if _separates(each, body)), ONE_COLUMN), hints)
    if layout.separator == "," and not any(layout.names[1:]) and _could_be_decimals(body):
        single = _layout(lines, ONE_COLUMN, hints)
        if single.names[0] or hints.decimal or any(re.match(r"-0,|.*,0\d", row) for row in body):
            return single
        advice = "pass --sep , or --decimal ,"
        is_counted = list(layout.sample[0]) == sorted(set(layout.sample[0]), key=lambda cell: (len(cell), cell))
        require(is_counted, f"a row such as {body[-1].strip()} could be two columns or one number; {advice}")
    return layout


def split(line: str, separator: str) -> list[str]:
    """Without the empty cells at its end."""
    if separator == SPACES:
        return line.replace('"', "").split()
    line = line.rstrip(" \t,;").replace('""', "NaN") if separator == ONE_COLUMN else line
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _could_be_decimals(body: list[str]) -> bool:
    return sum(bool(re.fullmatch(r"\s*[+\u2212-]?\d+(,\d+([eE][+-]?\d+)?)?\s*", row)) for row in body) >= max(
        len(body) - 3, 1
    )


def _separates(separator: str, body: list[str]) -> bool:
    rows = [split(line, separator) for line in body if re.search(r"\d", line)]
    # With decimal commas and spaces between the columns, a comma would leave cells such as "004 0".
    words = _columns_of_words(rows)
    several = [row for row in rows if len(row) > 1 and _is_data(row, words) and not re.fullmatch(r"\d+ +-?\d+", row[1])]
    # What follows a decimal comma, or the space in a date, is no column of words.
    is_cut = any(re.match(r"[+-]?[\d.:/-]+[ ,]+[+-]?\d", row[at]) for row in several for at in words if at < len(row))
    return len(several) > len(rows) / 2 and not is_cut


def _fits(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or is_time(cell)


def _columns_of_words(rows: list[list[str]]) -> set[int]:
    """Such as IDs and notes. They are no sign that a row is a title."""
    counts = Counter(at for row in rows for at, cell in enumerate(row) if not _fits(cell))
    return {at for at, count in counts.items() if count > 0.6 * len(rows)}


def _is_data(row: list[str], words: set[int]) -> bool:
    if all(map(could_be_unit, row)) and any(map(is_unit, row)):  # the dash of "-,mV" is no missing sample
        return False
    fits = [_fits(cell) for at, cell in enumerate(row) if cell and at not in words]
    return bool(fits) and fits[0] and 2 * sum(fits) >= len(fits)


def _layout(lines: list[str], separator: str, hints: Hints) -> Layout:
    return layout_of([split(line, separator) for line in lines], lines, separator, hints)


def layout_of(cells: list[list[str]], lines: list[str], separator: str, hints: Hints) -> Layout:
    """From the first rows, each without the empty cells at its end."""
    rows = {at: row for at, row in enumerate(cells) if row}
    words = _columns_of_words(list(rows.values())[-_LAST_ROWS:])
    data = {at: row for at, row in rows.items() if _is_data(row, words)}
    require(bool(data), "it holds no table of numbers; convert it to EDF, WFDB or CSV")
    width = Counter(map(len, data.values())).most_common(1)[0][0]
    # A title may look like data, so the table starts with the first row that is as wide as most.
    data = {at: row for at, row in rows.items() if _is_data(row if separator else row[:width], words)}
    header_at = next((at for at in list(rows)[:_MOST_TITLE_ROWS] if _is_header(rows[at], width)), -1)
    first = next((at for at, row in data.items() if len(row) >= width and at > header_at), min(data))
    above = [row for at, row in rows.items() if at < first]
    while above and _is_data(above[-1], words) and any(len(row) >= width and not _is_data(row, words) for row in above):
        first, above = max(at for at in rows if at < first), above[:-1]  # a first row with an empty last cell
    names = _names(above, width, separator, words)
    if above and not any(meaning(name).role for name in names) and any(_is_header(row, width) for row in above[:-1]):
        line = max(at for at in rows if at < first) + 1
        raise BeatgateError(f"line {line} lies between its header and its first row of numbers; remove or mend it")
    body = [row for at, row in data.items() if at >= first]
    width = len(names) or max(map(len, body))
    sample = [[row[column] if column < len(row) else "" for row in body] for column in range(width)]
    own = [Marks.of(cells) for cells in sample]
    has_commas = separator != "," and any(marks.decimal == "," for marks in own)
    # A column that shows no mark yet follows the others.
    marks = [
        m if re.search("[.,]", "".join(cells)) else Marks(".,"[has_commas])
        for m, cells in zip(own, sample, strict=True)
    ]
    marks = [Marks(hints.decimal, grouped=True)] * width if hints.decimal else marks
    return Layout(separator, lines[:first], names or [""] * width, [pd.Series(own, dtype=str) for own in sample], marks)


def _is_header(row: list[str], width: int) -> bool:
    """Without this one its columns would be guessed, or a bad first sample dropped."""
    return (
        len(row) >= width
        and all(re.fullmatch(r"[^\W\d][\w.]*( ?[(\[].*)?", cell) for cell in row)
        and any(meaning(cell).role for cell in row)
    )


def _names(above: list[list[str]], width: int, separator: str, words: set[int]) -> list[str]:
    """From the last row above the table, or the last two if a row of units follows the names."""
    names, units = above[-1] if above else [], []
    if _STATED_RATE.match(" ".join(names)):
        return []
    if len(above) > 1 and all(map(could_be_unit, names)) and any(meaning(cell).role for cell in above[-2]):
        names, units = above[-2:] if len(above[-2]) >= width else (names, [])
    if separator == SPACES:  # "time (s)" is one name
        names = re.findall(r"[^\s#]\S*(?: [(\[]\S+)?", " ".join(names))
    units = [*(unit.strip("()[]") for unit in units), *[""] * len(names)]
    named = [f"{name} ({unit})" if is_unit(unit) else name for name, unit in zip(names, units, strict=False)]
    return (
        named
        if len(named) >= width and not _is_data(names, words) and any(re.search(r"[^\W\d]", n) for n in named)
        else []
    )
