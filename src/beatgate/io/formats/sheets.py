"""Excel workbooks and Parquet files. Each becomes delimited text, so that one set of rules finds its channels."""

import csv
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

from beatgate.io.formats.text_table import read_text_table
from beatgate.io.libraries import reading_as
from beatgate.io.recording import Hints, Recording
from beatgate.io.tables import sheet_rows


def is_workbook(path: Path) -> bool:
    with reading_as("a whole ZIP archive"), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read_workbook(path: Path, hints: Hints) -> Recording:
    with tempfile.TemporaryDirectory() as folder:
        with (text := Path(folder, "sheet.csv")).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter="\t").writerows(sheet_rows(path))
        return _read_as_text(text, hints, "xlsx")


def read_parquet(path: Path, hints: Hints) -> Recording:
    with tempfile.TemporaryDirectory() as folder:
        with reading_as("a Parquet file"), (text := Path(folder, "table.csv")).open("w", encoding="utf-8") as file:
            from pyarrow import parquet

            for number, batch in enumerate(parquet.ParquetFile(path).iter_batches()):
                table = batch.to_pandas(ignore_metadata=True).rename(columns={"__index_level_0__": "time"})
                table.to_csv(file, sep="\t", header=not number, index=False, na_rep="NaN", lineterminator="\n")
        return _read_as_text(text, hints, "parquet")


def _read_as_text(text: Path, hints: Hints, kind: str) -> Recording:
    return replace(read_text_table(text, replace(hints, sep=None, encoding="utf-8")), format=kind)
