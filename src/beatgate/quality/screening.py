"""Faults of the recorder, which need no model to be seen."""

from dataclasses import replace

import numpy as np

from beatgate.beats.gaps import bridge, longest_run
from beatgate.quality.scorer import Frames

_MOST_MISSING_S = 0.25
_LONGEST_FLAT_S = 2.0
_MOST_CLIPPED_SHARE = 0.2
_FEWEST_PLACEHOLDERS = 3
_PLACEHOLDER_GAP, _LONE_PLACEHOLDER_GAP = 0.6, 10  # times the range of the other samples


def screen(frames: Frames, *, only_missing: bool = False) -> tuple[Frames, np.ndarray]:
    """The frames with their gaps bridged, and each window's fault: "missing", "flat", "clipped" or ""."""
    ecg, faults = frames.ecg, np.full(len(frames), "", object)
    low, high, at_rails = _rails(frames.windows)
    # These cheap signs leave few rows, usually none, for the slower checks.
    with np.errstate(invalid="ignore"):
        overshoot = np.maximum(low - ecg.min(axis=1), ecg.max(axis=1) - high)  # in the margins; NaN with any gap
        suspect = np.flatnonzero(~(overshoot <= _PLACEHOLDER_GAP * (high - low)) | (at_rails > _FEWEST_PLACEHOLDERS))
    if len(suspect):
        frames = replace(frames, ecg=ecg.copy())
    for row in suspect:
        _blank_placeholders(frames.ecg[row])
        if np.count_nonzero(~np.isfinite(frames.windows[row])) >= _MOST_MISSING_S * frames.fs:
            faults[row] = "missing"
        frames.ecg[row] = bridge(frames.ecg[row])
        low[row], high[row], at_rails[row] = _rails(frames.windows[row])
    if only_missing:
        return frames, faults
    held = frames.windows[:, 1:] == frames.windows[:, :-1]
    flat = np.count_nonzero(held, axis=1) >= _LONGEST_FLAT_S * frames.fs
    flat[flat] = longest_run(held[flat]) >= _LONGEST_FLAT_S * frames.fs
    faults[(flat | (low == high)) & (faults == "")] = "flat"
    faults[(at_rails >= _MOST_CLIPPED_SHARE * held.shape[1]) & (faults == "")] = "clipped"
    return frames, faults


def _rails(ecg: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    low, high = ecg.min(axis=-1), ecg.max(axis=-1)
    return low, high, np.count_nonzero((ecg == low[..., None]) | (ecg == high[..., None]), axis=-1)


def _blank_placeholders(ecg: np.ndarray) -> None:
    """Some devices write a fixed, far-off value for a lost sample. Unlike a rail, no sample leads up to it."""
    known = ecg[np.isfinite(ecg)]
    for extreme in (known.min(), known.max()) if len(known) else ():
        others = known[known != extreme]
        gap = _PLACEHOLDER_GAP if len(known) - len(others) >= _FEWEST_PLACEHOLDERS else _LONE_PLACEHOLDER_GAP
        if len(others) and np.abs(others - extreme).min() > gap * np.ptp(others) > 0:
            ecg[ecg == extreme] = np.nan
            return
