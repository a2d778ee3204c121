"""Random draws that rhythm, waves and noise share."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.random import Generator
from scipy import fft


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def either_sign(rng: Generator, positive_share: float = 0.5) -> float:
    return 1.0 if rng.random() < positive_share else -1.0


def weighted_name(rng: Generator, weights: Mapping[str, float]) -> str:
    cumulative = np.cumsum(list(weights.values()))
    return list(weights)[int(np.searchsorted(cumulative, rng.random() * cumulative[-1]))]


def shaped_noise(rng: Generator, n: int, fs: float, amplitude: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Gaussian noise of unit power whose amplitude spectrum is `amplitude(hz)`."""
    size = fft.next_fast_len(max(n, 16), real=True)
    hz = fft.rfftfreq(size, 1 / fs)[1:]
    spectrum = np.zeros(len(hz) + 1, complex)
    spectrum[1:] = rng.standard_normal(2 * len(hz)).view(complex) * amplitude(hz)
    noise = fft.irfft(spectrum, size)
    return noise[:n] / (noise.std() or 1.0)


def slow_curve(rng: Generator, n: int, fs: float, knots_hz: float) -> np.ndarray:
    """A piecewise-linear standard normal curve, for envelopes and drifting parameters."""
    position = np.arange(n) * (knots_hz / fs) + rng.random()
    knots = rng.standard_normal(int(position[-1]) + 2)
    return np.interp(position, np.arange(len(knots)), knots)
