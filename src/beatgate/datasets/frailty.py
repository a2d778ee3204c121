"""PhysioNet's wearable-exercise-frailty database, written from a description of its layout."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError
from beatgate.io.dates import duration_s
from beatgate.io.numbers import is_missing, is_number
from beatgate.io.tables import find_column, key, read_table

TESTS = ("STAIR", "6MWT", "TUG", "VELO", "GAIT_ANALYSIS")
_ID = "Patient ID"
_NAMES = {"patient_id": "id", "gender_0_male_1_female": "female"}


@dataclass(frozen=True)
class FrailtyTest:
    patient: str
    test: str
    ecg: Path
    acceleration: Path | None


def read_tests(root: Path) -> list[FrailtyTest]:
    """The tests that each patient did, and the records that hold them."""
    table = _read(root / "test-availability.csv")
    tests = []
    for test in TESTS:
        if column := find_column(table, test):
            for patient, record in zip(table[_ID], table[column], strict=True):
                if re.fullmatch(r"\d+_\d+", record):
                    acceleration = root / "acc" / f"{record}_acc.hea"
                    ecg = root / "ecg" / f"{record}_ecg.hea"
                    tests.append(FrailtyTest(patient, test, ecg, acceleration if acceleration.exists() else None))
                elif not is_missing(record):
                    raise BeatgateError(f"test-availability.csv names the record {record!r}, not one such as 001_1")
    return tests


def read_subject_info(root: Path) -> pd.DataFrame:
    """A row per patient. Times become seconds, and a cell of mean and SD becomes two columns."""
    table, columns = _read(root / "subject-info.csv"), {}
    for title, cells in table.items():
        name = _NAMES.get(key(title), key(title))
        present = [cell for cell in cells if not is_missing(cell)]
        if name == "id":
            columns[name] = cells
        elif any("\u00b1" in cell for cell in present):
            for part, suffix in ((0, "mean"), (2, "sd")):
                columns[f"{name}_{suffix}"] = cells.map(lambda cell, part=part: _number(cell.partition("\u00b1")[part]))
        elif all(np.isfinite(_number(cell)) for cell in present):
            columns[name] = cells.map(_number)
        else:
            columns[name] = cells.map(lambda cell: "" if is_missing(cell) else cell)
    if "female" in columns:
        columns["male"] = 1 - columns.pop("female")
    return pd.DataFrame(columns)


def _read(path: Path) -> pd.DataFrame:
    table = read_table(path, wanted=[_ID], number_repeats=True)
    if not (name := find_column(table, _ID)):
        raise BeatgateError(f"{path} has no column {_ID}")
    table = table[table[name] != ""].rename(columns={name: _ID})
    return table.assign(**{_ID: table[_ID].str.zfill(3)})  # as in the records' names


def _number(cell: str) -> float:
    return (
        float(cell.replace(",", "."))
        if is_number(cell) and re.fullmatch(r"\s*-?\d+([.,]\d+)?\s*", cell)
        else duration_s(cell)
    )
