"""Finding the table of numbers in a text file."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io.dates import is_time
from beatgate.io.names import could_be_unit, interpret, is_unit
from beatgate.io.numbers import NumberStyle, is_formula_error, is_missing, is_number
from beatgate.io.text import is_ruled, read_lines

_SNIFFED_LINES = 3000
_MOST_HEADING_LINES = 40
_SPACES, NO_SEPARATOR = " ", "\x1f"


@dataclass(frozen=True)
class Layout:
    separator: str
    preamble: list[str]  # every line before the data
    header: list[str] | None
    sample: list[list[str]]  # the first cells of each column
    doubt: str | None  # a note on a line of the preamble that could as well be data

    @property
    def names(self) -> list[str]:
        return [*(self.header or []), *[""] * len(self.sample)][: len(self.sample)]


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == _SPACES:
        return (line.replace('"', "").split() for line in lines)
    # Line by line, so that one stray quote cannot swallow the rest of the file.
    return (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
        for line in lines
    )


def sniff(path: Path, *, one_column: bool = False) -> Layout:
    lines = ["" if is_ruled(line) else line for line in itertools.islice(read_lines(path), _SNIFFED_LINES)]
    body = [line for line in lines if line.strip(' \t,;|"') and not line.startswith("#")][-60:]
    if not body:
        raise BeatgateError("it is empty")
    separator = NO_SEPARATOR if one_column else _separator(body)
    layout = _layout(lines, separator)
    if separator == "," and _could_be_one_column(layout, body):
        # 12,5 is one number if the header has one name, or if neither half could be a column by itself.
        single = _layout(lines, NO_SEPARATOR)
        if (single.header and "," not in single.header[0]) or any(re.match(r"-0,|.*,0\d", row) for row in body):
            return single
        if all(map(is_number, body)) and "." not in "".join(body) and not _rises(layout.sample[0]):
            raise BeatgateError(
                f"a row such as {body[-1].strip()} could be two columns or one decimal number; add a header line"
            )
    return layout


def _could_be_one_column(layout: Layout, body: list[str]) -> bool:
    if len(layout.sample) != 2 or len(layout.header or ()) > 1:
        return False
    return all(re.fullmatch(r"\d*", cell.strip()) for cell in layout.sample[1]) and any(map(is_number, body))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or (is_time(cell) and not re.search(r"[^\W\d]{4}.*:\s", cell))


def is_data(row: Sequence[str]) -> bool:
    if all(map(could_be_unit, row)) and any(map(is_unit, row)):  # the dash of "-,mV" is no missing sample
        return False
    # Formula errors count here but not in is_value, so that trailing ones, which shift nothing, go as a footer.
    fits = [is_value(cell) or is_formula_error(cell) for cell in row if cell.strip()]
    return bool(fits) and fits[0] and 2 * sum(fits) >= len(fits)


def _separator(body: list[str]) -> str:
    for separator in ("\t", ";", "|", ",", _SPACES):
        rows = list(split(body, separator))
        spaced = sum(bool(re.search(r"\d,\d+ +-?\d+,?\d*\s*$", line)) and ":" not in line for line in body)
        if separator == "," and spaced > len(body) / 2:
            continue  # decimal commas in columns set apart by spaces
        several = [row for row in rows if len(row) > 1 and is_data(row)]
        if len(several) > 0.5 * sum(bool(re.search(r"\d", line)) for line in body):
            return separator
    return NO_SEPARATOR


def _layout(lines: list[str], separator: str) -> Layout:
    whole = _with_headings_joined(lines, separator)
    rows = list(split((line.rstrip(" \t,;") if separator == NO_SEPARATOR else line for line in whole), separator))
    filled = [index for index, row in enumerate(rows) if "".join(row).strip()]
    holds_data = np.array([is_data(rows[index]) for index in filled])
    # A title may look like data, so the table starts where data first goes on for a while.
    begin = next((at for at in range(len(filled)) if holds_data[at : at + 4].all()), None)
    if begin is None:
        begin = int(holds_data.argmax()) if holds_data.any() else None
    if begin is None:
        raise BeatgateError("it holds no table of numbers")
    data = [rows[index] for index, fits in zip(filled[begin:], holds_data[begin:], strict=True) if fits]
    width = Counter(map(_filled_width, data)).most_common(1)[0][0]
    above = [[cell.strip() for cell in rows[index]] for index in filled[:begin]]
    begin = _first_row_under_names(above, width)
    above = above[:begin]
    doubt = _doubt(above, [index + 1 for index in filled[: begin + 1]], width)
    header = _header(above, width, separator)
    width = max(width, _filled_width(header)) if header else max(map(_filled_width, data))
    sample = [[row[column] if column < len(row) else "" for row in data] for column in range(width)]
    return Layout(separator, lines[: filled[begin]], header and header[:width], sample, doubt)


def _with_headings_joined(lines: list[str], separator: str) -> list[str]:
    """A quoted heading may hold line breaks. Blank lines take the place of its later parts, to keep the numbering."""
    lines = list(lines)
    for first in range(len(lines)):
        if lines[first].count('"') % 2 == 0:
            continue
        for end in range(first + 2, min(first + _MOST_HEADING_LINES, len(lines)) + 1):
            parts = lines[first:end]
            if any(is_number(cell) for row in split(parts, separator) for cell in row):
                break  # a stray quote must not swallow samples
            if "".join(parts).count('"') % 2 == 0:
                lines[first:end] = [" ".join(parts), *[""] * (len(parts) - 1)]
                break
    return lines


def _doubt(above: list[list[str]], lines: list[int], width: int) -> str | None:
    """A bad sample in the first rows cannot be told from a title. `lines` numbers `above`, then the first data row."""
    for line, row in zip(lines, above, strict=False):
        if _filled_width(row) == width and all(map(is_value, row)) and any(map(is_number, row)):
            return f"Line {line} looks like data, but text follows, so the table is taken to start at line {lines[-1]}."
    if width == 1 and len(above) > 1 and _is_names(above[-2], width) and not _ends_in_units(above, width):
        name = interpret(cell := above[-1][0])
        if not (name.role or name.unit) or (name.unit and re.match(r"\W?\d", cell)):
            return f"Line {lines[-2]} is taken for the header, and line {lines[-3]} for a title."
    return None


def _first_row_under_names(above: list[list[str]], width: int) -> int:
    """A bad cell in the first rows must not make them a title, or the header above them would be lost."""
    first = len(above)
    while first and _filled_width(above[first - 1]) == width and any(map(is_number, above[first - 1])):
        first -= 1
    return first if first and _is_names(above[first - 1], width) else len(above)


def _is_names(row: list[str], width: int) -> bool:
    return _filled_width(row) >= width and any(interpret(cell).role for cell in row)


def _header(above: list[list[str]], width: int, separator: str) -> list[str] | None:
    if not above:
        return None
    names, units = above[-2:] if _ends_in_units(above, width) else (above[-1], [])
    if separator == _SPACES:  # "time (s)" is one name
        names = re.findall(r"[^\s#]\S*(?: [(\[]\S+)?", " ".join(names))
    if _filled_width(names) < width:
        return None
    units = [*(unit.strip("()[]") for unit in units), *[""] * len(names)]
    return [f"{name} ({unit})" if is_unit(unit) else name for name, unit in zip(names, units, strict=False)]


def _ends_in_units(above: list[list[str]], width: int) -> bool:
    """Whether the last two rows are names and their units, and not a title and names such as "time,mV"."""
    if len(above) < 2 or not _is_names(above[-2], width):
        return False
    pairs = [(name, cell) for name, cell in zip(above[-2], above[-1], strict=False) if cell]
    others = [(name, cell) for name, cell in pairs if not could_be_unit(cell)]
    renames = any(interpret(cell).role not in (None, interpret(name).role) for name, cell in others)
    return bool(pairs) and 2 * len(others) <= len(pairs) and not renames


def _filled_width(row: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell.strip()), default=0)


def _rises(cells: Sequence[str]) -> bool:
    values = NumberStyle().parse_all([cell for cell in cells if is_number(cell)])
    return len(values) > 1 and values[-1] > values[0] and bool(np.mean(np.diff(values) >= 0) > 0.95)
