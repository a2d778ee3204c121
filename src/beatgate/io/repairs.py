"""Mending the rows of a table whose first column is time: reversed, sent twice, or with a wild stamp."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError, require
from beatgate.io.spool import BLOCK_ROWS, Rows, Spool
from beatgate.series import runs

_WILD_S = 5.0
_SHORTEST_SURE_REPEAT = 3  # rows; fewer can be equal by chance
_NOTES = {
    "reversed": "The rows are in reverse order of time, and were turned round.",
    "wild": "{} lone timestamps were far from their neighbours and were ignored.",
    "repeated": "{} rows repeat earlier ones, and are left out.",
}


def repaired(table: Rows, unit_s: float, notes: list[str]) -> Spool:
    """The same columns, with the time in seconds."""
    counts, steps = Counter[str](), np.diff(pd.Series(table.read(0, BLOCK_ROWS)[:, 0]).dropna())
    if np.sum(steps < 0) > 2 * np.sum(steps > 0):
        counts["reversed"], table = 1, Spool(table.columns, _backwards(table))
    mended = Spool(table.columns, _mended_blocks(table, unit_s, counts))
    notes += [_NOTES[kind].format(count) for kind, count in counts.items() if count]
    return mended


def without_clock_changes(
    table: Rows, width: int, has_dates: bool, has_zone: bool, notes: list[str]
) -> Iterator[np.ndarray]:
    """Add up the first `width` columns, which tell the time, and run it on through midnight and summer time."""
    last_s, shift_s = np.nan, 0.0
    for rows in table.blocks():
        times_s = rows[:, :width].sum(axis=1)
        known = np.flatnonzero(np.isfinite(times_s))
        shown_s = np.r_[last_s, times_s[known]]
        steps_s, past_hour_s = np.diff(shown_s), shown_s % 3600
        is_change = (np.abs(np.abs(steps_s) - 3600) <= 60) & (past_hour_s[1:] <= 60) & (past_hour_s[:-1] >= 3540)
        is_change &= (shown_s[1:] % 86400 < 5 * 3600) & (not has_zone)
        jumps_s = 3600 * np.sign(steps_s) * is_change - 86400 * ((steps_s < -43200) & (not has_dates))
        shifts_s = shift_s + np.cumsum(np.nan_to_num(jumps_s))
        notes += ["The clock changes by an hour, which is taken for summer time."] * int(is_change.any())
        times_s[known], last_s, shift_s = times_s[known] - shifts_s, shown_s[-1], np.r_[shift_s, shifts_s][-1]
        yield np.c_[times_s, rows[:, width:]]


def _backwards(table: Rows) -> Iterator[np.ndarray]:
    return (table.read(stop - BLOCK_ROWS, stop)[::-1] for stop in range(len(table), 0, -BLOCK_ROWS))


def _mended_blocks(table: Rows, unit_s: float, counts: Counter[str]) -> Iterator[np.ndarray]:
    first, earlier = 0, np.empty((0, table.columns))
    while first < len(table):
        lead = min(first, 2)
        rows = table.read(first - lead, first + BLOCK_ROWS + 2)
        rows[:, 0], is_wild = _without_wild(rows[:, 0] * unit_s)
        rows, size = rows[lead:], len(rows) - lead
        if first + size < len(table):  # end between two packets
            size = np.flatnonzero(np.diff(rows[:-1, 0])).max(initial=-1) + 1 or BLOCK_ROWS
        kept = _without_resent(_without_doubled(rows[:size]), earlier)
        counts.update(wild=int(is_wild[lead : lead + size].sum()), repeated=int(size - len(kept)))
        first, earlier = first + size, np.concatenate([earlier, kept])[-BLOCK_ROWS:]
        yield kept


def _without_wild(times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Missing and lone wild stamps are replaced from their neighbours."""
    known, is_wild = np.flatnonzero(np.isfinite(times_s)), np.zeros(len(times_s), bool)
    require(len(known) >= 2, "it has fewer than two timestamps")
    steps = np.diff(times_s[known])
    usual, longest = np.percentile(np.abs(steps), [50, 99])
    far = max(20 * usual, min(_WILD_S, 5 * longest))
    returns = (np.minimum(abs(steps[:-1]), abs(steps[1:])) > far) & (abs(steps[:-1] + steps[1:]) <= far)
    is_wild[known[1:-1]] = returns
    if len(steps) > 2:
        is_wild[known[[0, -1]]] = (abs(steps[[0, -1]]) > 100 * max(far, _WILD_S)) & ~returns[[0, -1]]
    if is_wild.any() or len(known) < len(times_s):
        known, rows = known[~is_wild[known]], np.arange(len(times_s))
        period = np.median(np.diff(times_s[known]) / np.diff(known))
        # Counted on from the last stamp, so that a gap stays in one place.
        last = known[np.maximum(np.searchsorted(known, rows, "right") - 1, 0)]
        evenly_s = np.where(rows > known[-1], np.inf, np.interp(rows, known, times_s[known]))
        times_s = np.minimum(times_s[last] + period * (rows - last), evenly_s)
    return times_s, is_wild


def _without_doubled(rows: np.ndarray) -> np.ndarray:
    """Every row twice, or a packet that follows itself under the same stamp."""
    if len(rows) < 2 or np.all(np.diff(rows[:, 0]) != 0):
        return rows
    plain = np.nan_to_num(rows)
    varies = np.any(plain[:, 1:] != plain[:1, 1:]) or rows.shape[1] == 1
    if varies and len(rows) % 2 == 0 and np.array_equal(plain[::2], plain[1::2]):
        return _without_doubled(rows[::2])
    firsts, sizes, place = _packets(rows[:, 0])
    half = np.repeat(sizes // 2, sizes)
    in_second_half = (place >= half) & (half > 0)
    echoes = (plain == plain[np.arange(len(rows)) - half * in_second_half]).all(axis=1)
    is_doubled = np.logical_and.reduceat(echoes, firsts) & (sizes % 2 == 0)
    changes = np.add.reduceat(np.r_[False, np.any(plain[1:] != plain[:-1], axis=1)].astype(int), firsts)
    # Two equal samples under one stamp may be chance, unless nearly all rows that share a stamp are like that.
    if not (varies and is_doubled[sizes > 1].mean() > 0.9):
        is_doubled &= changes > 2 * _SHORTEST_SURE_REPEAT
    return rows[~(np.repeat(is_doubled, sizes) & in_second_half)]


def _without_resent(rows: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """Rows that go back in time, and are the ones that were there before."""
    both = np.concatenate([earlier, rows])
    steps_s = np.diff(both[:, 0], prepend=both[0, 0])
    if not np.any(steps_s[len(earlier) :] < 0):
        return rows
    if len(earlier) and (too_far := both[:, 0] < earlier[0, 0] - _WILD_S).any():
        back_s = -steps_s[too_far.argmax()]
        raise BeatgateError(
            f"its time goes back by {back_s:,.0f} s; sort the rows, or split it where the clock was reset"
        )
    kept = np.ones(len(both), bool)
    for first, stop in runs(pd.DataFrame(np.c_[both, _packets(both[:, 0])[2]]).duplicated().to_numpy()):
        kept[first:stop] = steps_s[first] >= 0 or stop - first < min(_SHORTEST_SURE_REPEAT, len(both) - first)
    return rows[kept[len(earlier) :]]


def _packets(times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each run of equal stamps begins, its size, and each row's place in its run."""
    firsts = np.r_[0, np.flatnonzero(np.diff(times_s)) + 1]
    sizes = np.diff(firsts, append=len(times_s))
    return firsts, sizes, np.arange(len(times_s)) - np.repeat(firsts, sizes)
