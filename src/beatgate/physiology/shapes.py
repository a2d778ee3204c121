"""How much each beat resembles the recording's own normal beat, and whether a pacing spike precedes it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from beatgate.physiology.intervals import as_series

_GRID_S = np.arange(-14, 19) / 125  # around the beat; its outer points leave room to shift
_MOST_SHIFT = 3
_SMOOTHING_S, _BASELINE_S, _REACH_S = 0.008, 0.06, 0.25
_BLOCK_S = 300  # posture changes the normal beat, so each block has its own
_FEWEST_FOR_TEMPLATE = 20
_SPIKE_SPAN_S, _SPIKE_WIDTH_S, _LEAST_SPIKE_FS = (-0.13, -0.012), 0.003, 240
_LEAST_SPIKE_OF_QRS, _LEAST_SPIKE_OF_REST = 0.1, 4.0
_CHUNK_S = 1800


@dataclass(frozen=True)
class Shapes:
    """A row for each beat: its smoothed QRS without the baseline, and whether a pacing spike precedes it."""

    qrs: np.ndarray
    paced: np.ndarray


def beat_shapes(ecg: ArrayLike, fs: float, beats_s: ArrayLike) -> Shapes:
    """The shape of each beat of one lead, for `correct_intervals`. `fs` is in Hz and `beats_s` in seconds."""
    samples = as_series(ecg)
    return shapes_in_chunks(lambda first, stop: samples[first:stop], len(samples), fs, as_series(beats_s))


def shapes_in_chunks(read: Callable[[int, int], np.ndarray], length: int, fs: float, beats_s: np.ndarray) -> Shapes:
    kernel, reach = _kernel(fs), round(_REACH_S * fs)
    qrs, paced = np.zeros((len(beats_s), len(_GRID_S)), np.float32), np.zeros(len(beats_s), bool)
    centres = np.clip(np.rint(beats_s * fs).astype(int), 0, length - 1)
    for rows in _blocks(beats_s, _CHUNK_S * min(250 / fs, 1)):
        first, stop = centres[rows][0] - reach, centres[rows][-1] + reach + 1
        ecg = np.pad(read(max(first, 0), min(stop, length)), (max(-first, 0), max(stop - length, 0)), "edge")
        raw = np.lib.stride_tricks.sliding_window_view(ecg, 2 * reach + 1)[centres[rows] - centres[rows][0]]
        with np.errstate(invalid="ignore"):
            raw = np.nan_to_num(raw - raw[:, reach, None], posinf=0, neginf=0)
        raw = (raw / (np.abs(raw).max() or 1)).astype(np.float32)
        qrs[rows] = raw @ kernel
        paced[rows] = _has_spike(raw, fs, np.ptp(qrs[rows], axis=1))
    return Shapes(qrs, paced)


def likeness(shapes: Shapes, beats_s: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """Each beat's best correlation with the median of the `typical` beats of its own or a neighbouring block."""
    blocks, found = _blocks(beats_s, _BLOCK_S), np.full(len(beats_s), np.nan)
    fewest = min(_FEWEST_FOR_TEMPLATE, max(typical.sum() // max(len(blocks), 1) // 2, 1))
    chosen = [shapes.qrs[rows][typical[rows]] for rows in blocks]
    templates = [_template(qrs) if len(qrs) >= fewest else None for qrs in chosen]
    for number, rows in enumerate(blocks):
        if nearby := [template for template in templates[max(number - 1, 0) : number + 2] if template is not None]:
            shifted = np.lib.stride_tricks.sliding_window_view(shapes.qrs[rows], len(nearby[0]), axis=1)
            found[rows] = (_unit(shifted) @ np.transpose(nearby)).max(axis=(1, 2))
    return found


def _template(qrs: np.ndarray) -> np.ndarray:
    """Of two common shapes the median would be neither, so it is taken again among the beats that are most like it."""
    beats = _unit(qrs[:, _MOST_SHIFT:-_MOST_SHIFT])
    alike = beats @ np.median(beats, axis=0)
    return _unit(beats[alike >= np.median(alike)].mean(axis=0))


def _has_spike(raw: np.ndarray, fs: float, heights: np.ndarray) -> np.ndarray:
    """A pacing spike is far sharper than the QRS that follows it, and than the noise around it."""
    if fs < _LEAST_SPIKE_FS:
        return np.zeros(len(raw), bool)
    step = max(round(_SPIKE_WIDTH_S * fs), 1)
    sharpness = np.abs(raw[:, step:-step] - (raw[:, : -2 * step] + raw[:, 2 * step :]) / 2)
    first, stop = (raw.shape[1] // 2 - step + round(at_s * fs) for at_s in _SPIKE_SPAN_S)
    rows, at = np.arange(len(raw))[:, None], first + sharpness[:, first:stop].argmax(axis=1)[:, None]
    spike = sharpness[rows, at][:, 0]
    sharpness[rows, at + np.arange(-3 * step, 3 * step + 1)] = 0
    return (spike > _LEAST_SPIKE_OF_QRS * heights) & (spike > _LEAST_SPIKE_OF_REST * sharpness[:, first:].max(axis=1))


def _blocks(beats_s: np.ndarray, length_s: float) -> list[slice]:
    edges = np.r_[np.unique(beats_s // length_s, return_index=True)[1], len(beats_s)]
    return [slice(first, stop) for first, stop in pairwise(edges)]


def _unit(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-20)


@lru_cache(maxsize=8)
def _kernel(fs: float) -> np.ndarray:
    distance_s = np.arange(-round(_REACH_S * fs), round(_REACH_S * fs) + 1)[:, None] / fs - _GRID_S
    narrow, broad = (np.exp(-0.5 * (distance_s / s) ** 2) for s in (max(_SMOOTHING_S, 0.6 / fs), _BASELINE_S))
    return (narrow / narrow.sum(axis=0) - broad / broad.sum(axis=0)).astype(np.float32)
