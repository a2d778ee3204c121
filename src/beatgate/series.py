"""Stretches and blocks of evenly sampled series."""

import numpy as np


def runs(flags: np.ndarray) -> np.ndarray:
    """The first and stop index of each stretch of True, a row each."""
    return np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)


def long_runs(flags: np.ndarray, shortest: int) -> np.ndarray:
    """`flags` without the stretches of True that are shorter than `shortest`."""
    edges = runs(flags)
    edges = edges[edges[:, 1] - edges[:, 0] >= shortest]
    changes = np.zeros(len(flags) + 1, np.int8)
    changes[edges[:, 0]], changes[edges[:, 1]] = 1, -1
    return np.cumsum(changes[:-1], dtype=np.int8) > 0


def join_runs(flags: np.ndarray, longest_gap: int) -> np.ndarray:
    """`flags` with short gaps between stretches filled in."""
    between = np.maximum.accumulate(flags) & np.maximum.accumulate(flags[::-1])[::-1]
    return between & ~long_runs(~flags, longest_gap + 1)


def blocks(values: np.ndarray, size: int) -> np.ndarray:
    """Rows of `size` values; NaN fills the last."""
    return np.pad(values.astype(float), (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)


def block_means(values: np.ndarray, size: int, least_share: float = 0.5) -> np.ndarray:
    """NaN where less than `least_share` of a block is known."""
    rows = blocks(values, size)
    known = np.isfinite(rows).sum(axis=1)
    return np.nansum(rows, axis=1) / np.where(known >= max(least_share * size, 1), known, np.nan)


def stretch(values: np.ndarray, first: int, stop: int) -> np.ndarray:
    """`values[first:stop]`, with NaN where that reaches outside."""
    taken = np.full(max(stop - first, 0), np.nan)
    inside = values[max(first, 0) : max(stop, 0)]
    taken[max(-first, 0) :][: len(inside)] = inside
    return taken


# NumPy's own `pad` and `sliding_window_view` take longer to check their arguments than one window takes to copy.
def edge_padded(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """Along the last axis."""
    stop = before + values.shape[-1]
    padded = np.empty((*values.shape[:-1], stop + after), values.dtype)
    padded[..., :before], padded[..., before:stop], padded[..., stop:] = values[..., :1], values, values[..., -1:]
    return padded


def sliding(values: np.ndarray, length: int) -> np.ndarray:
    """A view of every `length` neighbours along the last axis."""
    values = np.ascontiguousarray(values)
    shape = (*values.shape[:-1], values.shape[-1] - length + 1, length)
    return np.ndarray(shape, values.dtype, values, strides=(*values.strides[:-1], values.itemsize, values.itemsize))
