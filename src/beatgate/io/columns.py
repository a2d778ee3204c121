"""Deciding which columns of a table hold time, ECG, intervals and acceleration."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from beatgate.io.dates import is_time
from beatgate.io.layout import Layout
from beatgate.io.names import interpret, lead_position
from beatgate.io.numbers import is_missing
from beatgate.io.recording import Hints
from beatgate.units import unit_from_gravity


@dataclass
class Roles:
    clock: tuple[int, ...] = ()  # a column of dates and times, or a column of each
    time: int | None = None
    leads: list[int] = field(default_factory=list)
    rr: int | None = None
    axes: list[int] = field(default_factory=list)
    lists_beats: bool = False  # each row is a beat, and its time is all that the table gives


def assign_roles(layout: Layout, hints: Hints) -> Roles:
    named = [interpret(name).role for name in layout.names]
    if "sensor timestamp [ns]" in layout.names:  # Polar writes G for gauss, and mg for acceleration
        named = ["other" if name.endswith("[G]") else role for name, role in zip(layout.names, named, strict=True)]
    numbers = {column: values for column in range(len(named)) if len(values := _numbers(layout, column))}
    clocks = [
        column for column, cells in enumerate(layout.sample) if sum(map(is_time, cells[:50])) > len(cells[:50]) / 2
    ]
    dates = [column for column in clocks if not any(":" in cell for cell in layout.sample[column][:50])]
    roles = Roles(clock=(*dates[:1], *[column for column in clocks if column not in dates][:1]))
    roles.clock = () if list(roles.clock) == dates[:1] else roles.clock

    def with_role(role: str | None) -> list[int]:
        # A column that is empty at first may still be the ECG.
        usable = [c for c in range(len(named)) if c not in clocks and (c in numbers or role in ("ecg", "rr"))]
        return [column for column in usable if named[column] == role]

    unknown = with_role(None)
    rising = [column for column in unknown if _rises(numbers[column], is_alone=len(layout.sample) == 1)]
    times = with_role("time") or [column for column in rising if not _counts(numbers[column])]
    roles.time = times[0] if times else None
    unknown = [column for column in unknown if column not in rising]

    roles.axes = with_role("acceleration")[:3] if len(with_role("acceleration")) >= 3 else []
    if not roles.axes and not (with_role("ecg") or with_role("rr")):
        roles.axes = _unnamed_axes({column: numbers[column] for column in unknown}, expected=hints.only_acceleration)
    if hints.only_acceleration:
        return roles
    if hints.lead is not None:
        roles.leads = [lead_position(hints.lead, layout.names)]
    elif with_role("ecg") and not any(
        _has_a_row_a_beat(numbers.get(rr), len(layout.sample[0])) for rr in with_role("rr")
    ):
        roles.leads = with_role("ecg")
    elif with_role("rr") and not (unknown and np.mean(list(map(is_missing, layout.sample[with_role("rr")[0]]))) > 0.9):
        roles.rr = with_role("rr")[0]
    elif not roles.axes:
        roles.leads = unknown
        others = set(numbers) - {roles.time, *rising, *with_role("index")}
        roles.lists_beats = not others and (roles.time is not None or bool(roles.clock))
    return roles


def _has_a_row_a_beat(rr: np.ndarray | None, rows: int) -> bool:
    """In a table of samples, an interval is absent or stays the same for hundreds of rows."""
    return bool(rr is not None and np.count_nonzero(np.diff(rr)) > rows / 2)


def _numbers(layout: Layout, column: int) -> np.ndarray:
    present = [cell for cell in layout.sample[column] if not is_missing(cell)]
    values = layout.marks[column].parse(pd.Series(present, dtype=str))
    return values[~np.isnan(values)] if np.sum(~np.isnan(values)) > 0.9 * len(present) else np.empty(0)


def _rises(values: np.ndarray, *, is_alone: bool) -> bool:
    """Or falls, as time does in rows that were reversed. A lone column must be far too even to be a signal."""
    if is_alone:
        steps = np.diff(values)
        return len(values) > 10 and bool(
            np.all(steps > 0) and np.median(steps) >= 0.25 and values[-1] > 3 * values[0] + 5
        )
    lag, values = max(len(values) // 8, 1), values if values[-1] >= values[0] else -values
    return len(values) > 2 and bool(np.mean(values[lag:] > values[:-lag]) > 0.99 and np.mean(np.diff(values) < 0) < 0.2)


def _counts(values: np.ndarray) -> bool:
    return bool(abs(np.median(np.diff(values))) == 1 and values[0] < 1e9)


def _unnamed_axes(numbers: dict[int, np.ndarray], *, expected: bool) -> list[int]:
    """The three neighbouring columns that vary most, if the user says so or if together they measure gravity."""
    triples = [[c, c + 1, c + 2] for c in numbers if c + 1 in numbers and c + 2 in numbers]
    if not triples:
        return []
    best = max(triples, key=lambda triple: min(len(np.unique(numbers[column])) for column in triple))
    size = np.linalg.norm([numbers[c][: min(len(numbers[c]) for c in best)] for c in best], axis=0)
    low, middle, high = np.percentile(size, [25, 50, 75])
    return best if expected or (unit_from_gravity(middle) and high - low < 0.6 * middle) else []
