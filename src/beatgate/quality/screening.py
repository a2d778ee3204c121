"""Faults of the recorder, which need no model to be seen."""

import math
from dataclasses import dataclass, replace

import numpy as np

from beatgate.beats.gaps import LINES, bridge, dropouts, line_lag, lines, longest_run
from beatgate.quality.scorer import Frames
from beatgate.series import runs

MOST_MISSING_S = 0.25
# A dropout across the border of two windows rejects at least one of them, so that no interval spans it.
MOST_LOST_S = 0.1
_LEAST_CONTEXT_S = 0.25
LONGEST_FLAT_S = 2.0
FEWEST_PLACEHOLDERS = 3
PLACEHOLDER_GAP, LONE_PLACEHOLDER_GAP = 0.6, 10  # times the range of the other samples


@dataclass(frozen=True)
class Screened:
    frames: Frames  # with their gaps and dropouts bridged
    faults: np.ndarray  # for each window: "missing", "flat", "clipped" or ""
    lost: list[tuple[int, float, float]]  # the row, start and stop of stretches that can hold no beat


def context_s(margin_s: float) -> float:
    """The margin that frames need, for a scorer's own margin and to see a dropout on a window's border."""
    return max(margin_s, _LEAST_CONTEXT_S)


def screen(frames: Frames, most_clipped_share: float = math.inf) -> Screened:
    faults, lost = np.full(len(frames), "", object), []
    suspect = np.flatnonzero(_is_suspect(frames))
    if len(suspect):
        frames = replace(frames, ecg=frames.ecg.copy())
    for row in suspect.tolist():
        faults[row], spans = _screen_row(frames, row, most_clipped_share)
        lost += [(row, start_s, stop_s) for start_s, stop_s in (spans - frames.margin) / frames.fs]
    return Screened(frames, faults, lost)


def _is_suspect(frames: Frames) -> np.ndarray:
    """Cheap signs, which leave few rows, usually none, for the slower checks."""
    low, high, at_rails = _rails(frames.windows)
    sparse = frames.ecg[:, :: line_lag(frames.fs)]
    is_held = np.zeros(len(frames), bool)  # or on a line
    margins = np.concatenate([frames.ecg[:, : frames.margin + 1], frames.ecg[:, -frames.margin - 1 :]], axis=1)
    with np.errstate(invalid="ignore"):
        overshoot = np.maximum(low - margins.min(axis=1), margins.max(axis=1) - high)  # NaN with any gap
        is_sound = (overshoot <= PLACEHOLDER_GAP * (high - low)) & np.isfinite(high - low)
        bends, sizes = np.abs(np.diff(sparse, 2)), (high - low + 2 * np.maximum(overshoot, 0))[:, None]
    for share, shortest_s in LINES:
        is_held |= longest_run(bends <= share * sizes) >= int(shortest_s * frames.fs) // line_lag(frames.fs) - 2
    return is_held | ~is_sound | (at_rails > FEWEST_PLACEHOLDERS)


def _screen_row(frames: Frames, row: int, most_clipped_share: float) -> tuple[str, np.ndarray]:
    """Bridge one frame in place. Gives its fault, and the first and stop sample of each lost stretch."""
    ecg, window, fs = frames.ecg[row], frames.windows[row], frames.fs
    before, after = (0, 0) if frames.padding is None else frames.padding[row]
    _blank_placeholders(ecg)
    missing_s = np.count_nonzero(~np.isfinite(window)) / fs
    gaps, held = runs(~np.isfinite(ecg)), dropouts(ecg[before : len(ecg) - after], fs, frames.window_s) + before
    filled = lines(ecg[before : len(ecg) - after], fs, frames.window_s) + before
    lost = np.concatenate([gaps[gaps[:, 1] - gaps[:, 0] >= MOST_MISSING_S * fs], held, filled])
    low, high, at_rails = _rails(bridge(window))

    def longest_inside_s(spans: np.ndarray) -> float:
        return np.diff(np.clip(spans, frames.margin, frames.margin + len(window))).max(initial=0) / fs

    if missing_s >= MOST_MISSING_S:
        fault = "missing"
    elif low == high or longest_inside_s(held) >= LONGEST_FLAT_S:
        fault = "flat"
    elif at_rails >= most_clipped_share * len(window):
        fault = "clipped"
    else:
        fault = "missing" if longest_inside_s(lost) >= MOST_LOST_S else ""
    for first, stop in held:
        ecg[first:stop] = np.nan
    ecg[:] = bridge(ecg)
    return fault, lost


def _rails(ecg: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    low, high = ecg.min(axis=-1), ecg.max(axis=-1)
    return low, high, ((ecg == low[..., None]) | (ecg == high[..., None])).sum(axis=-1, dtype=np.int32)


def _blank_placeholders(ecg: np.ndarray) -> None:
    """Some devices write a fixed, far-off value for a lost sample. Unlike a rail, no sample leads up to it."""
    known = ecg[np.isfinite(ecg)]
    for extreme in (known.min(), known.max()) if len(known) else ():
        others = known[known != extreme]
        gap = PLACEHOLDER_GAP if len(known) - len(others) >= FEWEST_PLACEHOLDERS else LONE_PLACEHOLDER_GAP
        if len(others) and np.abs(others - extreme).min() > gap * np.ptp(others) > 0:
            ecg[ecg == extreme] = np.nan
            return
