"""Turning stored ECG into that of other hearts, leads and devices.

Everything works on a whole batch, in float32, at the segments' rate.
"""

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from beatgate.beats.refinement import refine
from beatgate.training.draws import chance, log_uniform, read_at, slow_curves
from beatgate.training.segments import FS

FASTEST_REPLAY = 1.45
# Cut off after filtering, since the Fourier transform wraps around.
GUARD_SAMPLES = 96
_SHORTEST_RR_S = 0.25
_SHRUNK_QRS_SHARE = 0.12
_TURNING_AXIS_SHARE = 0.12


def replay(rng: Generator, ecg: np.ndarray, beats_s: np.ndarray, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """A random stretch of each row at a random speed and with a changed shape, and its beats."""
    count, guarded = len(ecg), samples + 2 * GUARD_SAMPLES
    fastest = np.clip(np.nanmin(np.diff(beats_s), axis=1, keepdims=True) / _SHORTEST_RR_S, 1, FASTEST_REPLAY)
    speed = np.clip(rng.lognormal(0, 0.18, (count, 1)), 0.65, fastest)
    first = rng.random((count, 1)) * (ecg.shape[1] - 2 - speed * guarded)
    frames, moved_s = read_at(ecg, first, speed, guarded), (beats_s * FS - first) / speed / FS
    for row in np.flatnonzero(chance(rng, _SHRUNK_QRS_SHARE, count)):
        frames[row] = shrink_qrs(rng, frames[row], moved_s[row], rng.uniform(0.065, 0.09) / speed[row, 0])
    frames = _reshaped(rng, frames)
    turning = np.flatnonzero(chance(rng, _TURNING_AXIS_SHARE, count))
    frames[turning] = turn_axis(rng, frames[turning])
    frames = frames[:, GUARD_SAMPLES:-GUARD_SAMPLES]
    frames *= np.exp(log_uniform(rng, 0.02, 0.3, count) * slow_curves(rng, count, samples, 8))
    moved_s -= GUARD_SAMPLES / FS
    moved_s[(moved_s < 0) | (moved_s >= samples / FS)] = np.nan
    # Targets go where refinement will put the network's own beats, whoever annotated them.
    rows, columns = np.nonzero(np.isfinite(moved_s))
    moved_s[rows, columns] = refine(frames, FS, rows, moved_s[rows, columns])
    return frames, moved_s


def shrink_qrs(rng: Generator, ecg: np.ndarray, beats_s: np.ndarray, reach_s: float) -> np.ndarray:
    """One row as a lead across the heart's axis sees it: a small QRS of unsteady size, between whole P and T waves."""
    time_s, beats_s = np.arange(len(ecg)) / FS, beats_s[np.isfinite(beats_s)]
    outside = np.abs(time_s - beats_s[:, None]).min(axis=0) > reach_s
    if not outside.any():
        return ecg
    without_qrs = ndimage.gaussian_filter1d(np.interp(time_s, time_s[outside], ecg[outside]), 0.012 * FS)
    gain = log_uniform(rng, 0.12, 0.7, 1).item()
    gains = gain * rng.lognormal(0, rng.uniform(0, 0.3), len(beats_s))
    # Scaled most of the way back, since noise levels are set for a QRS height of one.
    return (without_qrs + (ecg - without_qrs) * np.interp(time_s, beats_s, gains)) / gain**0.9


def turn_axis(rng: Generator, frames: np.ndarray) -> np.ndarray:
    """Shapes that change within the frame: to and fro as with breathing, or at once as with posture."""
    count, samples = frames.shape
    time_s = np.arange(samples, dtype=np.float32) / np.float32(FS)
    swing = np.sin(2 * np.pi * (log_uniform(rng, 0.08, 0.5, count) * time_s + rng.random((count, 1))))
    step = np.tanh((time_s - rng.uniform(0, samples / FS, (count, 1))) / log_uniform(rng, 0.1, 1.5, count))
    angle = np.where(chance(rng, 0.6, count), swing, step) * rng.uniform(-1.1, 1.1, (count, 1))
    hz = fft.rfftfreq(samples, 1 / FS).astype(np.float32)
    across = fft.irfft(fft.rfft(frames) * 1j * np.minimum(hz / log_uniform(rng, 4, 20, count), 1), samples)
    return frames * np.cos(angle) + across * np.sin(angle)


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
