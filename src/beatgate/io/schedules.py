"""Users' small tables of what happened when: markers, protocols and intensity labels."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError, require
from beatgate.io import limits
from beatgate.io.dates import duration_s, is_time, parse_moment
from beatgate.io.names import meaning
from beatgate.io.tables import find_column, numbers, read_table
from beatgate.markers import Marker

_STARTS = ("start_s", "start", "onset_s", "onset", "time_s", "time")
_STOPS = ("stop_s", "end_s", "stop", "end")
_DURATIONS = ("duration_s", "duration")
_LABELS = ("label", "phase", "name", "activity", "intensity", "kind")


def read_schedule(path: Path, start: datetime | None, day_first: bool | None, length_s: float) -> list[Marker]:
    """Rows of start, optional stop or duration, and label. With durations alone, each row follows the last."""
    table = read_table(path, wanted=_STARTS + _DURATIONS)
    starts, stops, lengths, labels = (find_column(table, *names) for names in (_STARTS, _STOPS, _DURATIONS, _LABELS))
    try:
        if not (starts or lengths):
            raise BeatgateError("it needs a column named start_s")
        lengths_s = seconds(table[lengths], None, day_first) if lengths else np.full(len(table), np.nan)
        starts_s = seconds(table[starts], start, day_first) if starts else np.cumsum(lengths_s) - lengths_s
        stops_s = seconds(table[stops], start, day_first) if stops else starts_s + lengths_s
        if starts and start and _tells_time_of_day(table[starts], start, length_s):
            starts_s = _since(start, table[starts])
            stops_s = _since(start, table[stops]) if stops else starts_s + lengths_s
        for line in table.index[np.isnan(starts_s) | (stops_s <= starts_s)]:
            raise BeatgateError(f"row {line} has no start, or stops before it starts")
        limits.check_span(np.nanmax(np.abs([0, *starts_s, *stops_s])))
    except BeatgateError as error:
        raise BeatgateError(f"cannot read {path}: {error}") from error
    rows = zip(starts_s, stops_s, table[labels] if labels else [""] * len(table), strict=True)
    markers = [Marker(float(at_s), None if np.isnan(stop_s) else float(stop_s), label) for at_s, stop_s, label in rows]
    return sorted(markers, key=lambda marker: marker.start_s)


def _tells_time_of_day(cells: pd.Series, start: datetime, length_s: float) -> bool:
    """Or else time from the start. The reading that lies within the recording wins."""
    elapsed_s, by_clock_s = np.array([duration_s(cell) for cell in cells]), _since(start, cells)
    if np.isnan(elapsed_s).any() or np.array_equal(elapsed_s, by_clock_s) or np.mean(by_clock_s <= length_s) <= 0.5:
        return False
    if np.mean(elapsed_s <= length_s) <= 0.5 or cells.str.contains("[ap]m", case=False).any():
        return True
    is_clear = meaning(str(cells.name)).unit == "s" or cells.str.count(":").max() < 2
    require(
        is_clear, f"{cells.iloc[0]} could be a time of day or from the start; add the date, or name the column start_s"
    )
    return False


def _since(start: datetime, cells: pd.Series) -> np.ndarray:
    of_day_s = np.array([duration_s(re.sub(r"^(\d+:\d+)$", r"\1:00", cell)) for cell in cells])
    start_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
    return (of_day_s - start_s + 60) % 86400 - 60


def seconds(cells: pd.Series, start: datetime | None, day_first: bool | None) -> np.ndarray:
    """Seconds, elapsed m:ss or h:mm:ss, or dates and times."""
    times_s, is_clock = np.array([duration_s(cell) for cell in cells]), np.array([*map(is_time, cells)], bool)
    times_s[~is_clock] = numbers(cells[~is_clock])
    for row in np.flatnonzero(np.isnan(times_s) & is_clock):
        if start is None:
            raise BeatgateError("it has dates, but the recording has no start time; pass --start or use seconds")
        times_s[row] = seconds_between(start, parse_moment(cells.iloc[row], day_first))
    return times_s


def seconds_between(first: datetime, second: datetime) -> float:
    """A time without an offset is taken to be on the other's clock."""
    if first.tzinfo is None or second.tzinfo is None:
        first, second = first.replace(tzinfo=None), second.replace(tzinfo=None)
    return (second - first).total_seconds()
