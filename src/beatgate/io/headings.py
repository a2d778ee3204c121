"""The names and units among the rows above a table."""

import re

from beatgate.io.cells import SPACES, filled_width, is_value, split
from beatgate.io.names import could_be_unit, interpret, is_unit
from beatgate.io.numbers import is_number

_MOST_HEADING_LINES = 40


def with_headings_joined(lines: list[str], separator: str) -> list[str]:
    """A quoted heading may hold line breaks. Blank lines take the place of its later parts, to keep the numbering."""
    lines = list(lines)
    for first in range(len(lines)):
        if lines[first].count('"') % 2 == 0:
            continue
        for end in range(first + 2, min(first + _MOST_HEADING_LINES, len(lines)) + 1):
            parts = lines[first:end]
            if any(is_number(cell) for row in split(parts, separator) for cell in row):
                break  # a stray quote must not swallow samples
            if "".join(parts).count('"') % 2 == 0:
                lines[first:end] = [" ".join(parts), *[""] * (len(parts) - 1)]
                break
    return lines


def first_row_under_names(above: list[list[str]], width: int) -> int:
    """A bad cell in the first rows must not make them a title, or the header above them would be lost."""
    first = len(above)
    while first and filled_width(above[first - 1]) == width and any(map(is_number, above[first - 1])):
        first -= 1
    return first if first and _is_names(above[first - 1], width) else len(above)


def find_header(above: list[list[str]], width: int, separator: str) -> list[str] | None:
    if not above:
        return None
    names, units = above[-2:] if _ends_in_units(above, width) else (above[-1], [])
    if separator == SPACES:  # "time (s)" is one name
        names = re.findall(r"[^\s#]\S*(?: [(\[]\S+)?", " ".join(names))
    if filled_width(names) < width:
        return None
    units = [*(unit.strip("()[]") for unit in units), *[""] * len(names)]
    return [f"{name} ({unit})" if is_unit(unit) else name for name, unit in zip(names, units, strict=False)]


def doubt_about_start(above: list[list[str]], lines: list[int], width: int) -> str | None:
    """A bad sample in the first rows cannot be told from a title. `lines` numbers `above`, then the first data row."""
    for line, row in zip(lines, above, strict=False):
        if filled_width(row) == width and all(map(is_value, row)) and any(map(is_number, row)):
            return f"Line {line} looks like data, but text follows, so the table is taken to start at line {lines[-1]}."
    if width == 1 and len(above) > 1 and _is_names(above[-2], width) and not _ends_in_units(above, width):
        name = interpret(cell := above[-1][0])
        if not (name.role or name.unit) or (name.unit and re.match(r"\W?\d", cell)):
            return f"Line {lines[-2]} is taken for the header, and line {lines[-3]} for a title."
    return None


def _is_names(row: list[str], width: int) -> bool:
    return filled_width(row) >= width and any(interpret(cell).role for cell in row)


def _ends_in_units(above: list[list[str]], width: int) -> bool:
    """Whether the last two rows are names and their units, and not a title and names such as "time,mV"."""
    if len(above) < 2 or not _is_names(above[-2], width):
        return False
    pairs = [(name, cell) for name, cell in zip(above[-2], above[-1], strict=False) if cell]
    others = [(name, cell) for name, cell in pairs if not could_be_unit(cell)]
    renames = any(interpret(cell).role not in (None, interpret(name).role) for name, cell in others)
    return bool(pairs) and 2 * len(others) <= len(pairs) and not renames
