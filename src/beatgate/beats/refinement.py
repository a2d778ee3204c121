"""Moving rough beat times to a consistent point of the QRS, between samples."""

from functools import lru_cache

import numpy as np

_REACH_S = 0.08
GRID_S = np.linspace(-_REACH_S, _REACH_S, 41)
_QRS_SCALE_S = 0.009
_BASELINE_SCALE_S = 0.035
TRUST_S, RECENTRINGS = 0.022, 3
FARTHEST_MOVE_S = 0.03
_SUPPORT_S = _REACH_S + 2.5 * _BASELINE_SCALE_S


def refine(
    frames: np.ndarray, fs: float, rows: np.ndarray, beats_s: np.ndarray, farthest_s: float = FARTHEST_MOVE_S
) -> np.ndarray:
    """Refine beats, each given by its row of `frames` and its time from that row's first sample.

    The result is the centre of the band-passed QRS raised to the fourth power. That is the R peak where one
    deflection dominates. Unlike a search for the peak it ignores polarity, and it cannot jump between an R
    and an S of like size, which would pass for heart-rate variability.

    A beat that would move well beyond `farthest_s` stays put: a pacing spike, an artefact or a late part of a wide
    complex has drawn it away. The move fades out around that limit, since a jump would also pass for variability.
    """
    taps = kernel(fs)
    half = len(taps) // 2
    padded = np.pad(frames, ((0, 0), (half, half)), "edge")
    centres = np.clip(np.rint(beats_s * fs).astype(int), 0, frames.shape[1] - 1)
    snippets = np.lib.stride_tricks.sliding_window_view(padded, len(taps), axis=1)[rows, centres]
    qrs = (snippets[:, None] @ taps)[:, 0]  # one large product would start BLAS threads, which fight the caller's
    qrs /= np.abs(qrs).max(axis=1, keepdims=True) + np.float32(1e-30)
    strength = np.square(np.square(qrs))
    grid_s = GRID_S.astype(np.float32)
    offset_s = (beats_s - centres / fs).astype(np.float32)
    for _ in range(RECENTRINGS):  # recentring frees the result from the error of the rough time
        weights = strength * np.exp(-0.5 * np.square((grid_s - offset_s[:, None]) / np.float32(TRUST_S)))
        offset_s = (np.einsum("bg,g->b", weights, grid_s) + 1e-12 * offset_s) / (weights.sum(axis=1) + 1e-12)
    move_s = centres / fs + offset_s - beats_s
    return beats_s + move_s * np.clip(2 - 1.5 * np.abs(move_s) / farthest_s, 0, 1)


@lru_cache(maxsize=16)
def kernel(fs: float) -> np.ndarray:
    """Maps the samples around a beat to a difference of Gaussians, evaluated on the fine grid."""
    half = int(np.ceil(_SUPPORT_S * fs))
    distance_s = np.arange(-half, half + 1)[:, None] / fs - GRID_S
    narrow, broad = (np.exp(-0.5 * (distance_s / scale_s) ** 2) for scale_s in (_QRS_SCALE_S, _BASELINE_SCALE_S))
    return (narrow / narrow.sum(axis=0) - broad / broad.sum(axis=0)).astype(np.float32)
