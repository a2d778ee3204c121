"""Finding the table of numbers in a text file."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io.cells import NO_SEPARATOR, SPACES, filled_width, is_data, split, split_table
from beatgate.io.headings import doubt_about_start, find_header, first_row_under_names, with_headings_joined
from beatgate.io.numbers import NumberStyle, is_number
from beatgate.io.text import is_ruled, read_lines

_SNIFFED_LINES = 3000
_MOST_GARBLED_SHARE = 0.02  # of rows, such as two samples that a logger ran together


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
    if len(layout.sample) < 2 or len(layout.header or ()) > 1:
        return False
    if any(np.mean([bool(cell.strip()) for cell in cells]) > _MOST_GARBLED_SHARE for cells in layout.sample[2:]):
        return False
    return all(re.fullmatch(r"\d*", cell.strip()) for cell in layout.sample[1]) and any(map(is_number, body))


def _separator(body: list[str]) -> str:
    for separator in ("\t", ";", "|", ",", SPACES):
        rows = list(split(body, separator))
        spaced = sum(bool(re.search(r"\d,\d+ +-?\d+,?\d*\s*$", line)) and ":" not in line for line in body)
        if separator == "," and spaced > len(body) / 2:
            continue  # decimal commas in columns set apart by spaces
        several = [row for row in rows if len(row) > 1 and is_data(row)]
        if len(several) > 0.5 * sum(bool(re.search(r"\d", line)) for line in body):
            return separator
    return NO_SEPARATOR


def _layout(lines: list[str], separator: str) -> Layout:
    rows = list(split_table(with_headings_joined(lines, separator), separator))
    filled = [index for index, row in enumerate(rows) if "".join(row).strip()]
    holds_data = np.array([is_data(rows[index]) for index in filled])
    # A title may look like data, so the table starts where data first goes on for a while.
    begin = next((at for at in range(len(filled)) if holds_data[at : at + 4].all()), None)
    if begin is None:
        begin = int(holds_data.argmax()) if holds_data.any() else None
    if begin is None:
        raise BeatgateError("it holds no table of numbers")
    data = [rows[index] for index, fits in zip(filled[begin:], holds_data[begin:], strict=True) if fits]
    width = Counter(map(filled_width, data)).most_common(1)[0][0]
    above = [[cell.strip() for cell in rows[index]] for index in filled[:begin]]
    begin = first_row_under_names(above, width)
    above = above[:begin]
    doubt = doubt_about_start(above, [index + 1 for index in filled[: begin + 1]], width)
    header = find_header(above, width, separator)
    width = max(width, filled_width(header)) if header else max(map(filled_width, data))
    sample = [[row[column] if column < len(row) else "" for row in data] for column in range(width)]
    return Layout(separator, lines[: filled[begin]], header and header[:width], sample, doubt)


def _rises(cells: Sequence[str]) -> bool:
    values = NumberStyle().parse_all([cell for cell in cells if is_number(cell)])
    return len(values) > 1 and values[-1] > values[0] and bool(np.mean(np.diff(values) >= 0) > 0.95)
