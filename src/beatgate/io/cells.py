"""A line's cells, and whether they hold data."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from beatgate.io.dates import is_time
from beatgate.io.names import could_be_unit, is_unit
from beatgate.io.numbers import is_formula_error, is_missing, is_number

SPACES, NO_SEPARATOR = " ", "\x1f"


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == SPACES:
        return (line.replace('"', "").split() for line in lines)
    # Line by line, so that one stray quote cannot swallow the rest of the file.
    return (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
        for line in lines
    )


def split_table(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """As `split`, but a lone column loses the separators that a spreadsheet leaves after it."""
    return split((line.rstrip(" \t,;") for line in lines) if separator == NO_SEPARATOR else lines, separator)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or (is_time(cell) and not re.search(r"[^\W\d]{4}.*:\s", cell))


def is_data(row: Sequence[str]) -> bool:
    if all(map(could_be_unit, row)) and any(map(is_unit, row)):  # the dash of "-,mV" is no missing sample
        return False
    # Formula errors count here but not in is_value, so that trailing ones, which shift nothing, go as a footer.
    fits = [is_value(cell) or is_formula_error(cell) for cell in row if cell.strip()]
    return bool(fits) and fits[0] and 2 * sum(fits) >= len(fits)


def filled_width(row: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell.strip()), default=0)
