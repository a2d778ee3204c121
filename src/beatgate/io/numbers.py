"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_NOT_AVAILABLE = (  # as spreadsheets write it in different languages
    *("#n/a", "#na", "#n/b", "#n/d", "#n/d!", "#nd", "#n/v", "#nv", "#i/t"),
    *("#hiányzik", "#nedostupný", "#není_k_dispozici", "#puuttuu!", "#saknas!", "#yok"),
    *("#\u043d/\u0434", "#\u03b4/\u03c5"),  # Russian and Greek
    *("#í/ä", "#ä/õ"),  # those two in their own code pages, which are read as the Western one
)
MISSING = frozenset({"", "-", "--", "?", ".", "na", "n/a", "nan", "null", "none", "\u2013", "\u2014", *_NOT_AVAILABLE})
_TIDY = str.maketrans({"\u2212": "-", "\u00a0": "", "\u202f": "", "\u2009": "", " ": "", "'": "", "\u2019": ""})
_IN_THOUSANDS = {  # by decimal mark; India groups the higher digits in twos
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_UNGROUPED = r"[+-]?((\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?|inf)"
_NUMBER = re.compile("|".join([_UNGROUPED, *(form.pattern for form in _IN_THOUSANDS.values())]), re.I)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING


def is_formula_error(cell: str) -> bool:
    """Such as #DIV/0!, which a spreadsheet writes in place of a number."""
    return bool(re.fullmatch(r"#[^\sa-z]+[!?]", cell.strip()))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_tidied(cell)))


@dataclass(frozen=True)
class NumberStyle:
    decimal: str = "."
    grouped: bool = False  # the other of point and comma separates thousands

    @classmethod
    def of(cls, cells: Sequence[str]) -> "NumberStyle":
        numbers = [_tidied(cell) for cell in cells if is_number(cell)]
        marked = [number for number in numbers if "," in number or "." in number]
        for number in marked:
            if "," in number and "." in number:
                return cls(max(",.", key=number.rfind), grouped=True)
            if max(number.count(","), number.count(".")) > 1:
                return cls("." if "," in number else ",", grouped=True)
        if not marked:
            return cls()
        mark = "," if any("," in number for number in marked) else "."
        # 812 beside 1,024 is a thousand; 0,812 or 12,5 anywhere shows a decimal mark.
        whole = [abs(float(number)) for number in numbers if "," not in number and "." not in number]
        if all(map(_GROUPED.fullmatch, marked)) and whole and 100 <= max(whole) < 1000:
            return cls("." if mark == "," else ",", grouped=True)
        return cls(mark)

    def parse(self, cell: str) -> float:
        """NaN for a missing value. Raises ValueError for anything else that is not a number."""
        if is_missing(cell):
            return np.nan
        text = _tidied(cell)
        if self.grouped and (mark := "," if self.decimal == "." else ".") in text:
            if not _IN_THOUSANDS[self.decimal].fullmatch(text):
                raise ValueError(cell)
            text = text.replace(mark, "")
        if "_" in text:  # Python would take it
            raise ValueError(cell)
        return float(text.replace(",", "."))

    def fits(self, cell: str) -> bool:
        try:
            self.parse(cell)
        except ValueError:
            return False
        return True

    def parse_all(self, cells: Sequence[str]) -> np.ndarray:
        if not self.grouped:
            try:
                return np.array(cells, float)
            except ValueError:
                pass
        return np.array([self.parse(cell) for cell in cells], float)


class StyleWatch:
    """A long column's distinct cells, kept for as long as they leave open whether 1,024 is a thousand."""

    def __init__(self, first_cells: Sequence[str]) -> None:
        self._cells: set[str] = set()
        self._is_open = True
        self.see(first_cells)

    def see(self, cells: Sequence[str]) -> None:
        if self._is_open:
            fresh = set(cells) - self._cells
            self._cells |= fresh
            self._is_open = all(map(_fits_either_style, fresh))

    def style(self) -> NumberStyle:
        return NumberStyle.of(sorted(self._cells))


def _fits_either_style(cell: str) -> bool:
    text = _tidied(cell)
    return bool(not is_number(text) or _GROUPED.fullmatch(text) or re.fullmatch(r"[+-]?\d{1,3}", text))


def _tidied(cell: str) -> str:
    return cell.strip().translate(_TIDY)
