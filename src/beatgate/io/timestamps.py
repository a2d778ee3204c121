"""From timestamps that jitter, repeat and pause to an even rate with gaps."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError
from beatgate.io import limits
from beatgate.io.recording import Channel

_WILD_S = 5.0
_LONGEST_LAG = 1024  # samples; spans several packets
_SETTLING_S = 2.0
_LONGEST_ACCELERATION_STEP_S = 0.3


@dataclass(frozen=True)
class Grid:
    """Runs of rows without a pause, and the sample at which each begins."""

    fs: float
    first_rows: np.ndarray  # and, last, the number of rows
    first_samples: np.ndarray

    @property
    def length(self) -> int:
        return int(self.first_samples[-1] + self.first_rows[-1] - self.first_rows[-2])

    def channel(self, name: str, values: np.ndarray, unit: str = "") -> Channel:
        def read(first: int, stop: int) -> np.ndarray:
            samples = np.arange(first, stop)
            run = np.searchsorted(self.first_samples, samples, "right") - 1
            rows = self.first_rows[run] + samples - self.first_samples[run]
            return _take(values, rows, rows < self.first_rows[run + 1])

        return Channel(name, self.fs, self.length, read, unit)


def repair(times_s: np.ndarray) -> tuple[np.ndarray, int]:
    """Replace missing and lone wild timestamps from their neighbours. Also returns how many were wild."""
    known = np.flatnonzero(np.isfinite(times_s))
    if len(known) < 2:
        raise BeatgateError("it has fewer than two timestamps")
    steps = np.diff(times_s[known])
    far = max(_WILD_S, 20 * np.median(np.abs(steps)))
    wild = np.zeros(len(known), bool)
    for at in np.flatnonzero((np.abs(steps[:-1]) > far) & (np.abs(steps[1:]) > far)):
        wild[at + 1] = steps[at] * steps[at + 1] < 0 and abs(steps[at] + steps[at + 1]) <= far
    if len(steps) > 2:
        wild[0], wild[-1] = abs(steps[0]) > 100 * far and not wild[1], abs(steps[-1]) > 100 * far and not wild[-2]
    if wild.any() or len(known) < len(times_s):
        known, rows = known[~wild], np.arange(len(times_s))
        period = np.median(np.diff(times_s[known]) / np.diff(known))
        times_s = np.interp(rows, known, times_s[known]) + period * (rows - np.clip(rows, known[0], known[-1]))
    backwards = np.flatnonzero(np.diff(times_s) < -far)
    if len(backwards):
        row = backwards[0] + 1
        raise BeatgateError(
            f"its time goes back by {times_s[row - 1] - times_s[row]:,.0f} s at data row {row + 1}; "
            "sort the rows, or split the file where the clock was reset"
        )
    limits.check_span(times_s[-1] - times_s[0])
    return times_s, int(wild.sum())


def rough_period(times: np.ndarray) -> float:
    times = times[np.isfinite(times)][:1_000_000]
    if len(times) < 2:
        raise BeatgateError("it has fewer than two timestamps")
    lag = min(_LONGEST_LAG, max(len(times) // 4, 1))
    overall, (low, step, high) = (
        np.median(times[lag:] - times[:-lag]) / lag,
        np.percentile(np.diff(times), [10, 50, 90]),
    )
    # Steady steps are the period itself, however many pauses stretch the longer view.
    return float(step if high - low < 0.02 * step and step > 0.3 * overall else overall)


def even_grid(times_s: np.ndarray) -> Grid:
    """For a steady sampling clock, such as an ECG's, whose samples must not be moved by noise in the stamps."""
    period_s = rough_period(times_s)
    if not period_s > 0:
        raise BeatgateError("its timestamps do not advance")
    for _ in range(2):
        first_rows = np.r_[0, _pauses(times_s, period_s), len(times_s)]
        period_s = _slope(times_s, first_rows) or period_s
    counts, first_samples = np.diff(first_rows), [0]
    starts_s = [np.median(times_s[a:b][:4096] - np.arange(min(b - a, 4096)) * period_s) for a, b in _runs(first_rows)]
    for start_s, count in zip(starts_s[1:], counts, strict=False):
        first_samples.append(max(round((start_s - starts_s[0]) / period_s), first_samples[-1] + count))
    return Grid(float(f"{1 / period_s:.7g}"), first_rows, np.array(first_samples))


def follow_clock(times_s: np.ndarray, values: np.ndarray, unit: str) -> Channel:
    """For acceleration, whose true rate can wander, as it does in phones."""
    grid = even_grid(times_s)
    if np.mean(np.diff(times_s[:100_000]) < 0.1 / grid.fs) > 0.3:  # stamped in packets
        return grid.channel("acceleration", values, unit)
    since_s = np.maximum.accumulate(times_s - times_s[0])

    def read(first: int, stop: int) -> np.ndarray:
        wanted_s = np.arange(first, stop) / grid.fs
        after = np.clip(np.searchsorted(since_s, wanted_s), 1, len(since_s) - 1)
        rows = after - (wanted_s - since_s[after - 1] < since_s[after] - wanted_s)
        return _take(values, rows, np.abs(since_s[rows] - wanted_s) <= _LONGEST_ACCELERATION_STEP_S / 2)

    return Channel("acceleration", grid.fs, round(since_s[-1] * grid.fs) + 1, read, unit)


def place_intervals(rr_s: np.ndarray, stamps_s: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """When each interval ends, from the first stamp, and its length in ms; a NaN is put in at each pause."""
    lengths_s = np.where(np.isfinite(rr_s) & (rr_s > 0), rr_s, 0)
    ends_s = np.cumsum(lengths_s)
    if stamps_s is None or len(rr_s) < 2:
        return ends_s, rr_s * 1000
    # Some devices stamp an interval's start and some its end.
    lags_s = min((stamps_s - ends_s, stamps_s - ends_s + lengths_s), key=lambda lag: np.abs(np.diff(lag)).mean())
    jumps_s = np.abs(np.diff(lags_s))
    breaks = np.r_[False, jumps_s > 0.25 + 1.2 * min(np.percentile(jumps_s, 90), 2.5)]
    steady_s = pd.Series(lags_s).groupby(np.cumsum(breaks)).rolling(31, center=True, min_periods=1).median().to_numpy()
    ends_s = np.maximum.accumulate(np.maximum(ends_s + steady_s - stamps_s[0], 0))
    at = np.flatnonzero(breaks)
    return np.insert(ends_s, at, ends_s[at - 1]), np.insert(rr_s * 1000, at, np.nan)


def _pauses(times_s: np.ndarray, period_s: float) -> np.ndarray:
    """The rows after which the stamps stay late. Jitter is lateness that does not last."""
    steps_s = np.diff(times_s)
    lateness_s = times_s - times_s[0] - np.arange(len(times_s)) * period_s
    reach = max(round(_SETTLING_S / period_s), 8)
    head = lateness_s[: min(len(times_s), 1_000_000) // reach * reach].reshape(-1, reach)
    jitter_s = np.percentile(np.ptp(head, axis=1), 25) if len(head) else 0.0
    if np.mean(np.abs(steps_s - period_s) < 0.05 * period_s) > 0.9 and np.mean(steps_s < 0.5 * period_s) < 0.001:
        return np.flatnonzero(steps_s > 1.5 * period_s) + 1  # an exact clock
    least_s = max(1.5 * jitter_s, 1.5 * period_s)
    pauses = []
    for row in np.flatnonzero(steps_s > period_s + least_s) + 1:
        if lateness_s[row : row + reach].min() - lateness_s[max(row - reach, 0) : row].min() > least_s:
            pauses.append(row)
    return np.array(pauses, int)


def _slope(times_s: np.ndarray, first_rows: np.ndarray) -> float:
    """Seconds per row, by least squares within the runs."""
    products = squares = 0.0
    for first, stop in _runs(first_rows):
        rows = np.arange(stop - first) - (stop - first - 1) / 2
        products += float(rows @ (times_s[first:stop] - times_s[first]))
        squares += float(rows @ rows)
    return max(products / squares, 0) if squares else 0.0


def _runs(first_rows: np.ndarray) -> list[tuple[int, int]]:
    return list(itertools.pairwise(first_rows))


def _take(values: np.ndarray, rows: np.ndarray, present: np.ndarray) -> np.ndarray:
    taken = np.full((len(rows), *values.shape[1:]), np.nan)
    taken[present] = values[rows[present]]
    return taken
