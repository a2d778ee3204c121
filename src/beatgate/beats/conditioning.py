"""Raw windows to network input. Training and inference both call `condition`."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from beatgate.errors import BeatgateError

_HIGHEST_SHARE_OF_FS = 0.45
SCALE_QUANTILE, LEAST_SCALE_OF_PEAK = 0.9, 1e-3


@dataclass(frozen=True)
class Conditioning:
    """What a network expects of its input.

    `scaling` is "minmax" (0 to 1, polarity kept) or "robust" (unit, offset and polarity removed).
    `margin_s` is the context that the network sees on each side of its window.
    """

    fs: float
    low_hz: float
    high_hz: float
    order: int
    scaling: str
    margin_s: float = 0.0

    def __post_init__(self) -> None:
        if self.scaling not in ("minmax", "robust"):
            raise BeatgateError(f"scaling must be minmax or robust, not {self.scaling!r}")
        if not (0 < self.low_hz < self.high_hz and self.fs > 0 and self.order > 0 and self.margin_s >= 0):
            raise BeatgateError(f"impossible conditioning: {self}")

    def samples(self, window_s: float) -> int:
        return round((window_s + 2 * self.margin_s) * self.fs)


def condition(frames: np.ndarray, fs: float, conditioning: Conditioning, samples: int) -> np.ndarray:
    """Filter, resample to `samples` and scale each row of `frames`.

    One cosine transform does the zero-phase Butterworth filter and the resampling. It mirrors the edges
    and takes any rate. Output sample j lies at input position (j + 0.5) * n / samples - 0.5.
    """
    return condition_normalised(normalise(frames), fs, conditioning, samples)


def condition_normalised(frames: np.ndarray, fs: float, conditioning: Conditioning, samples: int) -> np.ndarray:
    rows = filtered(frames, fs, conditioning, samples)
    if conditioning.scaling == "minmax":
        rows -= rows.min(axis=-1, keepdims=True)
        return rows / np.maximum(rows.max(axis=-1, keepdims=True), np.float32(1e-20))
    size = np.abs(rows)
    rank = int(SCALE_QUANTILE * samples)
    size.partition(rank)
    # The floor keeps a nearly flat window with one spike from being blown up without bound.
    scale = np.maximum(
        size[..., rank : rank + 1], LEAST_SCALE_OF_PEAK * size[..., rank:].max(axis=-1, keepdims=True) + 1e-20
    )
    squashed = _asinh(rows / scale)
    skew = np.einsum("...i,...i->...", squashed * squashed, squashed)[..., None]
    return np.negative(squashed, out=squashed, where=skew < 0)


def filtered(frames: np.ndarray, fs: float, conditioning: Conditioning, samples: int) -> np.ndarray:
    """Resampled too, and larger by the ratio of the two lengths."""
    gain = _gain(frames.shape[-1], min(frames.shape[-1], samples), fs, conditioning)
    return fft.idct(fft.dct(frames)[..., : len(gain)] * gain, n=samples, overwrite_x=True)


def normalise(frames: np.ndarray) -> np.ndarray:
    """Rows as float32 with zero mean and a peak of one, so that no unit or offset costs precision."""
    centred = frames - frames.mean(axis=-1, keepdims=True)
    peak = np.maximum(centred.max(axis=-1, keepdims=True), -centred.min(axis=-1, keepdims=True))
    return np.multiply(centred, 1 / np.where(peak > 0, peak, 1), out=np.empty(frames.shape, np.float32))


def upper_edge_hz(high_hz: float, fs: float) -> float:
    return min(high_hz, _HIGHEST_SHARE_OF_FS * fs)


def band_gains(hz: np.ndarray, fs: float, conditioning: Conditioning) -> tuple[np.ndarray, np.ndarray]:
    """Of the high-pass and the low-pass filter."""
    hz, power = np.maximum(hz, 1e-6), 2 * conditioning.order
    return 1 / (1 + (conditioning.low_hz / hz) ** power), 1 / (
        1 + (hz / upper_edge_hz(conditioning.high_hz, fs)) ** power
    )


def _asinh(values: np.ndarray) -> np.ndarray:
    """NumPy's own is several times slower without AVX-512. The values must be far from overflowing when squared."""
    return np.copysign(np.log(np.abs(values) + np.sqrt(values * values + 1)), values)


@lru_cache(maxsize=64)
def _gain(n: int, kept: int, fs: float, conditioning: Conditioning) -> np.ndarray:
    high_pass, low_pass = band_gains(np.arange(kept) * fs / (2 * n), fs, conditioning)
    return np.where(high_pass > 1e-12, high_pass * low_pass, 0).astype(np.float32)
