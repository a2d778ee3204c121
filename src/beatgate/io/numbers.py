"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

# An exclamation mark is what sketches for the AD8232 print while a lead is off.
MISSING = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "?", "!", ".", "na", "n/a", "#n/a", "#nv", "nan", "null", "none"}
)
_NUMBER = re.compile(r"[+\u2212-]?([.,]?\d[\d.,]*(e[+-]?\d+)?|inf)", re.I)
_COULD_BE_THOUSANDS = re.compile(r"[+\u2212-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACING = "(?<=\\d)[ \u00a0\u202f'\u2019](?=\\d{3}\\b)"  # between thousands


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(re.sub(_SPACING, "", cell.strip())))


@dataclass(frozen=True)
class Marks:
    decimal: str = "."
    grouped: bool = False  # the other of point and comma separates thousands

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Marks":
        """For one column. 812 beside 1,024 is a thousand; 0,812 or 12,5 anywhere shows a decimal mark."""
        numbers = [cell.strip() for cell in cells if is_number(cell)]
        marked = [number for number in numbers if "," in number or "." in number]
        for decimal in ".,":
            if any(len(re.findall("[.,]", n)) > 1 and re.fullmatch(cls(decimal)._in_thousands, n) for n in marked):
                return cls(decimal, grouped=True)
        mark = "," if 2 * sum("," in number for number in marked) > len(marked) else "."
        has_hundreds = any(re.fullmatch(r"\D?\d{3}", number) for number in set(numbers) - set(marked))
        if marked and has_hundreds and all(map(_COULD_BE_THOUSANDS.fullmatch, marked)):
            return cls("." if mark == "," else ",", grouped=True)
        return cls(mark)

    def parse(self, cells: pd.Series) -> np.ndarray:
        """NaN where a cell is not a number."""
        text, other = cells.str.replace(_SPACING, "", regex=True).str.replace("\u2212", "-"), self._thousands
        if self.grouped:
            text = text.where(~text.str.fullmatch(self._in_thousands), text.str.replace(other, ""))
        text = text.where(~text.str.contains(other, regex=False), "").str.replace(self.decimal, ".")
        return pd.to_numeric(text, errors="coerce").to_numpy(float)

    @property
    def _thousands(self) -> str:
        return "," if self.decimal == "." else "."

    @property
    def _in_thousands(self) -> str:
        return rf"[+-]?[1-9]\d{{0,2}}(?:[{self._thousands}]\d{{3}})+(?:[{self.decimal}]\d*)?"


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The marks that can only be decimal ones."""
    plain = (
        cell for cell in cells if re.fullmatch(r"[+-]?\d*[.,]\d+", cell) and not _COULD_BE_THOUSANDS.fullmatch(cell)
    )
    return {"," if "," in cell else "." for cell in plain}
