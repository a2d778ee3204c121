"""Noise and faults, mixed into a whole batch of frames in float32, at the segments' rate."""

import numpy as np
from numpy.random import Generator

from beatgate.training.draws import chance, log_uniform
from beatgate.training.segments import FS
from beatgate_synth import make_noise


def add_noise(rng: Generator, frames: np.ndarray, layers: np.ndarray) -> None:
    """Mix in three layers of noise: one that is usually strong, one that sometimes is, and a floor."""
    count, samples = frames.shape
    levels = (
        log_uniform(rng, 0.04, 0.55, count, skew=1.5) * chance(rng, 0.8, count),
        log_uniform(rng, 0.015, 0.25, count) * chance(rng, 0.45, count),
        log_uniform(rng, 0.001, 0.05, count) * chance(rng, 0.85, count),
    )
    for layer, level, burst_share in zip(layers, levels, (0.45, 0.4, 0), strict=True):
        noise = layer * (level * rng.choice(np.array([-1, 1], np.float32), (count, 1)))
        bursty = np.flatnonzero(chance(rng, burst_share, count))
        noise[bursty] *= _bursts(rng, len(bursty), samples)
        frames += noise


def mixed_plainly(rng: Generator, frames: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The frames under one steady layer of unit-power noise."""
    return frames + noise * log_uniform(rng, 0.15, 1.3, len(frames))


def through_open_lead(rng: Generator, frames: np.ndarray, layers: np.ndarray) -> np.ndarray:
    """What loose electrodes record: hum, hiss and handling, over a trace of a heart that may be the handler's."""
    count, samples = frames.shape
    hum = _fresh_noise(rng, ["mains_50", "mains_60"], count, samples) * log_uniform(rng, 1.4, 11, count)
    hiss = rng.standard_normal(frames.shape) * rng.uniform(0.3, 0.7, (count, 1))
    handling = (layers * rng.uniform(0, 0.2, (len(layers), count, 1))).sum(axis=0)
    return frames * rng.random((count, 1)) ** 0.3 + hum + hiss + handling


def hiss_alone(rng: Generator, count: int, samples: int) -> np.ndarray:
    """Steady noise, drawn afresh so that it cannot be learnt by rote."""
    return _fresh_noise(rng, ["white", "coloured"], count, samples)


def add_faults(rng: Generator, frames: np.ndarray) -> None:
    count, samples = frames.shape
    for row in np.flatnonzero(chance(rng, 0.07, count)):  # saturation
        low, high = np.quantile(frames[row, ::4], [0.12 * rng.random() ** 2, 1 - 0.12 * rng.random() ** 2])
        np.clip(frames[row], low, high, out=frames[row])
    for row in np.flatnonzero(chance(rng, 0.07, count)):  # a dropout, or an amplifier recovering from overload
        start = rng.integers(samples)
        lost = frames[row, start : start + int(FS * 0.05 * 60 ** rng.random())]
        jump = rng.normal(0, 5) if rng.random() < 0.5 else 0
        lost[:] = lost[0] + jump * np.exp(-np.arange(len(lost)) / FS * rng.choice([0, rng.uniform(1, 8)]))
    for row in np.flatnonzero(chance(rng, 0.05, count)):  # a coarse converter
        step = rng.uniform(0.02, 0.15) * min(np.ptp(frames[row]), 1) + 1e-9
        frames[row] = np.round(frames[row] / step) * step


def _fresh_noise(rng: Generator, kinds: list[str], count: int, samples: int) -> np.ndarray:
    return np.reshape([make_noise(rng, kind, samples, FS) for kind in rng.choice(kinds, count)], (count, samples))


def _bursts(rng: Generator, count: int, samples: int) -> np.ndarray:
    """Envelopes with one or two loud stretches, which may start abruptly."""
    time_s = np.arange(samples, dtype=np.float32) / np.float32(FS)
    envelope = np.zeros((count, samples), np.float32) + log_uniform(rng, 0.02, 0.5, count)
    for share in (1, 0.5):
        distance_s = np.abs(time_s - rng.uniform(0, samples / FS, (count, 1)).astype(np.float32))
        inside = (log_uniform(rng, 0.15, 3, count) - distance_s) / log_uniform(rng, 0.02, 0.6, count)
        envelope += np.clip(inside + 0.5, 0, 1) * log_uniform(rng, 0.8, 5, count) * chance(rng, share, count)
    return envelope
