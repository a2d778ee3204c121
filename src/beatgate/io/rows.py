"""Telling a table's samples from the other rows among them."""

import itertools
from collections.abc import Iterable, Iterator

from beatgate.errors import BeatgateError
from beatgate.io.cells import NO_SEPARATOR, filled_width, is_data, is_value, split_table
from beatgate.io.layout import Layout
from beatgate.io.numbers import is_formula_error, is_missing
from beatgate.io.text import is_ruled

Row = tuple[int, list[str]]  # a line's number and its cells

_MOST_FOOTER_ROWS = 5
_HOW_TO_WRITE_A_GAP = "For a missing sample, write NaN."


class SampleRows:
    """The rows of samples among a file's `lines`. Once they are read, `notes` tells what skipping the rest risks."""

    def __init__(self, lines: Iterable[str], layout: Layout) -> None:
        self._lines, self._layout = lines, layout
        self._blanks = _BlankRows()
        self._first_repeat = self._first_comment = 0

    def __iter__(self) -> Iterator[Row]:
        return _without_footer(self._candidates())

    def notes(self, samples: int, last_sample_line: int, *, timed: bool) -> list[str]:
        """Blank rows and joins shift nothing in a table that is `timed`."""
        doubts = [self._layout.doubt]
        if self._first_comment:
            doubts.append(f"Line {self._first_comment} and any like it are skipped as comments.")
        if not timed and (line := self._blanks.first_doubtful_line(samples, last_sample_line)):
            doubts.append(f"Line {line} and any other blank rows are skipped.")
        if not timed and 0 < self._first_repeat < last_sample_line:
            doubts.append(
                f"Line {self._first_repeat} repeats a heading; the samples around it are joined without a gap."
            )
        return [f"{doubt} {_HOW_TO_WRITE_A_GAP}" for doubt in doubts if doubt]

    def _candidates(self) -> Iterator[Row]:
        layout, width, last_repeat = self._layout, len(self._layout.sample), -1
        headings = _headings(layout)
        heading_starts = {heading[0] for heading in headings}
        rows = _split(itertools.islice(self._lines, len(layout.preamble), None), layout.separator)
        for line, row in enumerate(rows, len(layout.preamble) + 1):
            first = row[0].lstrip() if row else ""
            if len(row) == width and first[-1:].isdigit() and first[0] != "#" and first not in heading_starts:
                yield line, row  # nearly every row
            elif not (joined := "".join(row).strip()):
                self._blanks.add(line)
            elif _repeats_a_heading(row, headings, layout.header) or (line == last_repeat + 1 and is_ruled(joined)):
                self._first_repeat, last_repeat = self._first_repeat or line, line
            elif joined.startswith("#") and not _stands_for_a_sample(first):
                # Such as #START, or a spreadsheet's #GETTING_DATA.
                if first.isupper() and len(first.split()) == 1:
                    self._first_comment = self._first_comment or line
            elif any(cell.strip() for cell in row[width:]) and is_data(row):
                raise BeatgateError(
                    f"line {line} has {len(row)} fields where {width} are expected; is a comma a decimal?"
                )
            else:
                yield line, [*row, *[""] * width][:width]


class _BlankRows:
    """A spreadsheet writes empty cells as blank rows, and so does a person who only wants some space."""

    def __init__(self) -> None:
        self._runs = self._start = self._end = 0
        self._first_line_by_length: dict[int, int] = {}

    def add(self, line: int) -> None:
        if not self._runs or line > self._end + 1:
            self._close_run()
            self._runs, self._start = self._runs + 1, line
        self._end = line

    def first_doubtful_line(self, samples: int, last_sample_line: int) -> int | None:
        self._close_run()
        lines = [line for _, line in sorted(self._first_line_by_length.items()) if line < last_sample_line]
        is_spaced_out = self._runs >= samples - 1  # then the shortest runs are the spacing
        return min(lines[1:] if is_spaced_out else lines, default=None)

    def _close_run(self) -> None:
        if self._runs:
            self._first_line_by_length.setdefault(self._end - self._start + 1, self._start)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == NO_SEPARATOR:  # "" is how a lone missing value is written, unlike a blank row
        lines = ("nan" if line == '""' else line for line in lines)
    return split_table(lines, separator)


def _headings(layout: Layout) -> set[tuple[str, ...]]:
    """The rows above the table, which come again where exports were joined or printed in pages."""
    rows = [_trimmed(row) for row in _split(layout.preamble, layout.separator) if filled_width(row)]
    rows = rows[-1:] if layout.doubt else rows  # the others could be bad samples
    # A row of bare comment marks is decoration, and says nothing of a join.
    return {row for row in rows if not is_data(row) and "".join(row).strip("#")}


def _repeats_a_heading(row: list[str], headings: set[tuple[str, ...]], header: list[str] | None) -> bool:
    """The names may come again with more after them, such as a page number."""
    cells = _trimmed(row)
    return cells in headings or (header is not None and list(cells[: len(header)]) == header)


def _trimmed(row: list[str]) -> tuple[str, ...]:
    return tuple(cell.strip() for cell in row[: filled_width(row)])


def _stands_for_a_sample(cell: str) -> bool:
    """A gap, or a spreadsheet's error such as #DIV/0!. Skipping it as a comment would shift all later samples."""
    return is_missing(cell) or is_formula_error(cell)


def _without_footer(rows: Iterator[Row]) -> Iterator[Row]:
    held = list(itertools.islice(rows, _MOST_FOOTER_ROWS))
    for row in rows:
        held.append(row)
        yield held.pop(0)
    while len(held) > 1 and not is_value(held[-1][1][0]):
        held.pop()
    yield from held
