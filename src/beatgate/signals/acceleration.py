"""The accelerometer beside a signal."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from beatgate.beats.conditioning import Conditioning, filtered
from beatgate.errors import BeatgateError, require
from beatgate.series import long_runs
from beatgate.units import G_PER_UNIT, unit_from_gravity

AXES = ("acc_x", "acc_y", "acc_z")
STILL_G = 0.02  # less than this is the sensor's own noise, and is not scaled up
_LONGEST_BRIDGE_S, _MOST_G = 0.25, 8.0


def condition(acc_g: np.ndarray, fs: float, conditioning: Conditioning, samples: int) -> np.ndarray:
    """(windows, 3, samples), in the signal's band. A window that lacks any sample of it gets zeros."""
    is_known = np.isfinite(acc_g).all(axis=(1, 2), keepdims=True)
    known = np.where(is_known, acc_g, 0).astype(np.float32)
    moving = filtered(known - known[..., :1], fs, conditioning, samples) * np.float32(samples / acc_g.shape[-1])
    return moving / (np.sqrt(np.mean(moving**2, axis=(1, 2), keepdims=True)) + np.float32(STILL_G))


def as_axes(acc: ArrayLike) -> np.ndarray:
    """Samples by three axes, in g. Gravity shows whether they came in mg or m/s2."""
    try:
        axes = np.array(acc.detach().cpu() if hasattr(acc, "detach") else acc, float)
    except (TypeError, ValueError) as error:
        raise BeatgateError(f"acc must be an array of numbers: {error}") from error
    require(axes.ndim == 2 and axes.shape[1] == 3, f"acc must be samples by three axes, but has shape {axes.shape}")
    known = axes[np.isfinite(axes).all(axis=1)]
    if not len(known) or (size := float(np.median(np.linalg.norm(known, axis=1)))) <= _MOST_G / 2:
        return axes  # gravity may have been taken out
    # A run adds to the size, but averages out.
    unit = unit_from_gravity(size) or unit_from_gravity(float(np.linalg.norm(known.mean(axis=0))))
    require(bool(unit), f"acc has a typical size of {size:.3g}; give it in g")
    return axes * G_PER_UNIT[unit or "g"]


def resampled(axes: np.ndarray, acc_fs: float, times_s: np.ndarray, fs: float) -> np.ndarray:
    """At `times_s` from its first sample, which are `fs` to a second. NaN where it has a gap, or has ended."""
    is_known = np.isfinite(axes).all(axis=1)
    if not is_known.any():
        return np.full((len(times_s), 3), np.nan)
    position, rows = times_s * acc_fs, np.arange(len(axes))
    is_lost = long_runs(~is_known, max(round(_LONGEST_BRIDGE_S * acc_fs), 2))
    whole = (np.interp(rows, rows[is_known], axis[is_known]) for axis in axes.T)
    smooth = (ndimage.uniform_filter1d(axis, max(round(acc_fs / fs), 1), mode="nearest") for axis in whole)
    taken = np.column_stack([np.interp(position, rows, axis) for axis in smooth])
    is_outside = np.abs(position - len(axes) / 2) > len(axes) / 2 + _LONGEST_BRIDGE_S * acc_fs
    taken[is_outside | (np.interp(position, rows, is_lost) > 0)] = np.nan
    return taken
