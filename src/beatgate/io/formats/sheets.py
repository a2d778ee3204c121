"""Excel workbooks and Parquet files."""

import itertools
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from beatgate.errors import BeatgateError, require
from beatgate.io.cells import Cells
from beatgate.io.layout import Layout, layout_of
from beatgate.io.libraries import reading_as
from beatgate.io.numbers import Marks
from beatgate.io.recording import Hints
from beatgate.io.spool import BLOCK_ROWS
from beatgate.io.table import HEAD_ROWS, Table
from beatgate.io.tables import worksheets


def is_workbook(path: Path) -> bool:
    with reading_as("a whole ZIP archive"), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def decode_workbook(path: Path, hints: Hints) -> list[Table]:
    tables = []
    for sheet in worksheets(path):
        with reading_as("an xlsx workbook"):
            head = itertools.islice(sheet.iter_rows(values_only=True), HEAD_ROWS)
            lines = ["\t".join("" if cell is None else str(cell).strip() for cell in row).rstrip("\t") for row in head]
        with suppress(BeatgateError):  # a sheet of notes
            layout = layout_of([line.split("\t") * bool(line) for line in lines], lines, "", hints)
            tables.append(Cells(layout, partial(_sheet_chunks, sheet, layout), hints).table(sheet.title))
    require(bool(tables), "no sheet holds a table of numbers")
    return tables


def _sheet_chunks(sheet: Any, layout: Layout) -> Iterator[pd.DataFrame]:
    first = len(layout.preamble) + 1
    with reading_as("an xlsx workbook"):
        rows = sheet.iter_rows(first, max_col=len(layout.names), values_only=True)
        while block := list(itertools.islice(rows, BLOCK_ROWS)):
            yield pd.DataFrame(block, range(first, first + len(block)), range(len(layout.names)))
            first += len(block)


def decode_parquet(path: Path, hints: Hints) -> list[Table]:
    with reading_as("a Parquet file"):
        from pyarrow import parquet

        names = [name.replace("__index_level_0__", "") for name in parquet.read_schema(path).names]

    def chunks() -> Iterator[pd.DataFrame]:
        with reading_as("a Parquet file"):
            first = 1
            for batch in parquet.ParquetFile(path).iter_batches(BLOCK_ROWS):
                frame = batch.to_pandas(ignore_metadata=True).set_axis(range(len(names)), axis=1)
                yield frame.set_axis(range(first, first := first + len(frame)))

    head = next(chunks(), pd.DataFrame())[:HEAD_ROWS]
    require(len(head) > 0, "it has no samples")
    sample = [head[at] for at in head]
    marks = [Marks.of(cells.astype(str).dropna()) for cells in sample]
    return [Cells(Layout("", [], names, sample, marks, has_rows_of_text=False), chunks, hints).table()]
