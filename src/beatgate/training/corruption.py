"""Turning stored segments into endless new frames: other rates, QRS shapes, devices and noise.

Everything works on a whole batch, in float32, at the segments' rate.
"""

import numpy as np
from numpy.random import Generator
from scipy import fft

from beatgate.beats.refinement import refine
from beatgate.training.segments import FS

FASTEST_REPLAY = 1.45
# Cut off after filtering, since the Fourier transform wraps around.
GUARD_SAMPLES = 96
_SHORTEST_RR_S = 0.25


def replay(rng: Generator, ecg: np.ndarray, beats_s: np.ndarray, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """A random stretch of each row at a random speed and with a changed shape, and its beats."""
    count, guarded = len(ecg), samples + 2 * GUARD_SAMPLES
    fastest = np.clip(np.nanmin(np.diff(beats_s), axis=1, keepdims=True) / _SHORTEST_RR_S, 1, FASTEST_REPLAY)
    speed = np.clip(rng.lognormal(0, 0.18, (count, 1)), 0.65, fastest)
    first = rng.random((count, 1)) * (ecg.shape[1] - 2 - speed * guarded)
    frames = _reshaped(rng, _read_at(ecg, first, speed, guarded))[:, GUARD_SAMPLES:-GUARD_SAMPLES]
    frames *= np.exp(_log_uniform(rng, 0.02, 0.3, count) * _slow_curves(rng, count, samples, 8))
    moved_s = ((beats_s * FS - first) / speed - GUARD_SAMPLES) / FS
    moved_s[(moved_s < 0) | (moved_s >= samples / FS)] = np.nan
    # Targets go where refinement will put the network's own beats, whoever annotated them.
    rows, columns = np.nonzero(np.isfinite(moved_s))
    moved_s[rows, columns] = refine(frames, FS, rows, moved_s[rows, columns])
    return frames, moved_s


def add_noise(rng: Generator, frames: np.ndarray, layers: np.ndarray) -> None:
    """Mix in three layers of noise: one that is usually strong, one that sometimes is, and a floor."""
    count, samples = frames.shape
    levels = (
        _log_uniform(rng, 0.04, 0.55, count, skew=1.5) * _chance(rng, 0.8, count),
        _log_uniform(rng, 0.015, 0.25, count) * _chance(rng, 0.45, count),
        _log_uniform(rng, 0.001, 0.05, count) * _chance(rng, 0.85, count),
    )
    for layer, level, burst_share in zip(layers, levels, (0.45, 0.4, 0), strict=True):
        noise = layer * (level * rng.choice(np.array([-1, 1], np.float32), (count, 1)))
        bursty = np.flatnonzero(_chance(rng, burst_share, count))
        noise[bursty] *= _bursts(rng, len(bursty), samples)
        frames += noise


def mixed_plainly(rng: Generator, frames: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The frames under one steady layer of unit-power noise."""
    return frames + noise * _log_uniform(rng, 0.15, 1.3, len(frames))


def through_open_lead(rng: Generator, frames: np.ndarray, layers: np.ndarray) -> np.ndarray:
    """What loose electrodes record: hum, hiss and handling, over a trace of a heart that may be the handler's."""
    count, samples = frames.shape
    hz = rng.choice([50, 60], (count, 1)) * rng.normal(1, 0.002, (count, 1))
    hum = np.sin(2 * np.pi * (hz * np.arange(samples) / FS + rng.random((count, 1))))
    hum *= _log_uniform(rng, 2, 16, count) * np.exp(0.15 * _slow_curves(rng, count, samples, 20))
    hiss = rng.standard_normal(frames.shape) * rng.uniform(0.3, 0.7, (count, 1))
    handling = (layers * rng.uniform(0, 0.2, (len(layers), count, 1))).sum(axis=0)
    return frames * rng.random((count, 1)) ** 0.3 + hum + hiss + handling


def add_faults(rng: Generator, frames: np.ndarray) -> None:
    count, samples = frames.shape
    for row in np.flatnonzero(_chance(rng, 0.07, count)):  # saturation
        low, high = np.quantile(frames[row, ::4], [0.12 * rng.random() ** 2, 1 - 0.12 * rng.random() ** 2])
        np.clip(frames[row], low, high, out=frames[row])
    for row in np.flatnonzero(_chance(rng, 0.07, count)):  # a dropout, or an amplifier recovering from overload
        start = rng.integers(samples)
        lost = frames[row, start : start + int(FS * 0.05 * 60 ** rng.random())]
        jump = rng.normal(0, 5) if rng.random() < 0.5 else 0
        lost[:] = lost[0] + jump * np.exp(-np.arange(len(lost)) / FS * rng.choice([0, rng.uniform(1, 8)]))
    for row in np.flatnonzero(_chance(rng, 0.05, count)):  # a coarse converter
        step = rng.uniform(0.02, 0.15) * min(np.ptp(frames[row]), 1) + 1e-9
        frames[row] = np.round(frames[row] / step) * step


def _read_at(rows: np.ndarray, first: np.ndarray, step: np.ndarray, samples: int) -> np.ndarray:
    position = first.astype(np.float32) + step.astype(np.float32) * np.arange(samples, dtype=np.float32)
    below = np.floor(position)
    index = below.astype(np.intp) + rows.shape[1] * np.arange(len(rows))[:, None]
    left = rows.take(index)
    return left + (position - below) * (rows.take(index + 1) - left)


def _reshaped(rng: Generator, frames: np.ndarray) -> np.ndarray:
    """Random linear filters, which turn one lead's QRS into that of another lead, heart or device."""
    count, samples = frames.shape
    hz = fft.rfftfreq(samples, 1 / FS).astype(np.float32) + np.float32(1e-3)
    spectrum = fft.rfft(frames)

    def some(share: float) -> tuple[np.ndarray, int]:
        rows = np.flatnonzero(_chance(rng, share, count))
        return rows, len(rows)

    rows, n = some(0.5)  # a smooth equaliser, which also trades QRS against P and T
    octave = np.log2(np.clip(hz, 1, 64) / 8) / 3
    tilt, bow = rng.normal(0, 0.4, (2, n, 1)).astype(np.float32)
    spectrum[rows] *= np.exp(tilt * octave + bow * octave**2)
    rows, n = some(0.3)  # a phase turn makes an R into an RS
    spectrum[rows] *= np.exp(1j * rng.normal(0, 0.7, (n, 1)).astype(np.float32) * np.minimum(hz / 4, 1))
    rows, n = some(0.25)  # the causal high-pass of a chest strap
    spectrum[rows] *= 1j * hz / (1j * hz + _log_uniform(rng, 0.4, 8, n))
    rows, n = some(0.2)
    spectrum[rows] /= 1 + (hz / _log_uniform(rng, 14, 45, n)) ** 4
    rows, n = some(0.12)  # an echo notches and widens the QRS
    delay_s, strength = _log_uniform(rng, 0.015, 0.06, n), rng.uniform(-0.7, 0.8, (n, 1)).astype(np.float32)
    spectrum[rows] *= (1 + strength * np.exp(-2j * np.pi * hz * delay_s)) / (1 + np.abs(strength) / 2)
    return fft.irfft(spectrum, samples)


def _bursts(rng: Generator, count: int, samples: int) -> np.ndarray:
    """Envelopes with one or two loud stretches, which may start abruptly."""
    time_s = np.arange(samples, dtype=np.float32) / np.float32(FS)
    envelope = np.zeros((count, samples), np.float32) + _log_uniform(rng, 0.02, 0.5, count)
    for share in (1, 0.5):
        distance_s = np.abs(time_s - rng.uniform(0, samples / FS, (count, 1)).astype(np.float32))
        inside = (_log_uniform(rng, 0.15, 3, count) - distance_s) / _log_uniform(rng, 0.02, 0.6, count)
        envelope += np.clip(inside + 0.5, 0, 1) * _log_uniform(rng, 0.8, 5, count) * _chance(rng, share, count)
    return envelope


def _slow_curves(rng: Generator, count: int, samples: int, knots: int) -> np.ndarray:
    values = rng.standard_normal((count, knots + 1), np.float32)
    return _read_at(values, np.zeros((count, 1)), np.full((count, 1), (knots - 1) / samples), samples)


def _log_uniform(rng: Generator, low: float, high: float, count: int, skew: float = 1) -> np.ndarray:
    """A `skew` above one favours high values."""
    return (low * (high / low) ** rng.random((count, 1)) ** (1 / skew)).astype(np.float32)


def _chance(rng: Generator, share: float, count: int) -> np.ndarray:
    return rng.random((count, 1)) < share
