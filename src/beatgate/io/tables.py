"""Small tables with a header: read as people save them, and written so that text stays text."""

import csv
import io
import logging
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatgate.atomic import staged
from beatgate.errors import BeatgateError, require
from beatgate.io import limits
from beatgate.io.libraries import reading_as
from beatgate.io.names import plain
from beatgate.io.numbers import Marks, is_missing, shown_marks
from beatgate.io.recording import Hints
from beatgate.io.text import open_text

log = logging.getLogger(__name__)
_SUMMARY_ROWS = ("total", "sum", "mean", "average", "median", "sd")
_NO_ROW = re.compile(r"sep=.\s*$|# |```|\(\d+ rows?( affected)?\)\s*$")  # hints, comments and counts
_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def write_csv(target: Path, table: pd.DataFrame, float_format: str | None = "%.10g") -> None:
    safe = table.copy(deep=False)
    for name in table:
        if not pd.api.types.is_numeric_dtype(table[name]):
            texts = {cell: _as_text(cell) for cell in table[name].dropna().unique()}
            # A long column of harmless text is not copied.
            if not all(isinstance(cell, str) and text == cell for cell, text in texts.items()):
                safe[name] = table[name].map(texts)
    with staged(target) as draft:
        safe.rename(columns=_as_text).to_csv(
            draft, index=False, float_format=float_format, compression=None, errors="backslashreplace"
        )


def read_table(
    path: Path, *, wanted: Sequence[str] = (), number_repeats: bool = False, hints: Hints | None = None
) -> pd.DataFrame:
    """Every cell as trimmed text, indexed by its row in the file. The header is the row that has a `wanted` name,
    or else the first that is about as wide as the table.
    """
    try:
        if not path.is_file():
            raise BeatgateError("there is no such file")
        if path.stat().st_size > limits.MAX_TABLE_BYTES:
            raise BeatgateError(f"it is larger than {limits.MAX_TABLE_BYTES // 2**20} MB")
        rows = _sheet_rows(path, wanted) if zipfile.is_zipfile(path) else _text_rows(path, hints or Hints())
        by_line = {line: [_tidy(cell) for cell in row] for line, row in enumerate(rows, 1)}
        table = _with_header(by_line, wanted, number_repeats)
        table.attrs["decimal"] = hints and hints.decimal
        table.attrs["shown_marks"] = "".join({mark for name in table for mark in shown_marks(table[name])})
        return table
    except (BeatgateError, csv.Error) as error:
        raise BeatgateError(f"cannot read {path}: {error}") from error


def key(name: str) -> str:
    """A column's name without the differences that people do not mean."""
    return re.sub(r"[\W_]+", "_", plain(name)).strip("_")


def find_column(table: pd.DataFrame, *names: str) -> str | None:
    for name in names:
        if found := [column for column in table if column == name] or [c for c in table if key(c) == key(name)]:
            return found[0]
    return None


def numbers(cells: pd.Series) -> pd.Series:
    """A column of text as numbers. Raises at the first cell that is neither a number nor missing."""
    marks, decimal, elsewhere = Marks.of(cells), cells.attrs.get("decimal"), cells.attrs.get("shown_marks", ".,")
    if not (decimal or marks.grouped or shown_marks(cells)) and cells.astype(str).str.contains(r"\d[.,]\d").any():
        # Such as 10,211: the table's other columns may show which mark is its decimal one.
        unclear = f"column {cells.name} could hold thousands or decimals; pass --decimal , or --decimal ."
        require(bool(elsewhere) or marks.decimal == ".", unclear)
        decimal = elsewhere if len(elsewhere) == 1 else None
    marks = Marks(decimal, grouped=True) if decimal else marks
    values = pd.Series(marks.parse(cells.astype(str)), cells.index, name=cells.name)
    for line, cell in cells[~np.isfinite(values)].items():
        require(is_missing(cell), f"row {line}: {cell!r} in column {cells.name} is not a number")
    return values


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell


def _tidy(cell: str) -> str:
    cell = cell.strip()
    if quoted := re.fullmatch(r'="(.*)"', cell):  # how people keep leading zeros
        return quoted[1]
    return cell[1:] if cell.startswith("'") and _FORMULA_START.match(cell[1:]) else cell


def _text_rows(path: Path, hints: Hints) -> list[list[str]]:
    with open_text(path, hints.encoding, 2**20) as file:
        text = file.read(limits.MAX_TABLE_BYTES + 1).rstrip("\0\x1a")
    require(len(text) <= limits.MAX_TABLE_BYTES, f"it unpacks to more than {limits.MAX_TABLE_BYTES // 2**20} MB")
    require("\0" not in text, "it is neither text nor an xlsx workbook; save it as CSV")
    # No Western word has three accented letters in a row, so those are another alphabet, read as the Western one.
    is_garbled = (file.encoding == "cp1252" and re.search(r"[^\x00-\x7f]{3}", text)) or "\ufffd" in text
    require(bool(hints.encoding) or not is_garbled, "its encoding is unknown; save it as UTF-8, or pass --encoding")
    lines = ["" if _NO_ROW.match(line) else line for line in text.split("\n")]

    def parse(separator: str, most: int | None = None) -> list[list[str]]:
        return list(csv.reader(io.StringIO("\n".join(lines[:most])), delimiter=separator, skipinitialspace=True))

    def evenness(separator: str) -> int:
        widths = Counter(len(row) for row in parse(separator, 200) if len(row) > 1)
        return max(widths.values(), default=0) if separator == "," else widths.total()

    # On a tie the comma loses, since it may be a decimal mark.
    return parse(hints.sep or max("\t;|,", key=evenness))


def worksheets(path: Path) -> list[Any]:
    with reading_as("an xlsx workbook"), zipfile.ZipFile(path) as archive:
        import openpyxl

        size = sum(member.file_size for member in archive.infolist())
        require(size <= limits.MAX_TABLE_BYTES, f"it unpacks to more than {limits.MAX_TABLE_BYTES // 2**20} MB")
        return openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True).worksheets


def _sheet_rows(path: Path, wanted: Sequence[str]) -> list[list[str]]:
    """Of the one sheet that has a `wanted` column, or else of the only one."""
    with reading_as("an xlsx workbook"):
        sheets = {
            s.title: [[_shown(c.value, c.number_format) for c in row] for row in s.iter_rows()]
            for s in worksheets(path)
        }
    filled, keys = [title for title, rows in sheets.items() if any(map(any, rows))], set(map(key, wanted))
    titles = [title for title in filled if any(keys & set(map(key, row)) for row in sheets[title][:20])] or filled
    require(len(titles) < 2, f"its sheets {', '.join(titles)} could each be the table; save the one that is by itself")
    return sheets[titles[0]] if titles else []


def _shown(value: object, number_format: str | None) -> str:
    if isinstance(value, int) and re.fullmatch("0+", number_format or ""):  # 1 shown as 001
        return str(value).zfill(len(number_format or ""))
    return "" if value is None else str(value)


def _with_header(rows: dict[int, list[str]], wanted: Sequence[str], number_repeats: bool) -> pd.DataFrame:
    rows = {line: row for line, row in rows.items() if any(row)}
    if not rows:
        raise BeatgateError("it is empty")
    filled = {line: sum(map(bool, row)) for line, row in rows.items()}
    keys, widest = {key(name) for name in wanted}, max(filled.values())
    full = [line for line in rows if filled[line] > 0.6 * widest]
    first = next((line for line in full[:20] if keys & set(map(key, rows[line]))), full[0])
    header = rows[first]
    if number_repeats:
        header = [f"{n} {header[:at].count(n) + 1}" if n and n in header[:at] else n for at, n in enumerate(header)]
    if repeated := [name for name, count in Counter(filter(None, header)).items() if count > 1]:
        raise BeatgateError(f"it has more than one column named {repeated[0]}")
    body = {line: row for line, row in rows.items() if line > first and row != rows[first] and set(row) - {"", "-"}}
    for line in _summary_lines(body):
        log.warning("Row %d (%s) is taken for a summary of the table, and left out.", line, body.pop(line)[0])
    for line, row in body.items():
        require(
            not re.fullmatch(r"[-=:+| ]{5,}", "".join(row)), f"row {line} is a ruled line; save the table as plain CSV"
        )
        if any(row[len(header) :]):
            raise BeatgateError(f"row {line} has more fields than the header; is a comma a decimal mark?")
    padded = [[*row, *[""] * len(header)][: len(header)] for row in body.values()]
    table = pd.DataFrame(padded, list(body), header, dtype=object)
    return table.loc[:, [bool(name) for name in header]]


def _summary_lines(body: dict[int, list[str]]) -> list[int]:
    lines = list(takewhile(lambda line: key(body[line][0]) in _SUMMARY_ROWS, reversed(body)))[::-1]
    # Without a mean above it, SD is someone's initials.
    return list(dropwhile(lambda line: key(body[line][0]) == "sd", lines))
