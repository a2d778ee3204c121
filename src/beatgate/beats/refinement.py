"""Moving rough beat times to a consistent point of each beat, between samples."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from beatgate.series import edge_padded, sliding

RECENTRINGS = 3
_BEATS_A_PRODUCT = 8  # one large product would start BLAS threads, which fight the caller's


@dataclass(frozen=True)
class Refinement:
    """Looks for a peak of the scale `mark_s` above a baseline of `baseline_s` or, without that, for a slope."""

    mark_s: float
    baseline_s: float

    @property
    def trust_s(self) -> float:
        return 0.022 * self._stretch

    @property
    def farthest_s(self) -> float:
        return 0.03 * self._stretch

    @property
    def grid_s(self) -> np.ndarray:
        return np.linspace(-0.08, 0.08, 41) * self._stretch

    @property
    def bells(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The scale and shift of two Gaussians, whose difference is the filter."""
        shift_s = 0 if self.baseline_s else self.mark_s / 2
        return (self.mark_s, shift_s), (self.baseline_s or self.mark_s, -shift_s)

    def half_taps(self, fs: float) -> int:
        return int(np.ceil((0.08 * self._stretch + 2.5 * max(self.baseline_s, 1.4 * self.mark_s)) * fs))

    @property
    def _stretch(self) -> float:
        return (self.mark_s / 0.009) ** 0.5


QRS = Refinement(0.009, 0.035)


def refine(
    frames: np.ndarray,
    fs: float,
    rows: np.ndarray,
    beats_s: np.ndarray,
    farthest_s: float | None = None,
    how: Refinement = QRS,
) -> np.ndarray:
    """Refine beats, each given by its row of `frames` and its time from that row's first sample.

    For ECG, the result is the centre of the band-passed QRS raised to the fourth power. That is the R peak
    where one deflection dominates. Unlike a search for the peak it ignores polarity, and it cannot jump between an
    R and an S of like size, which would pass for heart-rate variability.

    A beat that would move well beyond `farthest_s` stays put: a pacing spike, an artefact or a late part of a wide
    complex has drawn it away. The move fades out around that limit, since a jump would also pass for variability.
    """
    taps, farthest_s = kernel(fs, how), farthest_s or how.farthest_s
    half = len(taps) // 2
    centres = np.rint(beats_s * fs).astype(int).clip(0, frames.shape[1] - 1)
    snippets = np.zeros((-(-len(rows) // _BEATS_A_PRODUCT) * _BEATS_A_PRODUCT, len(taps)), frames.dtype)
    snippets[: len(rows)] = sliding(edge_padded(frames, half, half), len(taps))[rows, centres]
    qrs = (snippets.reshape(-1, _BEATS_A_PRODUCT, len(taps)) @ taps).reshape(-1, taps.shape[1])[: len(rows)]
    qrs = np.abs(qrs.T, order="C")  # NumPy sums long rows far faster than many short ones
    qrs /= qrs.max(axis=0) + np.float32(1e-30)
    strength = np.square(np.square(qrs))
    grid_s = how.grid_s.astype(np.float32)[:, None]
    offset_s = (beats_s - centres / fs).astype(np.float32)
    for _ in range(RECENTRINGS):  # recentring frees the result from the error of the rough time
        weights = strength * np.exp(np.square(grid_s - offset_s) * np.float32(-0.5 / how.trust_s**2))
        offset_s = ((weights * grid_s).sum(axis=0) + 1e-12 * offset_s) / (weights.sum(axis=0) + 1e-12)
    move_s = centres / fs + offset_s - beats_s
    return beats_s + move_s * (2 - 1.5 * np.abs(move_s) / farthest_s).clip(0, 1)


@lru_cache(maxsize=16)
def kernel(fs: float, how: Refinement) -> np.ndarray:
    """Maps the samples around a beat to a difference of Gaussians, or a Gaussian's slope, on the fine grid."""
    distance_s = np.arange(-how.half_taps(fs), how.half_taps(fs) + 1)[:, None] / fs - how.grid_s

    def bell(scale_s: float, shift_s: float) -> np.ndarray:
        values = np.exp(-0.5 * ((distance_s - shift_s) / scale_s) ** 2)
        return values / values.sum(axis=0)

    first, second = how.bells
    return (bell(*first) - bell(*second)).astype(np.float32)
