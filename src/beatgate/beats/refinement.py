"""Moving rough beat times to a consistent point of the QRS, between samples."""

from functools import lru_cache

import numpy as np

from beatgate.series import edge_padded, sliding

_REACH_S = 0.08
GRID_S = np.linspace(-_REACH_S, _REACH_S, 41)
_QRS_SCALE_S = 0.009
_BASELINE_SCALE_S = 0.035
TRUST_S, RECENTRINGS = 0.022, 3
FARTHEST_MOVE_S = 0.03
_BEATS_A_PRODUCT = 8  # one large product would start BLAS threads, which fight the caller's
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
    centres = np.rint(beats_s * fs).astype(int).clip(0, frames.shape[1] - 1)
    snippets = np.zeros((-(-len(rows) // _BEATS_A_PRODUCT) * _BEATS_A_PRODUCT, len(taps)), frames.dtype)
    snippets[: len(rows)] = sliding(edge_padded(frames, half, half), len(taps))[rows, centres]
    qrs = (snippets.reshape(-1, _BEATS_A_PRODUCT, len(taps)) @ taps).reshape(-1, len(GRID_S))[: len(rows)]
    qrs = np.abs(qrs.T, order="C")  # NumPy sums long rows far faster than many short ones
    qrs /= qrs.max(axis=0) + np.float32(1e-30)
    strength = np.square(np.square(qrs))
    grid_s = GRID_S.astype(np.float32)[:, None]
    offset_s = (beats_s - centres / fs).astype(np.float32)
    for _ in range(RECENTRINGS):  # recentring frees the result from the error of the rough time
        weights = strength * np.exp(np.square(grid_s - offset_s) * np.float32(-0.5 / TRUST_S**2))
        offset_s = ((weights * grid_s).sum(axis=0) + 1e-12 * offset_s) / (weights.sum(axis=0) + 1e-12)
    move_s = centres / fs + offset_s - beats_s
    return beats_s + move_s * (2 - 1.5 * np.abs(move_s) / farthest_s).clip(0, 1)


@lru_cache(maxsize=16)
def kernel(fs: float) -> np.ndarray:
    """Maps the samples around a beat to a difference of Gaussians, evaluated on the fine grid."""
    half = int(np.ceil(_SUPPORT_S * fs))
    distance_s = np.arange(-half, half + 1)[:, None] / fs - GRID_S
    narrow, broad = (np.exp(-0.5 * (distance_s / scale_s) ** 2) for scale_s in (_QRS_SCALE_S, _BASELINE_SCALE_S))
    return (narrow / narrow.sum(axis=0) - broad / broad.sum(axis=0)).astype(np.float32)
