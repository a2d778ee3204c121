"""From three axes of acceleration to a description of each second."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from beatgate.errors import BeatgateError
from beatgate.physiology import posture
from beatgate.physiology.steps import STEP_FS, count_steps
from beatgate.units import G_PER_UNIT, unit_from_gravity

_CHUNK_S, _CONTEXT_S = 1800, 20
_PLACEHOLDER_G = -1.9
_LEAST_FS = 8


@dataclass(frozen=True)
class Movement:
    """A value for each second. Where acceleration is missing, numbers are NaN."""

    mad_g: np.ndarray  # mean amplitude deviation of the magnitude
    steps: np.ndarray
    gravity_g: np.ndarray  # the mean of each axis
    rise_m: np.ndarray  # change of height at a sit-to-stand or stand-to-sit, and otherwise zero

    def __len__(self) -> int:
        return len(self.mad_g)

    @property
    def activity(self) -> np.ndarray:
        """One of still, walking, running, sit_to_stand, stand_to_sit and missing."""
        return np.array(posture.ACTIVITIES, object)[posture.classify(self.mad_g, self.steps, self.rise_m)]

    @property
    def lying(self) -> np.ndarray:
        """Never true without some walking, which is what shows which way is up."""
        return posture.lying(self.gravity_g, self.steps)

    def placed(self, offset_s: int, seconds: int) -> "Movement":
        """On another clock, of which `offset_s` is this one's zero."""
        source = np.arange(seconds) - offset_s
        outside = (source < 0) | (source >= len(self))
        series = [getattr(self, field.name)[np.where(outside, 0, source)] for field in fields(self)]
        for values in series:
            values[outside] = np.nan
        return Movement(*series)


def measure_movement(xyz: ArrayLike, fs: float) -> Movement:
    """Steps, intensity and posture from rows of x, y and z, in g, mg or m/s2, gravity included, in any orientation."""
    values = np.asarray(xyz, float)
    if values.ndim != 2 or values.shape[1] != 3 or not len(values):
        raise BeatgateError(f"acceleration must have rows of x, y and z, not shape {values.shape}")
    scale = g_per_unit(values[:: max(len(values) // 100_000, 1)])
    return movement_in_chunks(lambda first, stop: values[first:stop] * scale, len(values), fs)


def g_per_unit(sample: np.ndarray) -> float:
    size = np.linalg.norm(sample[np.ptp(sample, axis=1) > 0], axis=1)  # placeholders are equal on every axis
    if not len(size):
        return 1.0
    unit = unit_from_gravity(float(np.median(size)))
    if unit is None:
        raise BeatgateError(
            f"the acceleration's usual size, {np.median(size):.4g}, is not gravity in g, mg or m/s2; "
            "for raw counts, state their scale (--acc-scale, --acc-zero)"
        )
    return G_PER_UNIT[unit]


def movement_in_chunks(read_g: Callable[[int, int], np.ndarray], length: int, fs: float) -> Movement:
    """`read_g` gives the rows from a first to a stop sample."""
    if not _LEAST_FS <= fs < np.inf:
        raise BeatgateError(f"acceleration must be sampled at {_LEAST_FS} Hz or more, not {fs}")
    seconds, parts = max(round(length / fs), 1), []
    chunk_s = int(min(_CHUNK_S, max(400_000 / fs, 60)))
    for start_s in range(0, seconds, chunk_s):
        first_s, stop_s = max(start_s - _CONTEXT_S, 0), min(start_s + chunk_s + _CONTEXT_S, seconds)
        first = int(first_s * fs)
        xyz = read_g(first, min(int(np.ceil(stop_s * fs)), length))
        described = _describe(xyz, first_s * fs - first, fs, stop_s - first_s)
        parts.append([values[start_s - first_s :][:chunk_s].astype(np.float32) for values in described])
    return Movement(*(np.concatenate(series) for series in zip(*parts, strict=True)))


def _describe(xyz: np.ndarray, lead_in: float, fs: float, seconds: int) -> tuple[np.ndarray, ...]:
    size = np.sqrt(np.einsum("ij,ij->i", xyz, xyz))
    x, y, z = xyz.T
    known = np.isfinite(size) & (size > 0) & ~((x < _PLACEHOLDER_G) & (np.abs(x - y) + np.abs(x - z) < 0.01))
    columns = [size, x, y, z]
    if not known.all():
        at = np.flatnonzero(known)
        columns = [np.interp(np.arange(len(size)), at, c[at]) if len(at) else np.ones(len(size)) for c in columns]
    edges = np.minimum(lead_in + np.arange(seconds * STEP_FS + 1) * fs / STEP_FS, len(size))
    slow = np.column_stack([_box_means(column, edges) for column in columns])
    by_second = slow.reshape(seconds, STEP_FS, 4).mean(axis=1)
    second_of = np.clip(((np.arange(len(size)) - lead_in) / fs).astype(int), 0, seconds - 1)
    mad_g = _box_means(np.abs(columns[0] - by_second[second_of, 0]), edges[::STEP_FS])
    steps = count_steps(slow[:, 0])
    described = mad_g, steps, by_second[:, 1:], posture.rises_m(slow[:, 0], slow[:, 1:], steps)
    for values in described:
        values[_box_means(known, edges[::STEP_FS]) < 0.5] = np.nan
    return described


def _box_means(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Means between fractional sample positions. A box past the end takes the last value."""
    totals = np.diff(np.interp(edges, np.arange(len(values) + 1), np.r_[0, np.cumsum(values)]))
    widths = np.diff(edges)
    return np.divide(totals, widths, out=np.full(len(widths), float(values[-1])), where=widths > 1e-3)
