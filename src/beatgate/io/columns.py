"""Deciding which columns of a table hold time, ECG, intervals and acceleration."""

from dataclasses import dataclass, field

import numpy as np

from beatgate.io.dates import is_time
from beatgate.io.layout import Layout
from beatgate.io.names import interpret, lead_position
from beatgate.io.numbers import NumberStyle, is_missing, is_number
from beatgate.io.recording import Hints
from beatgate.units import unit_from_gravity


@dataclass
class Roles:
    clock: tuple[int, ...] = ()  # a column of dates and times, or a column of each
    time: int | None = None
    leads: list[int] = field(default_factory=list)
    rr: int | None = None
    axes: list[int] = field(default_factory=list)


def assign_roles(layout: Layout, hints: Hints) -> Roles:
    named = [interpret(name).role for name in layout.names]
    numbers = {column: values for column, cells in enumerate(layout.sample) if len(values := _numbers(cells))}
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
    rising = [column for column in unknown if len(layout.sample) > 1 and _rises(numbers[column])]
    times = with_role("time") or [column for column in rising if not _counts(numbers[column])]
    roles.time = times[0] if times else None
    unknown = [column for column in unknown if column not in rising]

    roles.axes = with_role("acceleration")[:3] if len(with_role("acceleration")) >= 3 else []
    if not roles.axes and not with_role("ecg"):
        roles.axes = _unnamed_axes({column: numbers[column] for column in unknown}, expected=hints.only_acceleration)
    if hints.only_acceleration:
        return roles
    if hints.lead is not None:
        roles.leads = [lead_position(hints.lead, layout.names)]
    elif with_role("ecg"):
        roles.leads = with_role("ecg")
    elif with_role("rr") and not (unknown and np.mean(list(map(is_missing, layout.sample[with_role("rr")[0]]))) > 0.9):
        roles.rr = with_role("rr")[0]
    elif not roles.axes:
        roles.leads = unknown
    return roles


def _numbers(cells: list[str]) -> np.ndarray:
    present = [cell for cell in cells if not is_missing(cell)]
    style = NumberStyle.of(present)
    numeric = [cell for cell in present if is_number(cell) and style.fits(cell)]
    return style.parse_all(numeric) if len(numeric) > 0.9 * len(present) else np.empty(0)


def _rises(values: np.ndarray) -> bool:
    lag = max(len(values) // 8, 1)
    return len(values) > 2 and bool(np.mean(values[lag:] > values[:-lag]) > 0.99 and np.mean(np.diff(values) < 0) < 0.2)


def _counts(values: np.ndarray) -> bool:
    return bool(np.median(np.diff(values)) == 1 and values[0] < 1e9)


def _unnamed_axes(numbers: dict[int, np.ndarray], *, expected: bool) -> list[int]:
    """The three neighbouring columns that vary most, if the user says so or if together they measure gravity."""
    triples = [[c, c + 1, c + 2] for c in numbers if c + 1 in numbers and c + 2 in numbers]
    if not triples:
        return []
    best = max(triples, key=lambda triple: min(len(np.unique(numbers[column])) for column in triple))
    size = np.linalg.norm([numbers[c][: min(len(numbers[c]) for c in best)] for c in best], axis=0)
    low, middle, high = np.percentile(size, [25, 50, 75])
    return best if expected or (unit_from_gravity(middle) and high - low < 0.6 * middle) else []
