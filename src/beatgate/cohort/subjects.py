"""Reading tables of subjects, whose cells arrive as text."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.cohort.leaks import identifier_columns
from beatgate.errors import BeatgateError
from beatgate.io.numbers import is_missing, is_number
from beatgate.io.recording import Hints
from beatgate.io.tables import find_column, key, numbers, read_table

ID_NAMES = ("id", "subject_id", "subject", "patient_id", "patient", "participant_id", "participant")
_SPELLINGS = {
    "age_years": ("age_years", "age", "age_y"),
    "bmi": ("bmi", "bmi_kg_m2"),
    "max_hr_bpm": ("max_hr_bpm", "hr_max_bpm", "hrmax"),
}
_QUALIFIERS = "max|peak|maximal|rel|relative|abs|absolute|measured|cpet"
_MALE = {"m": 1.0, "male": 1.0, "man": 1.0, "f": 0.0, "female": 0.0, "woman": 0.0, "w": 0.0}
_TRUTHS = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}


def read_subjects(path: Path, hints: Hints, *wanted: str | None) -> pd.DataFrame:
    table = read_table(path, wanted=[*filter(None, wanted), *ID_NAMES], hints=hints)
    if table.empty:
        raise BeatgateError(f"{path} has no rows")
    return table


def column(table: pd.DataFrame, name: str) -> str:
    standard = [new for new, spellings in _SPELLINGS.items() if key(name) in spellings]
    if found := find_column(table, name, *standard):
        return found
    from difflib import get_close_matches

    close = get_close_matches(name, list(table), 3, 0.5) or list(table)[:12]
    raise BeatgateError(f"the table has no column {name!r}; it has {', '.join(close)}")


def id_column(table: pd.DataFrame, name: str | None = None) -> str | None:
    return column(table, name) if name else next(iter(identifier_columns(table)), None)


def is_numeric(cells: pd.Series) -> bool:
    """Mostly numbers, or all yes and no. A stray word in such a column is an error, not a category."""
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, present)) >= len(present) or all(cell.casefold() in _TRUTHS for cell in present)


def as_numbers(cells: pd.Series) -> pd.Series:
    if all(is_missing(cell) or cell.casefold() in _TRUTHS for cell in cells):
        return cells.str.casefold().map(_TRUTHS).astype(float)
    return numbers(cells)


def as_words(cells: pd.Series) -> pd.Series:
    """Lower case, and empty where missing. Among words, "none" is one of them."""
    return cells.map(lambda cell: "" if is_missing(cell) and cell.casefold() != "none" else cell.casefold())


def male(table: pd.DataFrame) -> pd.Series:
    """1, 0 or NaN. Codes count only in a column named male, as studies disagree on which sex is 1."""
    if name := find_column(table, "male"):
        return as_numbers(table[name]).where(lambda codes: codes.isin((0, 1)))
    name = find_column(table, "sex", "gender")
    return table[name].str.casefold().map(_MALE).astype(float) if name else pd.Series(np.nan, table.index)


def with_standard_names(table: pd.DataFrame) -> pd.DataFrame:
    """With age_years, bmi, max_hr_bpm and male, as estimators name them, wherever the table gives them."""
    found = {find_column(table, *spellings): name for name, spellings in _SPELLINGS.items()}
    table = table.rename(columns={old: new for old, new in found.items() if old})
    height, weight = find_column(table, "height_cm"), find_column(table, "weight_kg")
    if "bmi" not in table and height and weight:
        height_m = as_numbers(table[height]).where(lambda cm: cm > 0) / 100
        table["bmi"] = _as_text(as_numbers(table[weight]) / height_m**2)
    if "male" not in table and (codes := male(table)).notna().any():
        table["male"] = _as_text(codes)
    return table


def matching(table: pd.DataFrame, patterns: Sequence[str]) -> list[str]:
    """Columns by name, or by a pattern such as hrv_night.*."""
    from fnmatch import fnmatchcase

    found = []
    for pattern in patterns:
        alike = [name for name in table if fnmatchcase(name.casefold(), pattern.casefold())] if "*" in pattern else []
        found += alike or [column(table, pattern)]
    return list(dict.fromkeys(found))


def is_peak_vo2(name: str) -> bool:
    """In any unit. Its method, its date, VO2 at a threshold and a share of the predicted value are not."""
    return bool(re.fullmatch(rf"(({_QUALIFIERS})_?)*v_?o_?2(_?({_QUALIFIERS}|[m]?l|kg|min|per|1))*", key(name)))


def names_vo2max(name: str) -> bool:
    """VO2max or peak VO2, unless the name shows a unit other than ml/kg/min."""
    words = key(name)
    return "vo2" in words and ("kg" in words or "min" not in words)


def _as_text(values: pd.Series) -> pd.Series:
    return values.map(lambda value: "" if np.isnan(value) else f"{value:.10g}").astype(object)
