"""From timestamps that jitter, repeat, pause and step back to an even rate with gaps."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beatgate.errors import require
from beatgate.io import limits
from beatgate.io.recording import Channel
from beatgate.io.spool import BLOCK_ROWS, Rows

_LONGEST_LAG = 1024  # samples; spans several packets
_SETTLING_S = 2.0
_COARSE_STAMPS_S = 5.0
_DISORDER_S = 30.0
_CATCHING_UP = 4  # times as long as the stamps were late
_LONGEST_ACCELERATION_STEP_S = 0.3
_OUT_OF_ORDER = "its rows are out of order near data row {}; sort them by time"
_STEPPED_BACK = "The clock steps back by {:.3g} s at data row {}; the rows are taken to follow without a gap."


@dataclass(frozen=True)
class Grid:
    """Runs of a table's rows without a pause, and the sample at which each begins."""

    fs: float
    first_rows: np.ndarray  # and, last, the number of rows
    first_samples: np.ndarray

    @classmethod
    def even(cls, fs: float, rows: int) -> "Grid":
        return cls(fs, np.array([0, rows]), np.zeros(1, int))

    def channel(self, name: str, table: Rows, columns: int | list[int], unit: str = "") -> Channel:
        def read(first: int, stop: int) -> np.ndarray:
            if len(self.first_samples) == 1:
                return table.read(first, stop, np.ravel(columns).tolist()).reshape(-1, *np.shape(columns))
            samples = np.arange(first, stop)
            run = np.searchsorted(self.first_samples, samples, "right") - 1
            rows = self.first_rows[run] + samples - self.first_samples[run]
            return _take(table, columns, rows, rows < self.first_rows[run + 1])

        ends = self.first_samples + np.diff(self.first_rows)
        gaps = [(int(first), int(stop)) for first, stop in zip(ends, self.first_samples[1:], strict=False)]
        return Channel(name, self.fs, int(ends[-1]), read, unit, gaps)


def rough_period(times: np.ndarray) -> float:
    """NaN if the stamps change too seldom to tell."""
    changes = np.flatnonzero(np.diff(times := pd.Series(times).ffill().bfill().to_numpy())) + 1
    if len(changes) < len(times) / 2 - 1:  # stamped in packets, or coarsely
        return float(np.median(np.diff(times[changes]) / np.diff(changes))) if len(changes) > 1 else np.nan
    lag = min(_LONGEST_LAG, max(len(times) // 4, 1))
    overall, (low, step, high) = (
        np.median(times[lag:] - times[:-lag]) / lag,
        np.percentile(np.diff(times), [10, 50, 90]),
    )
    # Steady steps are the period itself, however many pauses or steps back bend the longer view.
    return float(step if high - low < 0.02 * abs(step) and abs(step) > 0.3 * abs(overall) else overall)


def even_grid(table: Rows, stated_fs: float | None, notes: list[str]) -> Grid:
    """For a steady sampling clock, such as an ECG's, whose samples must not be moved by noise in the stamps."""
    head_s = table.read(0, BLOCK_ROWS)[:, 0]
    period_s, ticks_s = rough_period(head_s), np.diff(np.unique(head_s))
    is_coarse = not len(ticks_s) or (np.median(ticks_s) >= _COARSE_STAMPS_S and period_s != np.median(ticks_s))
    if stated_fs and is_coarse and np.isnan(period_s):
        return Grid.even(stated_fs, len(table))
    require(period_s > 0, "its timestamps are too coarse or disordered to give a sampling rate; pass --fs")
    reach = max(round(max(_SETTLING_S, 2 * np.median(ticks_s)) / period_s), 8)
    for _ in range(2):
        rows, steps_s, lasts = _jumps(table, head_s, period_s, reach)
        first_rows = np.r_[0, rows[lasts], len(table)]
        period_s = _slope(table, first_rows) or period_s
    period_s = 1 / stated_fs if stated_fs and is_coarse and abs(period_s * stated_fs - 1) < 0.02 else period_s
    heads_s = (table.read(a, min(b, a + max(4096, reach)))[:, 0] for a, b in itertools.pairwise(first_rows))
    starts_s = np.array([np.median(times_s - np.arange(len(times_s)) * period_s) for times_s in heads_s])
    counts = np.diff(first_rows)[:-1]
    gaps_s = np.diff(starts_s) - counts * period_s
    _report_steps_back(steps_s, rows, _DISORDER_S / period_s, notes)
    limits.check_span(np.maximum(gaps_s, 0).sum())
    skipped = np.rint(np.cumsum(np.maximum(gaps_s, 0)) / period_s).astype(int)
    return Grid(float(f"{1 / period_s:.7g}"), first_rows, np.r_[0, first_rows[1:-1] + skipped])


def follow_clock(table: Rows, columns: list[int], unit: str, stated_fs: float | None, notes: list[str]) -> Channel:
    """For acceleration, whose true rate can wander, as it does in phones."""
    doubts: list[str] = []
    grid, head_s = even_grid(table, stated_fs, doubts), table.read(0, BLOCK_ROWS)[:, 0]
    if doubts or np.mean(np.diff(head_s) < 0.1 / grid.fs) > 0.3:  # the clock was set, or stamps whole packets
        notes += [doubt for doubt in doubts if doubt not in notes]
        return grid.channel("acceleration", table, columns, unit)
    marks_s = np.maximum.accumulate(np.concatenate([rows[::1000, 0].copy() for rows in table.blocks()])) - head_s[0]

    def read(first: int, stop: int) -> np.ndarray:
        wanted_s = np.arange(first, stop) / grid.fs
        begin, end = 1000 * np.maximum(np.searchsorted(marks_s, wanted_s[[0, -1]]) + np.array([-2, 1]), 0)
        since_s = np.maximum.accumulate(table.read(begin, end)[:, 0] - head_s[0])
        rows = np.searchsorted((since_s[1:] + since_s[:-1]) / 2, wanted_s)
        return _take(table, columns, begin + rows, np.abs(since_s[rows] - wanted_s) <= _LONGEST_ACCELERATION_STEP_S / 2)

    return Channel(
        "acceleration", grid.fs, round((table.read(len(table) - 1)[0, 0] - head_s[0]) * grid.fs) + 1, read, unit
    )


def place_intervals(rr_s: np.ndarray, stamps_s: np.ndarray | None, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """When each interval ends, from the first stamp, and its length in ms; a NaN is put in at each pause."""
    lengths_s = np.where(np.isfinite(rr_s) & (rr_s > 0), rr_s, 0)
    ends_s = np.cumsum(lengths_s)
    if stamps_s is None or len(rr_s) < 2:
        return ends_s, rr_s * 1000
    # Some devices stamp an interval's start and some its end.
    lags_s = min((stamps_s - ends_s, stamps_s - ends_s + lengths_s), key=lambda lag: np.abs(np.diff(lag)).mean())
    jumps_s = np.diff(lags_s, prepend=lags_s[0])
    breaks = np.abs(jumps_s) > 0.25 + max(1.2 * min(np.percentile(np.abs(jumps_s), 90), 2.5), tick_s(stamps_s))
    stepped_back = breaks & (np.diff(stamps_s, prepend=stamps_s[0]) < 0)
    at = np.flatnonzero(breaks & (stepped_back | (jumps_s > 0)))
    _report_steps_back(jumps_s[at], at, 10, notes)
    lags_s -= np.cumsum(np.where(stepped_back, jumps_s, 0))
    steady_s = pd.Series(lags_s).groupby(np.cumsum(breaks)).rolling(31, center=True, min_periods=1).median().to_numpy()
    ends_s, at = np.maximum.accumulate(np.maximum(ends_s + steady_s - stamps_s[0], 0)), np.flatnonzero(breaks)
    return np.insert(ends_s, at, ends_s[at - 1]), np.insert(rr_s * 1000, at, np.nan)


def tick_s(stamps_s: np.ndarray) -> float:
    """A minute or a second, if the stamps were cut to whole ones. Otherwise zero."""
    steps_s = np.diff(stamps_s)
    return next((s for s in (60, 1) if np.allclose(steps_s, s * np.rint(steps_s / s), rtol=0, atol=1e-4)), 0)


def _report_steps_back(gaps_s: np.ndarray, rows: np.ndarray, reach: float, notes: list[str]) -> None:
    """A step back beside a like step forward is no clock that was set, but rows in the wrong place."""
    back = np.flatnonzero(gaps_s < 0)
    for at in back:
        beside = slice(max(at - 1, 0), at + 2)
        is_mirrored = (gaps_s[beside] > -0.3 * gaps_s[at]) & (np.abs(rows[beside] - rows[at]) < reach)
        fills_gap = (
            at > 0 and gaps_s[:at].max() > -0.3 * gaps_s[at] and gaps_s[at + 1 :].max(initial=0) > -0.3 * gaps_s[at]
        )
        require(not (is_mirrored.any() or fills_gap or len(back) > 100), _OUT_OF_ORDER.format(rows[at] + 1))
    notes += [_STEPPED_BACK.format(-gaps_s[at], rows[at] + 1) for at in back[:5]]


def _jumps(table: Rows, head_s: np.ndarray, period_s: float, reach: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows and sizes of the steps far beyond the stamps' jitter, and which last. Late stamps catch up."""
    steps_s = np.diff(head_s)
    is_exact = np.mean(np.abs(steps_s - period_s) < 0.05 * period_s) > 0.9 and np.mean(steps_s == 0) < 0.001
    pieces_s = (head_s - np.arange(len(head_s)) * period_s)[: len(head_s) // reach * reach].reshape(-1, reach)
    jitter_s = np.percentile(np.ptp(pieces_s, axis=1), 25) if len(pieces_s) else 0.0
    least_s, found = 0.5 * period_s if is_exact else 1.5 * max(jitter_s, period_s), []
    for first in range(0, len(table), BLOCK_ROWS):
        begin = max(first - BLOCK_ROWS, 0)
        late_s = table.read(begin, first + 2 * BLOCK_ROWS, [0])[:, 0]
        late_s = late_s - late_s[0] - np.arange(len(late_s)) * period_s
        changes_s = np.diff(late_s, prepend=0)[first - begin :][:BLOCK_ROWS]
        for at in np.flatnonzero((changes_s > least_s) | (changes_s < -period_s - least_s)):
            row, rows = first - begin + at, reach + min(round(_CATCHING_UP * abs(changes_s[at]) / period_s), BLOCK_ROWS)
            before_s, after_s = late_s[max(row - reach, 0) : row], late_s[row : row + rows]
            falls = np.diff(after_s) < -period_s - least_s  # what follows a step back is another clock
            stays_s = after_s[: np.argmax(np.r_[falls, True]) + 1].min() - before_s.min()
            found.append((first + at, changes_s[at], changes_s[at] < 0 or stays_s > max(least_s, changes_s[at] / 2)))
    rows, sizes_s, lasts = np.reshape(found, (-1, 3)).T
    return rows.astype(int), sizes_s, lasts > 0


def _slope(table: Rows, first_rows: np.ndarray) -> float:
    """Seconds per row, by least squares within the runs, from the rows at which the stamp changes."""
    products = squares = 0.0
    for first, stop in itertools.pairwise(first_rows):
        sums, origin_s = np.zeros(5), table.read(first, first + 1)[0, 0]
        for number, block in enumerate(table.blocks(first, stop)):
            changes = np.flatnonzero(np.diff(block[:, 0])) + 1
            rows, times_s = changes + float(number * BLOCK_ROWS), block[changes, 0] - origin_s
            sums += len(rows), rows.sum(), times_s.sum(), np.sum(rows * rows), np.sum(rows * times_s)
        if sums[0]:
            products, squares = (
                products + sums[4] - sums[1] * sums[2] / sums[0],
                squares + sums[3] - sums[1] ** 2 / sums[0],
            )
    return max(products / squares, 0) if squares > 0 else 0.0


def _take(table: Rows, columns: int | list[int], rows: np.ndarray, present: np.ndarray) -> np.ndarray:
    taken, rows = np.full((len(rows), *np.shape(columns)), np.nan), rows[present]
    if len(rows):
        taken[present] = table.read(rows[0], rows[-1] + 1)[:, columns][rows - rows[0]]
    return taken
