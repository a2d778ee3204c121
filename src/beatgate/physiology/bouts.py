"""Finding bouts of exercise: from markers, from acceleration, or from heart rate alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from beatgate.markers import Marker
from beatgate.physiology.acceleration import Movement
from beatgate.physiology.intervals import Intervals
from beatgate.series import join_runs, long_runs, runs

_SHORTEST_BOUT_S = 60
_LONGEST_STOP_S = 20
_SMOOTHING_S = 31
_LEAST_SWING_BPM = 25
_REACH_S = 1800
_LONGEST_FALL_S = 300


@dataclass(frozen=True)
class Bout:
    start_s: float
    stop_s: float | None
    source: str  # marker, acceleration or heart_rate
    exercise: str


def find_bouts(intervals: Intervals, movement: Movement | None = None, markers: Sequence[Marker] = ()) -> list[Bout]:
    """The marked bouts if there are any. Otherwise walks, runs, and the surges of heart rate apart from them."""
    if markers:
        marked = sorted(markers, key=lambda marker: marker.start_s)
        return [Bout(marker.start_s, marker.stop_s, "marker", marker.label or "unknown") for marker in marked]
    bouts = _from_movement(movement) if movement else []
    spans_s = np.array([(bout.start_s, bout.stop_s) for bout in bouts], float).reshape(-1, 2)
    hr_bpm = intervals.heart_rate_bpm(int(intervals.end_s[-1]) + 1) if len(intervals.end_s) else np.empty(0)
    for start_s, stop_s in _surges(hr_bpm):
        if not np.any((spans_s[:, 0] < stop_s) & (spans_s[:, 1] > start_s - _SHORTEST_BOUT_S)):
            bouts.append(Bout(start_s, stop_s, "heart_rate", "unknown"))
    return sorted(bouts, key=lambda bout: bout.start_s)


def _from_movement(movement: Movement) -> list[Bout]:
    activity = movement.activity
    running, stepping = (
        long_runs(join_runs(flags, _LONGEST_STOP_S), _SHORTEST_BOUT_S)
        for flags in (activity == "running", (activity == "running") | (activity == "walking"))
    )
    bouts = []
    for first, stop in runs(stepping):
        # A walk before a run is its warm-up, and one after it is its recovery.
        parts = runs(running[first:stop]) + first
        bouts += [Bout(float(a), float(b), "acceleration", "running") for a, b in parts]
        bouts += [Bout(float(first), float(stop), "acceleration", "walking")] * (not len(parts))
    return bouts


def _surges(hr_bpm: np.ndarray) -> list[tuple[float, float]]:
    """From where the rate leaves its floor to where it begins to fall back."""
    known = np.flatnonzero(np.isfinite(hr_bpm))
    if len(known) < 2 * _SHORTEST_BOUT_S:
        return []
    from scipy.signal import find_peaks

    level = ndimage.uniform_filter1d(np.interp(np.arange(len(hr_bpm)), known, hr_bpm[known]), _SMOOTHING_S)
    surges, previous = [], 0
    for peak in find_peaks(level, prominence=_LEAST_SWING_BPM, wlen=2 * _REACH_S)[0]:
        if peak <= previous:
            continue
        before = level[max(peak - _REACH_S, previous) : peak + 1]
        floor = np.percentile(before[before <= (before.min() + before.max()) / 2], 25)
        start = peak + 1 - len(before) + np.flatnonzero(before <= floor + 0.15 * (level[peak] - floor))[-1]
        after = level[peak : peak + _REACH_S]
        fallen = int(np.argmax(after <= level[peak] - _LEAST_SWING_BPM))
        stop = peak + np.flatnonzero(after[: fallen + 1] >= level[peak] - 0.3 * _LEAST_SWING_BPM)[-1]
        if stop - start >= _SHORTEST_BOUT_S and peak + fallen - stop <= _LONGEST_FALL_S:
            surges.append((float(start), float(stop)))
        previous = peak + fallen
    return surges
