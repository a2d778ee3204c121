"""Deciding which columns of a table hold time, a signal, intervals and acceleration."""

from dataclasses import dataclass, field

import numpy as np

from beatgate.io.names import key_words, lead_position, meaning, unit_of
from beatgate.io.recording import Hints
from beatgate.io.table import DURATION, MOMENT, NUMBER, Column
from beatgate.units import unit_from_gravity


@dataclass
class Roles:
    clock: list[int] = field(default_factory=list)  # a column of dates and times, or a column of each
    time: int | None = None
    leads: list[int] = field(default_factory=list)
    signal: str | None = None  # what the leads' names say that they are
    rr: list[int] = field(default_factory=list)
    axes: list[int] = field(default_factory=list)
    lists_beats: bool = False  # each row is a beat, and its time is all that the table gives


def assign_roles(columns: list[Column], hints: Hints) -> Roles:
    names = [column.name for column in columns]
    named = {at: meaning(column.name).role for at, column in enumerate(columns) if column.kind == NUMBER}
    named |= {
        at: hints.signal
        for at in named
        if hints.signal not in (None, "ecg", "ppg") and hints.signal in key_words(names[at])
    }
    if "sensor timestamp [ns]" in names:  # Polar writes G for gauss, and mg for acceleration
        named |= {at: "other" for at in named if names[at].endswith("[G]")}

    def with_role(*roles: str | None) -> list[int]:
        # A column that is empty at first may still be the signal.
        return [at for at, role in named.items() if role in roles and (len(columns[at].known) or role in ("ecg", "rr"))]

    unsampled = [at for at in named if not columns[at].channel]
    rising = [at for at in unsampled if _rises(columns[at].known, is_alone=len(columns) == 1)]
    times = [at for at in with_role("time", "beats") if at in rising or (at in unsampled and _stays(columns[at].known))]
    # In an array of several columns that is named rr, one may be the time.
    times += [
        at for at in rising if not _counts(columns[at].known) and (not named[at] or len(with_role(named[at])) > 1)
    ]
    roles = Roles(_clock(columns), times[0] if times else None)
    named = {at: role for at, role in named.items() if at not in times and (role or at not in rising)}
    unknown = [at for at in with_role(None) if columns[at].channel or np.ptp(columns[at].known)] or with_role(None)
    if roles.time is not None:
        named |= {at: "rr" for at in unknown if _are_steps(columns[at].head, columns[roles.time].head)}

    rr = [at for at in with_role("rr") if at in unsampled]
    roles.axes = with_role("acceleration") if len(with_role("acceleration")) >= 3 else []
    if not roles.axes and not (with_role("ecg") or rr):
        roles.axes = _unnamed_axes({at: columns[at].known for at in unknown}, expected=hints.only_acceleration)
    if hints.only_acceleration:
        return roles
    has_a_row_a_beat = any(np.count_nonzero(np.diff(columns[at].known)) > len(columns[at].head) / 2 for at in rr)
    signal = next((kind for kind in (hints.signal, "ecg", "ppg") if kind and with_role(kind)), None)
    if hints.lead is not None and named.get(chosen := lead_position(hints.lead, names)) == "rr" and chosen in rr:
        roles.rr = [chosen]
    elif hints.lead is not None:
        roles.leads, roles.signal = [chosen], "ppg" if named.get(chosen) == "ppg" else None
    elif signal and not has_a_row_a_beat:
        roles.leads, roles.signal = with_role(signal), signal
    elif rr and not (unknown and len(columns[rr[0]].known) < 0.1 * len(columns[rr[0]].head)):
        roles.rr = rr
    elif not roles.axes or columns[roles.axes[0]].channel:
        unknown = [at for at in unknown if at not in roles.axes]
        roles.leads = [
            at for at in unknown if (own := columns[at].channel) and unit_of(own.unit) in ("mv", "uv")
        ] or unknown
        roles.lists_beats = not with_role(*set(named.values()) - {"index"}) and bool(times or roles.clock)
    return roles


def _clock(columns: list[Column]) -> list[int]:
    moments, durations = ([at for at, own in enumerate(columns) if own.kind == kind] for kind in (MOMENT, DURATION))
    dates = [at for at in moments if not np.any(columns[at].known % 86400)]
    with_times = [at for at in moments if at not in dates]
    return with_times[:1] or (durations and [*durations[:1], *dates[:1]])


def _rises(values: np.ndarray, *, is_alone: bool) -> bool:
    """Or falls, as time does in rows that were reversed. A lone column must be far too even to be a signal."""
    if is_alone:
        steps, is_long = np.diff(values), len(values) > 40 or (len(values) > 10 and values[-1] > 3 * values[0] + 5)
        return bool(is_long and np.all(steps > 0) and np.median(steps) >= 0.25)
    if len(values) <= 2:
        return False
    lag, values = max(len(values) // 8, 1), values if values[-1] >= values[0] else -values
    return bool(np.mean(values[lag:] > values[:-lag]) > 0.99 and np.mean(np.diff(values) < 0) < 0.2)


def _stays(values: np.ndarray) -> bool:
    """As coarse or damaged stamps do, and a measured time, such as a reaction time, does not."""
    steps = np.diff(values)
    return bool(min(np.sum(steps < 0), np.sum(steps > 0)) <= 0.2 * len(values) and values.max() > 1)


def _counts(values: np.ndarray) -> bool:
    return bool(abs(np.median(np.diff(values))) == 1 and values[0] < 1e9)


def _are_steps(values: np.ndarray, times: np.ndarray) -> bool:
    """Whether each value is the time from the row before or to the next, in the same unit or another."""
    pairs = ((own * scale, np.diff(times)) for own in (values[1:], values[:-1]) for scale in (1, 1e-3, 1e3))
    return len(values) > 5 and any(np.mean(np.abs(own - steps) < 0.02 * steps) > 0.8 for own, steps in pairs)


def _unnamed_axes(numbers: dict[int, np.ndarray], *, expected: bool) -> list[int]:
    """The three neighbouring columns that vary most, if the user says so or if together they measure gravity."""
    triples = [[at, at + 1, at + 2] for at in numbers if at + 1 in numbers and at + 2 in numbers]
    if not triples:
        return []
    best = max(triples, key=lambda triple: min(len(np.unique(numbers[at])) for at in triple))
    size = np.linalg.norm([numbers[at][: min(len(numbers[at]) for at in best)] for at in best], axis=0)
    low, middle, high = np.percentile(size, [25, 50, 75])
    return best if expected or (unit_from_gravity(middle) and high - low < 0.6 * middle) else []
