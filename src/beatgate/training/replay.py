"""Turning stored ECG into that of other hearts, leads and devices.

Everything works on a whole batch, in float32, at the segments' rate.
"""

import numpy as np
from numpy.random import Generator
from scipy import fft

from beatgate.beats.refinement import refine
from beatgate.training.draws import chance, log_uniform, read_at, slow_curves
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
    frames = _reshaped(rng, read_at(ecg, first, speed, guarded))[:, GUARD_SAMPLES:-GUARD_SAMPLES]
    frames *= np.exp(log_uniform(rng, 0.02, 0.3, count) * slow_curves(rng, count, samples, 8))
    moved_s = ((beats_s * FS - first) / speed - GUARD_SAMPLES) / FS
    moved_s[(moved_s < 0) | (moved_s >= samples / FS)] = np.nan
    # Targets go where refinement will put the network's own beats, whoever annotated them.
    rows, columns = np.nonzero(np.isfinite(moved_s))
    moved_s[rows, columns] = refine(frames, FS, rows, moved_s[rows, columns])
    return frames, moved_s


def _reshaped(rng: Generator, frames: np.ndarray) -> np.ndarray:
    """Random linear filters, which turn one lead's QRS into that of another lead, heart or device."""
    count, samples = frames.shape
    hz = fft.rfftfreq(samples, 1 / FS).astype(np.float32) + np.float32(1e-3)
    spectrum = fft.rfft(frames)

    def some(share: float) -> tuple[np.ndarray, int]:
        rows = np.flatnonzero(chance(rng, share, count))
        return rows, len(rows)

    rows, n = some(0.5)  # a smooth equaliser, which also trades QRS against P and T
    octave = np.log2(np.clip(hz, 1, 64) / 8) / 3
    tilt, bow = rng.normal(0, 0.4, (2, n, 1)).astype(np.float32)
    spectrum[rows] *= np.exp(tilt * octave + bow * octave**2)
    rows, n = some(0.3)  # a phase turn makes an R into an RS
    spectrum[rows] *= np.exp(1j * rng.normal(0, 0.7, (n, 1)).astype(np.float32) * np.minimum(hz / 4, 1))
    rows, n = some(0.25)  # the causal high-pass of a chest strap
    spectrum[rows] *= 1j * hz / (1j * hz + log_uniform(rng, 0.4, 8, n))
    rows, n = some(0.2)
    spectrum[rows] /= 1 + (hz / log_uniform(rng, 14, 45, n)) ** 4
    rows, n = some(0.12)  # an echo notches and widens the QRS
    delay_s, strength = log_uniform(rng, 0.015, 0.06, n), rng.uniform(-0.7, 0.8, (n, 1)).astype(np.float32)
    spectrum[rows] *= (1 + strength * np.exp(-2j * np.pi * hz * delay_s)) / (1 + np.abs(strength) / 2)
    return fft.irfft(spectrum, samples)
