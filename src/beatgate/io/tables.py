"""Writing tables that spreadsheets will not mistake for formulas."""

import re
from pathlib import Path

import pandas as pd

from beatgate.atomic import staged

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def write_csv(target: Path, table: pd.DataFrame, float_format: str = "%.10g") -> None:
    text_columns = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.assign(**{name: table[name].map(_as_text) for name in text_columns}).rename(columns=_as_text)
    with staged(target) as draft:
        safe.to_csv(draft, index=False, float_format=float_format, lineterminator="\n", compression=None)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell
