"""From the tables of any format to a recording. Where two readings are possible, it asks."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC

import numpy as np

from beatgate.errors import BeatgateError, require
from beatgate.io import limits, timestamps
from beatgate.io.dates import moment
from beatgate.io.names import is_pulse, meaning, plain
from beatgate.io.recording import ASK_FOR_RATE, PULSE_NOTE, Channel, Hints, Recording, stack_axes
from beatgate.io.repairs import repaired, without_clock_changes
from beatgate.io.roles import Roles, assign_roles
from beatgate.io.spool import Rows, Spool
from beatgate.io.table import HEAD_ROWS, MOMENT, Table
from beatgate.io.time_units import DAY_S, DAYS_TO_EPOCH, EPOCH_S, intervals_s, time_unit_s, unit_of_intervals_s

_BEAT_RATES_HZ = (0.2, 5.0)


def interpret(kind: str, tables: list[Table], hints: Hints) -> Recording:
    table, roles = _choose(tables, hints)
    recording = _recording(kind, table, roles, hints)
    moving = [
        other for other in tables if other is not table and assign_roles(other.columns, replace(hints, lead=None)).axes
    ]
    if recording.leads and not recording.acceleration and len(moving) == 1:
        with suppress(BeatgateError):  # a side channel must not refuse the signal
            alone = replace(hints, only_acceleration=True, fs=None)
            axes = _recording(kind, moving[0], assign_roles(moving[0].columns, alone), alone).acceleration
            is_beside = moving[0].start or (axes and abs(axes.duration_s / recording.leads[0].duration_s - 1) < 0.05)
            recording.acceleration = axes if is_beside and moving[0].start == table.start else None
    return recording


def _choose(tables: list[Table], hints: Hints) -> tuple[Table, Roles]:
    titles = ", ".join(repr(table.name) for table in tables)
    if hints.part is not None:
        tables = [table for table in tables if plain(table.name) == plain(hints.part)]
        require(bool(tables), f"it has no part {hints.part!r}" + f"; its parts are {titles}" * (titles != "''"))
    require(bool(tables), "it has no numbers in one or two dimensions")
    if hints.lead is not None and (whole := [table for table in tables if table.name == hints.lead]):
        tables, hints = (
            whole,
            hints
            if len(whole[0].columns) == 1 or hints.lead in [c.name for c in whole[0].columns]
            else replace(hints, lead=None),
        )
    ranked, errors = [], []
    for table in tables:
        try:
            roles = assign_roles(table.columns, hints)
        except BeatgateError as error:  # the lead may be in another
            errors.append(error)
            continue
        is_long = bool(roles.leads) and len(table.columns[roles.leads[0]].head) > HEAD_ROWS // 2
        claims = (
            roles.signal == (hints.signal or "ecg"),
            roles.signal,
            is_long,
            roles.rr,
            roles.leads,
            roles.lists_beats,
            roles.axes,
        )
        ranked.append((next((rank for rank, claim in enumerate(claims) if claim), 99), table, roles))
    if not ranked:
        raise errors[0]
    rank, table, roles = min(ranked, key=lambda each: each[0])
    wanted = (
        "x, y and z" if hints.only_acceleration else "ECG, PPG, RR intervals or acceleration; pass --lead if one is ECG"
    )
    require(rank < 99, f"none of its {sum(len(each.columns) for each in tables)} columns is named as {wanted}")
    rivals = [repr(other.name) for own, other, _ in ranked if own == rank]
    require(len(rivals) == 1, f"it holds several recordings, {', '.join(rivals)}; choose one with --part")
    return table, roles


def _recording(kind: str, table: Table, roles: Roles, hints: Hints) -> Recording:
    columns = table.columns
    recording = Recording(kind, table.start, notes=table.notes, signal=roles.signal or hints.signal or "ecg")
    recording.notes += ["It has several accelerometers, and the first is used."] * (len(roles.axes) >= 6)
    if columns[0].channel:
        recording.leads, axes = (
            [own for at in part if (own := columns[at].channel)] for part in (roles.leads, roles.axes)
        )
        recording.acceleration = stack_axes(axes)
        return recording
    given_fs = hints.fs if roles.leads or not roles.axes else hints.acceleration_fs or hints.fs
    stated_fs = given_fs if given_fs in table.rates_hz else next(iter(table.rates_hz), None)
    fs, signals = stated_fs or given_fs, [*roles.leads, *roles.axes[:3], *roles.rr]
    rows, is_timed = _timed_rows(table, roles, signals, fs, recording)
    at = {column: place for place, column in enumerate(signals, rows.columns - len(signals))}
    if not is_timed and (roles.leads or roles.axes) and given_fs not in table.rates_hz:
        rates = " and ".join(f"{hz:g}" for hz in sorted(set(table.rates_hz)))
        require(len(set(table.rates_hz)) < 2, f"it states the rates {rates} Hz; pass the signal's as --fs")
    if len(columns) == 1 and roles.leads and not meaning(columns[0].name).role and not fs:
        require(unit_of_intervals_s(columns[0].head) is not None, ASK_FOR_RATE)
        roles, recording.unlabelled = Roles(rr=[0]), True

    if roles.lists_beats:
        recording.intervals = _between_beats(rows.read()[:, 0], bool(recording.start))
    if roles.rr:
        values, names = rows.read(), [columns[column].name for column in roles.rr]
        rr_s, *others = (intervals_s(values[:, at[c]], columns[c].name, stated_fs, given_fs) for c in roles.rr)
        is_one = all(np.allclose(rr_s, other, atol=1e-3, equal_nan=True) for other in others)
        require(is_one, f"it has several columns of intervals, {', '.join(names)}; choose one with --lead")
        end_s, rr_ms = timestamps.place_intervals(rr_s, values[:, 0] if is_timed else None, recording.notes)
        recording.intervals = end_s + (values[0, 0] if is_timed and table.start else 0), rr_ms
        recording.notes += [PULSE_NOTE] * is_pulse(names[0])
    if (roles.leads or roles.axes) and not is_timed and fs is None:
        raise BeatgateError(ASK_FOR_RATE if roles.leads else ASK_FOR_RATE.replace("--fs", "--acc-fs"))
    grid = timestamps.Grid.even(fs or 1, len(rows))
    if roles.leads:
        grid = timestamps.even_grid(rows, fs, recording.notes) if is_timed else grid
        recording.leads = [_lead(grid, rows, at[column], columns[column].name, column) for column in roles.leads]
    if roles.axes:
        places, unit = [at[column] for column in roles.axes[:3]], meaning(columns[roles.axes[0]].name).unit or ""
        timed = is_timed and not roles.leads and timestamps.follow_clock(rows, places, unit, fs, recording.notes)
        recording.acceleration = timed or grid.channel("acceleration", rows, places, unit)
    return recording


def _lead(grid: timestamps.Grid, rows: Rows, place: int, name: str, column: int) -> Channel:
    """An unknown header could be a title that names a person."""
    return grid.channel(
        name if meaning(name).role else f"column {column}",
        rows,
        place,
        {"mv": "mV", "uv": "\u00b5V"}.get(meaning(name).unit or "", ""),
    )


def _between_beats(beats_s: np.ndarray, has_start: bool) -> tuple[np.ndarray, np.ndarray]:
    are_beats = len(beats_s) > 1 and unit_of_intervals_s(np.diff(beats_s)) == 1 and not timestamps.tick_s(beats_s)
    require(are_beats, "it holds only times, and they are too close, too far apart or too coarse to be heartbeats")
    require(bool(np.all(np.diff(beats_s) > 0)), "its beat times do not rise from row to row")
    return beats_s[1:] - (beats_s[0] if has_start or not 0 <= beats_s[0] < DAY_S else 0), 1000 * np.diff(beats_s)


def _timed_rows(
    table: Table, roles: Roles, signals: list[int], fs: float | None, recording: Recording
) -> tuple[Rows, bool]:
    """The signals, after their time in seconds if they have one. A numeric time, often the sensor's own, wins."""
    columns, unit_s = table.columns, None
    if roles.time is not None:
        rates_hz = (
            limits.rates_hz(recording.signal if roles.leads else "acceleration")
            if roles.leads or roles.axes
            else _BEAT_RATES_HZ
        )
        unit_s = time_unit_s(columns[roles.time], rates_hz, fs, roles.lists_beats)
        advice = "name it, as in time_ms, or pass --fs"
        require(bool(unit_s or roles.clock or fs or roles.rr), f"the unit of its time column is unclear; {advice}")
    times = [roles.time] if unit_s and roles.time is not None else roles.clock
    rows = table.load([*times, *signals], bool(times))
    if not times or len(rows) < 2:
        return rows, False
    has_dates, zone = (
        any(columns[at].kind == MOMENT for at in roles.clock),
        next((columns[at].zone for at in roles.clock), None),
    )
    if not unit_s:
        rows = Spool(1 + len(signals), without_clock_changes(rows, len(times), has_dates, bool(zone), recording.notes))
    row_s = rows.read(0, 1)[0, 0] * (unit_s or 1)
    rows = repaired(rows, unit_s or 1, recording.notes)
    first_s = float(rows.read(0, 1)[0, 0])
    if has_dates and not unit_s:
        recording.start = moment(first_s, zone)
    elif has_dates:  # the first row is not the earliest if the rows were reversed
        require(not (doubt := "".join(columns[at].doubt for at in roles.clock)), doubt)
        shown_s = sum(columns[at].known[0] for at in roles.clock)
        recording.start = moment(shown_s + (first_s - row_s if 0 < row_s - first_s < 1e7 else 0), zone)
    elif unit_s == DAY_S:  # local time, which names no zone
        recording.start = moment(round(first_s - DAYS_TO_EPOCH * DAY_S, 3), None)
    elif unit_s and EPOCH_S[0] < first_s < EPOCH_S[1]:
        recording.start = moment(first_s, UTC)
    recording.clock_s = first_s if unit_s else None
    return rows, True
