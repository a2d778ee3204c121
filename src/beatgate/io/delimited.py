"""Finding the table of numbers in a text file, and reading its columns."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io import limits
from beatgate.io.dates import Clock, is_time
from beatgate.io.names import interpret, unit_of
from beatgate.io.numbers import NumberStyle, is_formula_error, is_missing, is_number
from beatgate.io.text import is_ruled, read_lines

_SNIFFED_LINES = 3000
_ROWS_AT_ONCE = 100_000
_MOST_FOOTER_ROWS = 5
_SPACES, _NO_SEPARATOR = " ", "\x1f"


@dataclass(frozen=True)
class Layout:
    separator: str
    preamble: list[str]  # every line before the data
    header: list[str] | None
    sample: list[list[str]]  # the first cells of each column
    doubtful_line: int | None  # the first line of the preamble that could as well be data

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
    separator = _NO_SEPARATOR if one_column else _separator(body)
    layout = _layout(lines, separator)
    if separator == "," and len(layout.sample) == 2 and all(re.fullmatch(r"\d*", c.strip()) for c in layout.sample[1]):
        # 12,5 is one number if the header has one name, or if neither half could be a column by itself.
        single = _layout(lines, _NO_SEPARATOR)
        if layout.header is None or len(layout.header) == 1:
            if (single.header and "," not in single.header[0]) or any(re.match(r"-0,|.*,0\d", row) for row in body):
                return single
            if all(map(is_number, body)) and "." not in "".join(body) and not _rises(layout.sample[0]):
                raise BeatgateError(
                    f"a row such as {body[-1].strip()} could be two columns or one decimal number; add a header line"
                )
    return layout


def read_columns(
    path: Path,
    layout: Layout,
    readers: dict[tuple[int, ...], NumberStyle | Clock],
    notes: list[str],
    *,
    progress: bool = False,
) -> dict[tuple[int, ...], np.ndarray]:
    """Read columns with their readers. The cells of a key with two columns, a date and a time, are joined.

    `notes` is told of skipped rows that could be samples.
    """
    if layout.doubtful_line:
        notes.append(
            f"Line {layout.doubtful_line} looks like data, but text follows it, so the table is taken to start at "
            f"line {len(layout.preamble) + 1}. For a missing sample, write NaN."
        )
    lines: Iterable[str] = itertools.islice(read_lines(path, progress=progress), len(layout.preamble), None)
    if layout.separator == _NO_SEPARATOR:  # "" is how a lone missing value is written, unlike a blank row
        lines = ("nan" if line == '""' else line.rstrip(" \t,;") for line in lines)
    numbered = zip(itertools.count(len(layout.preamble) + 1), split(lines, layout.separator), strict=False)
    rows = _without_footer(_data_rows(numbered, layout, notes))
    parts: dict[tuple[int, ...], list[np.ndarray]] = {key: [] for key in readers}
    count = 0
    while chunk := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        if (count := count + len(chunk)) > limits.MAX_TEXT_ROWS:
            raise BeatgateError(f"it has more than {limits.MAX_TEXT_ROWS:,} rows; convert it to EDF or WFDB")
        for key, reader in readers.items():
            cells = [row[key[0]] for _, row in chunk]
            if len(key) == 2:
                cells = [f"{date.strip()} {row[key[1]].strip()}" for date, (_, row) in zip(cells, chunk, strict=True)]
            parts[key].append(_parse(reader, cells, chunk, key[0]))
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
    rows: Iterable[tuple[int, list[str]]], layout: Layout, notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    width, header, noted = len(layout.sample), layout.header, False
    for line, row in rows:
        if len(row) == width and row[0][-1:].isdigit() and row[0][0] != "#" and row != header:  # nearly every row
            yield line, row
            continue
        joined = "".join(row).strip()
        if not joined or (header and [cell.strip() for cell in row[: len(header)]] == header):
            continue
        if joined.startswith("#") and not _stands_for_a_sample(row[0]):
            if not noted and row[0].isupper() and len(row[0].split()) == 1:  # #START, or a spreadsheet's #GETTING_DATA
                notes.append(f"Line {line} and any like it are skipped as comments. For a missing sample, write NaN.")
                noted = True
            continue
        if any(cell.strip() for cell in row[width:]) and _is_data(row):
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
    while len(held) > 1 and not _is_value(held[-1][1][0]):
        held.pop()
    yield from held


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or (is_time(cell) and not re.search(r"[^\W\d]{4}.*:\s", cell))


def _is_data(row: Sequence[str]) -> bool:
    # Formula errors count here but not in _is_value, so that trailing ones, which shift nothing, go as a footer.
    fits = [_is_value(cell) or is_formula_error(cell) for cell in row if cell.strip()]
    return bool(fits) and fits[0] and 2 * sum(fits) >= len(fits)


def _separator(body: list[str]) -> str:
    for separator in ("\t", ";", "|", ",", _SPACES):
        rows = list(split(body, separator))
        spaced = sum(bool(re.search(r"\d,\d+ +-?\d+,?\d*\s*$", line)) and ":" not in line for line in body)
        if separator == "," and spaced > len(body) / 2:
            continue  # decimal commas in columns set apart by spaces
        several = [row for row in rows if len(row) > 1 and _is_data(row)]
        if len(several) > 0.5 * sum(bool(re.search(r"\d", line)) for line in body):
            return separator
    return _NO_SEPARATOR


def _layout(lines: list[str], separator: str) -> Layout:
    rows = list(split((line.rstrip(" \t,;") if separator == _NO_SEPARATOR else line for line in lines), separator))
    filled = [index for index, row in enumerate(rows) if "".join(row).strip()]
    is_data = np.array([_is_data(rows[index]) for index in filled])
    # A title may look like data, so the table starts where data first goes on for a while.
    begin = next((at for at in range(len(filled)) if is_data[at : at + 4].all()), None)
    if begin is None:
        begin = int(is_data.argmax()) if is_data.any() else None
    if begin is None:
        raise BeatgateError("it holds no table of numbers")
    data = [rows[index] for index, fits in zip(filled[begin:], is_data[begin:], strict=True) if fits]
    width = Counter(map(_filled_width, data)).most_common(1)[0][0]
    above = [[cell.strip() for cell in rows[index]] for index in filled[:begin]]
    begin = _first_row_under_names(above, width)
    above = above[:begin]
    doubtful_line = next((index + 1 for index in filled[:begin] if _is_full_row(rows[index], width)), None)
    header = _header(above, width, separator)
    width = max(width, _filled_width(header)) if header else max(map(_filled_width, data))
    sample = [[row[column] if column < len(row) else "" for row in data] for column in range(width)]
    return Layout(separator, lines[: filled[begin]], header and header[:width], sample, doubtful_line)


def _is_full_row(row: list[str], width: int) -> bool:
    return _filled_width(row) == width and all(map(_is_value, row)) and any(map(is_number, row))


def _first_row_under_names(above: list[list[str]], width: int) -> int:
    """A bad cell in the first rows must not make them a title, or the header above them would be lost."""
    first = len(above)
    while first and _filled_width(above[first - 1]) == width and any(map(is_number, above[first - 1])):
        first -= 1
    return first if first and _is_names(above[first - 1], width) else len(above)


def _is_names(row: list[str], width: int) -> bool:
    return _filled_width(row) >= width and any(interpret(cell).role for cell in row)


def _header(above: list[list[str]], width: int, separator: str) -> list[str] | None:
    if above and separator == _SPACES:  # "time (s)" is one name
        above[-1] = re.findall(r"[^\s#]\S*(?: [(\[]\S+)?", " ".join(above[-1]))
    if not above or _filled_width(above[-1]) < width:
        return None
    names, filled = above[-1], [cell.strip("()[]") for cell in above[-1] if cell]
    has_names_above = len(above) > 1 and _is_names(above[-2], width)
    if has_names_above and 2 * sum(unit_of(cell) is not None for cell in filled) >= len(filled):  # a row of units
        return [f"{name} {unit}" for name, unit in zip(above[-2], [*names, *[""] * len(above[-2])], strict=False)]
    return names


def _filled_width(row: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell.strip()), default=0)


def _rises(cells: Sequence[str]) -> bool:
    values = NumberStyle().parse_all([cell for cell in cells if is_number(cell)])
    return len(values) > 1 and values[-1] > values[0] and bool(np.mean(np.diff(values) >= 0) > 0.95)
