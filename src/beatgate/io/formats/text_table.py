"""Delimited text: plain tables, lists of intervals or beat times, Polar, Movesense and ECG Logger."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError, require
from beatgate.io import limits, timestamps
from beatgate.io.columns import Roles, assign_roles
from beatgate.io.delimited import Column, TableReader
from beatgate.io.layout import Layout, find_layout
from beatgate.io.names import SECONDS_PER_UNIT, interpret, is_pulse
from beatgate.io.numbers import Marks, is_number
from beatgate.io.recording import ASK_FOR_RATE, PULSE_NOTE, Channel, Hints, Recording
from beatgate.io.repairs import repaired
from beatgate.io.spool import BLOCK_ROWS, Spool
from beatgate.io.text import first_lines

_EPOCH_S = (6.3e8, 4.1e9)  # 1990 to 2100
_DAY_S, _SPREADSHEET_DAYS_TO_EPOCH = 86400, 25569  # a spreadsheet counts days from the end of 1899
_BEAT_RATES_HZ = (0.2, 5.0)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*)|\bfs\b|^\W*rate)(?:\W*hz)?\W+(\d+(?:[.,]\d+)?)\s*(k?)", re.I
)
_SHORTEST_ROW_OF_SAMPLES = 20


def read_text_table(path: Path, hints: Hints) -> Recording:
    if (row := _only_row(path, hints)) is not None:
        return _unnamed_column(Spool(1, [row[:, None]]), hints.fs, Recording("text"))
    layout = find_layout(path, hints)
    roles, reader = assign_roles(layout, hints), TableReader(path, layout, hints)
    signals = [column for column in (*roles.leads, *roles.axes, roles.rr) if column is not None]
    wanted = "x, y and z" if hints.only_acceleration else "ECG, RR intervals or acceleration; pass --lead if one is ECG"
    require(bool(signals) or roles.lists_beats, f"none of its {len(layout.names)} columns is named as {wanted}")
    stated = [
        float(m[1].replace(",", ".")) * (1000 if m[2] else 1) for m in map(_STATED_RATE.search, layout.preamble) if m
    ]
    fs = stated[0] if stated else hints.fs if roles.leads else hints.acceleration_fs or hints.fs
    time, unit_s = _time_column(layout, roles, fs)
    table = reader.read([time, *signals] if time is not None else signals, timed=time is not None)
    recording, at = Recording("text", notes=reader.notes), {c: n for n, c in enumerate(signals, time is not None)}
    if len(layout.names) == 1 and roles.leads and not interpret(layout.names[0]).role:
        return _unnamed_column(table, fs, recording)
    if is_timed := time is not None and len(table) > 1:
        first_time = table.read(0, 1)[0, 0]
        table = repaired(table, unit_s, recording.notes)
        _set_start(recording, reader, roles, first_time * unit_s, table.read(0, 1)[0, 0], isinstance(time, int))
        if unit_s == _DAY_S:  # local time, which names no zone
            recording.start = datetime(1899, 12, 30) + timedelta(seconds=round(table.read(0, 1)[0, 0], 3))

    if roles.lists_beats:
        beats_s = table.read()[:, 0]
        are_beats = len(beats_s) > 1 and _interval_unit_s(np.diff(beats_s)) == 1 and not timestamps.tick_s(beats_s)
        require(are_beats, "it holds only times, and they are too close, too far apart or too coarse to be heartbeats")
        require(bool(np.all(np.diff(beats_s) > 0)), "its beat times do not rise from row to row")
        origin_s = beats_s[0] if recording.start or not 0 <= beats_s[0] < 86400 else 0
        recording.intervals = beats_s[1:] - origin_s, 1000 * np.diff(beats_s)
    if roles.rr is not None:
        rows, name = table.read(), layout.names[roles.rr]
        rr_s = _intervals_s(rows[:, at[roles.rr]], interpret(name).unit)
        recording.intervals = timestamps.place_intervals(rr_s, rows[:, 0] if is_timed else None, recording.notes)
        recording.notes += [PULSE_NOTE] * is_pulse(name)
    if (roles.leads or roles.axes) and not is_timed and fs is None:
        raise BeatgateError(ASK_FOR_RATE if roles.leads else ASK_FOR_RATE.replace("--fs", "--acc-fs"))
    grid = timestamps.Grid.even(fs or 1, len(table))
    if roles.leads:
        grid = timestamps.even_grid(table, fs, recording.notes) if is_timed else grid
        # An unknown header could be a title that holds a name.
        names = {c: layout.names[c] if interpret(layout.names[c]).role else f"column {c}" for c in roles.leads}
        recording.leads = [grid.channel(name, table, at[column]) for column, name in names.items()]
    if roles.axes:
        axes, unit = [at[column] for column in roles.axes], interpret(layout.names[roles.axes[0]]).unit or ""
        timed = is_timed and timestamps.follow_clock(table, axes, unit, fs, recording.notes)
        recording.acceleration = timed or grid.channel("acceleration", table, axes, unit)
    return recording


def _only_row(path: Path, hints: Hints) -> np.ndarray | None:
    """The values of a file that has them all on one line."""
    lines = [line.strip() for line in first_lines(path, 20, hints.encoding) if line.strip()]
    cells = (
        re.split(r"[\s;]+" if re.search(r"\d[\s;]+-?\d", lines[0]) else r",\s*", lines[0].strip("[],;"))
        if lines
        else []
    )
    if len(lines) == 1 and len(cells) >= _SHORTEST_ROW_OF_SAMPLES and all(map(is_number, cells)):
        return Marks.of(cells).parse(pd.Series(cells))
    return None


def _unnamed_column(table: Spool, fs: float | None, recording: Recording) -> Recording:
    if fs:
        recording.leads = [Channel("column 0", fs, len(table), lambda first, stop: table.read(first, stop)[:, 0])]
    else:
        require(_interval_unit_s(table.read(0, BLOCK_ROWS)[:, 0]) is not None, ASK_FOR_RATE)
        recording.intervals = timestamps.place_intervals(_intervals_s(table.read()[:, 0], None), None, recording.notes)
        recording.unlabelled = True
    return recording


def _time_column(layout: Layout, roles: Roles, fs: float | None) -> tuple[Column | None, float]:
    """Which column spaces the rows, and its unit in seconds. A numeric one, often the sensor's clock, wins."""
    if roles.time is not None:
        rates_hz = (
            limits.ECG_RATES_HZ if roles.leads else limits.ACCELERATION_RATES_HZ if roles.axes else _BEAT_RATES_HZ
        )
        times = layout.marks[roles.time].parse(pd.Series(layout.sample[roles.time]))
        unit_s = SECONDS_PER_UNIT.get(interpret(layout.names[roles.time]).unit or "")
        if not unit_s and roles.lists_beats and np.all(times % 1 == 0):
            require(
                fs is not None,
                "its beats could be sample numbers or milliseconds; pass --fs, or add the header time_ms",
            )
            unit_s = 1 / (fs or 1)
        if unit_s := unit_s or (1 if len(times) < 2 else _time_unit_s(times, rates_hz)):
            return roles.time, unit_s
        is_needless = bool(roles.clock or fs or roles.rr is not None)
        require(is_needless, "the unit of its time column is unclear; name it, as in time_ms, or pass --fs")
    return roles.clock or None, 1


def _set_start(
    recording: Recording, reader: TableReader, roles: Roles, row_s: float, first_s: float, is_numeric: bool
) -> None:
    """`row_s` is the time of the file's first row, which is not the earliest if that was wild or the rows reversed."""
    if is_numeric and roles.clock:
        reader.clock.read(
            pd.Series([" ".join(cells) for cells in zip(*(reader.layout.sample[c] for c in roles.clock), strict=True)])
        )
    if start := reader.clock.start:
        recording.start = start + timedelta(
            seconds=first_s - row_s if 0 < row_s - first_s < 1e7 or not is_numeric else 0
        )
    elif is_numeric and _EPOCH_S[0] < first_s < _EPOCH_S[1]:
        recording.start = datetime.fromtimestamp(first_s, UTC)
    recording.clock_s = float(first_s) if is_numeric else None


def _time_unit_s(times: np.ndarray, rates_hz: tuple[float, float]) -> float | None:
    """Units are a thousand times apart and possible rates are not, so at most one unit fits."""
    period, size = abs(timestamps.rough_period(times)), np.nanmedian(times)
    if np.isnan(period):
        return next((unit for unit in (1, 1e-3) if _EPOCH_S[0] < size * unit < _EPOCH_S[1]), None)
    if _EPOCH_S[0] < (size - _SPREADSHEET_DAYS_TO_EPOCH) * _DAY_S < _EPOCH_S[1] and period * rates_hz[0] < 1 / _DAY_S:
        return _DAY_S
    if period == 1 and size < _EPOCH_S[0]:  # milliseconds at 1 kHz, or a mere count
        return None
    return next(
        (unit for unit in (1, 1e-3, 1e-6, 1e-9) if rates_hz[0] * period * unit <= 1 <= rates_hz[1] * period * unit),
        None,
    )


def _interval_unit_s(values: np.ndarray) -> float | None:
    known = values[np.isfinite(values)]
    if len(known) == 0 or np.mean(known <= 0) > 0.05:
        return None
    return next((unit for unit in (1, 1e-3) if 0.25 <= np.median(known) * unit <= 2.5), None)


def _intervals_s(values: np.ndarray, named_unit: str | None) -> np.ndarray:
    # Size comes first: it also settles whether 1.024 was a second or a thousand milliseconds.
    unit_s = _interval_unit_s(values[values > 0]) or SECONDS_PER_UNIT.get(named_unit or "")
    return values * (unit_s or (1e-3 if np.any(values > 100) else 1))
