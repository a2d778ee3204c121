"""Random numbers for a batch: one row of float32 for each frame."""

import numpy as np
from numpy.random import Generator

from beatgate.errors import require

Range = tuple[float, float]


def uniform(rng: Generator, bounds: Range, count: int) -> np.ndarray:
    return rng.uniform(*bounds, (count, 1)).astype(np.float32)


def log_uniform(rng: Generator, bounds: Range, count: int, skew: float = 1) -> np.ndarray:
    """A `skew` above one favours high values."""
    low, high = bounds
    require(low > 0, f"the range {list(bounds)} is drawn on a log scale, so it must lie above zero")
    return (low * (high / low) ** rng.random((count, 1)) ** (1 / skew)).astype(np.float32)


def chance(rng: Generator, share: float, count: int) -> np.ndarray:
    return rng.random((count, 1)) < share


def slow_curves(rng: Generator, count: int, samples: int, knots: int) -> np.ndarray:
    values = rng.standard_normal((count, knots + 1), np.float32)
    return read_at(values, np.zeros((count, 1)), np.full((count, 1), (knots - 1) / samples), samples)


def read_at(rows: np.ndarray, first: np.ndarray, step: np.ndarray, samples: int) -> np.ndarray:
    """Each row at its own evenly spaced, fractional positions."""
    position = first.astype(np.float32) + step.astype(np.float32) * np.arange(samples, dtype=np.float32)
    below = np.floor(position)
    index = below.astype(np.intp) + rows.shape[1] * np.arange(len(rows))[:, None]
    left = rows.take(index)
    return left + (position - below) * (rows.take(index + 1) - left)
