"""Delimited text, which also covers the exports of Polar, Movesense, ECG Logger and Apple Watch."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from beatgate.errors import BeatgateError
from beatgate.io.cells import Cells
from beatgate.io.dates import parse_moment
from beatgate.io.layout import ONE_COLUMN, SPACES, Layout, find_layout
from beatgate.io.numbers import Marks, is_number
from beatgate.io.recording import Hints
from beatgate.io.spool import BLOCK_ROWS
from beatgate.io.table import Table
from beatgate.io.text import first_lines, lines_if_text, open_text

_SPARE_FIELDS = 3
_SHORTEST_ROW_OF_SAMPLES = 20
# Apple translates its keys and units, so the values are recognised. Only the recording's time has an offset, which
# tells it from the date of birth. The first line holds the person's name, and is never looked at.
_APPLE_RATE = re.compile(r"""[^,;\t]+[,;\t]\s*"?(\d{3}(?:[.,]\d+)?)\s*[^\W\d]+[\s",;]*$""")
_APPLE_START = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d?:\d\d:\d\d(\.\d+)?(\s?[AP]M)?\s?([+-]\d\d:?\d\d|Z)", re.I)


def decode_text(path: Path, hints: Hints) -> list[Table]:
    lines = [line.strip() for line in first_lines(path, 20, hints.encoding) if line.strip()]
    if len(lines) == 1:
        cells = re.split(r"[\s;]+" if re.search(r"\d[\s;]+-?\d", lines[0]) else r",\s*", lines[0].strip("[],;"))
        if len(cells) >= _SHORTEST_ROW_OF_SAMPLES and all(map(is_number, cells)):
            return [Table.of([("", Marks.of(cells).parse(pd.Series(cells)))])]
    return [text_table(path, find_layout(path, hints), hints)]


def text_table(path: Path, layout: Layout, hints: Hints) -> Table:
    table = Cells(layout, partial(_chunks, path, layout, hints), hints).table()
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 12, 0))
        if file.read() == bytes(12):
            table.notes.append("The file ends in empty bytes, as after a power cut; the rows before them are used.")
    return table


def is_apple_watch(path: Path) -> bool:
    lines = lines_if_text(path, 40)
    is_one_column = all(re.fullmatch(r'[\s"]*(\S?[\d.,eE+-]+|nan)?[\s",;]*', line, re.I) for line in lines[25:])
    is_named = any(re.search(r"Watch\d|[\u00b5\u03bcu]V\b", line) for line in lines)
    return is_one_column and is_named and any(map(_APPLE_RATE.match, lines[1:25]))


def decode_apple_watch(path: Path, hints: Hints) -> list[Table]:
    layout = find_layout(path, hints, ONE_COLUMN)
    layout.names[0], lines = "Lead I", first_lines(path, 25, hints.encoding)[1:]
    table = text_table(path, layout, hints)
    table.rates_hz = [float(match[1].replace(",", ".")) for match in map(_APPLE_RATE.match, lines) if match][:1]
    for match in filter(None, map(_APPLE_START.search, lines)):
        with suppress(BeatgateError):
            table.start = parse_moment(re.sub(r"\s", " ", match[0]))
    return [table]


def _chunks(path: Path, layout: Layout, hints: Hints) -> Iterator[pd.DataFrame]:
    above, is_plain = len(layout.preamble), len(set(layout.marks)) == 1 and not layout.marks[0].grouped
    own_marks = [at for at, marks in enumerate(layout.marks) if not is_plain and marks != Marks()]
    with open_text(path, hints.encoding) as text:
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
                yield chunk.set_axis(chunk.index + above + 1)
        except pd.errors.ParserError as error:
            cause = re.sub(r"(line|row) (\d+)", lambda at: f"line {int(at[2]) + above}", str(error).split(": ")[-1])
            raise BeatgateError(f"its rows differ in form: {cause.strip()}") from error
