"""A recording from delimited text: plain tables, Polar, Movesense and ECG Logger."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io import limits, timestamps
from beatgate.io.columns import Roles, assign_roles
from beatgate.io.dates import Clock
from beatgate.io.delimited import read_columns
from beatgate.io.layout import Layout, sniff
from beatgate.io.names import SECONDS_PER_UNIT, interpret
from beatgate.io.numbers import NumberStyle
from beatgate.io.recording import Channel, Hints, Recording

_EPOCH_S = (6.3e8, 4.1e9)  # 1990 to 2100
_BEAT_RATES_HZ = (0.2, 5.0)
ASK_FOR_RATE = "it states no sampling rate and has no timestamps; pass --fs"


@dataclass(frozen=True)
class _Timing:
    since_s: np.ndarray | None = None
    start: datetime | None = None
    clock_s: float | None = None
    wild: int = 0


def read_table_recording(path: Path, hints: Hints, *, progress: bool = False) -> Recording:
    layout = sniff(path)
    roles = assign_roles(layout, hints)
    if not (roles.leads or roles.axes or roles.rr is not None):
        wanted = "x, y and z" if hints.only_acceleration else "ECG, RR intervals or acceleration; pass --lead"
        raise BeatgateError(f"none of its {len(layout.sample)} columns could be recognised as {wanted}")
    numeric = [column for column in (roles.time, roles.rr, *roles.leads, *roles.axes) if column is not None]
    clock = Clock(hints.day_first)
    readers: dict[tuple[int, ...], NumberStyle | Clock] = {(c,): NumberStyle.of(layout.sample[c]) for c in numeric}
    readers |= {roles.clock: clock} if roles.clock else {}
    recording = Recording("text")
    timed = roles.time is not None or bool(roles.clock)
    columns = read_columns(path, layout, readers, recording.notes, timed=timed, progress=progress)

    if len(layout.sample) == 1 and roles.leads and not interpret(layout.names[0]).role and hints.fs is None:
        if _interval_unit_s(columns[0,]) is None:
            raise BeatgateError(ASK_FOR_RATE)
        roles.leads, roles.rr, recording.unlabelled = [], 0, True
    rates_hz = limits.ECG_RATES_HZ if roles.leads else limits.ACCELERATION_RATES_HZ if roles.axes else _BEAT_RATES_HZ
    stated_fs = hints.fs if roles.leads else hints.acceleration_fs or hints.fs
    timing = _timing(layout, roles, columns, clock, rates_hz, has_rate=stated_fs is not None)
    recording.start, recording.clock_s = timing.start, timing.clock_s
    if timing.wild:
        recording.notes.append(f"{timing.wild} lone timestamps were far from their neighbours and were ignored.")
    if roles.rr is not None:
        rr_s = _intervals_s(columns[roles.rr,], interpret(layout.names[roles.rr]).unit)
        recording.intervals = timestamps.place_intervals(rr_s, timing.since_s)
    if roles.leads:
        grid = timestamps.even_grid(timing.since_s) if timing.since_s is not None else None
        for column in roles.leads:
            # An unknown header could be a title that holds a name.
            name = layout.names[column] if interpret(layout.names[column]).role == "ecg" else f"column {column}"
            values = columns[column,]
            recording.leads.append(grid.channel(name, values) if grid else Channel.of(name, values, _rate(stated_fs)))
    if roles.axes:
        xyz = np.column_stack([columns[column,] for column in roles.axes])
        unit = interpret(layout.names[roles.axes[0]]).unit or ""
        if timing.since_s is not None:
            recording.acceleration = timestamps.follow_clock(timing.since_s, xyz, unit)
        else:
            fs = _rate(stated_fs, ASK_FOR_RATE if roles.leads else ASK_FOR_RATE.replace("--fs", "--acc-fs"))
            recording.acceleration = Channel.of("acceleration", xyz, fs, unit)
    return recording


def _rate(stated_fs: float | None, otherwise: str = ASK_FOR_RATE) -> float:
    if stated_fs is None:
        raise BeatgateError(otherwise)
    return stated_fs


def _timing(
    layout: Layout,
    roles: Roles,
    columns: dict[tuple[int, ...], np.ndarray],
    clock: Clock,
    rates_hz: tuple[float, float],
    *,
    has_rate: bool,
) -> _Timing:
    """A numeric column, often the sensor's own clock, spaces the samples; a column of dates says when they began."""
    start, times_s, clock_s = clock.start, columns.get(roles.clock), None
    if len(next(iter(columns.values()))) < 2:
        return _Timing(start=start)
    if roles.time is not None:
        raw, named = columns[roles.time,], interpret(layout.names[roles.time]).unit
        unit_s = SECONDS_PER_UNIT.get(named or "") or _time_unit_s(raw, rates_hz)
        if unit_s:
            times_s = raw * unit_s
        elif times_s is None and not has_rate and roles.rr is None:
            raise BeatgateError("the unit of its time column is unclear; name it, as in time_ms, or pass --fs")
    if times_s is None:
        return _Timing()
    times_s, wild = timestamps.repair(times_s)
    if times_s is not columns.get(roles.clock) and roles.time is not None:
        clock_s = float(times_s[0])
        if start is None and _EPOCH_S[0] < clock_s < _EPOCH_S[1]:
            start = datetime.fromtimestamp(clock_s, UTC)
    elif start:
        start += timedelta(seconds=times_s[0])  # not zero if the first stamp was wild
    return _Timing(times_s - times_s[0], start, clock_s, wild)


def _time_unit_s(times: np.ndarray, rates_hz: tuple[float, float]) -> float | None:
    """Units are a thousand times apart and possible rates are not, so at most one unit fits."""
    period = timestamps.rough_period(times)
    if period == 1 and np.nanmedian(times) < _EPOCH_S[0]:  # milliseconds at 1 kHz, or a mere count
        return None
    fitting = (
        unit for unit in (1, 1e-3, 1e-6, 1e-9) if period > 0 and rates_hz[0] <= 1 / (period * unit) <= rates_hz[1]
    )
    return next(fitting, None)


def _interval_unit_s(values: np.ndarray) -> float | None:
    known = values[np.isfinite(values)]
    if len(known) == 0 or np.mean(known <= 0) > 0.05:
        return None
    return next((unit for unit in (1, 1e-3) if 0.25 <= np.median(known) * unit <= 2.5), None)


def _intervals_s(values: np.ndarray, named_unit: str | None) -> np.ndarray:
    # Size comes first: it also settles whether 1.024 was a second or a thousand milliseconds.
    unit_s = _interval_unit_s(values[values > 0]) or SECONDS_PER_UNIT.get(named_unit or "")
    return values * (unit_s or (1e-3 if np.any(values > 100) else 1))
