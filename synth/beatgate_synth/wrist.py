"""A limb's acceleration, and what it does to an optical sensor."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from beatgate_synth.sampling import log_uniform, shaped_noise, slow_curve


def make_acceleration(
    rng: Generator, count: int, fs: float, cadence_hz: float | None = None, *, moving: bool = True
) -> np.ndarray:
    """Three rows in g, with gravity: steps and the arm's swing at half their rate, or gestures."""
    down = rng.standard_normal((3, 1))
    at_rest = down / np.linalg.norm(down) + log_uniform(rng, 0.001, 0.01) * rng.standard_normal((3, count))
    if not moving:
        return at_rest
    peak_hz = log_uniform(rng, 0.5, 4)
    gestures = np.array([shaped_noise(rng, count, fs, lambda hz: 1 / (1 + (hz / peak_hz) ** 3)) for _ in range(3)])
    if cadence_hz is None and rng.random() < 0.25:
        return at_rest + log_uniform(rng, 0.03, 0.4) * gestures * np.maximum(
            slow_curve(rng, count, fs, 0.5) + 0.5, 0.05
        )
    cadence_hz = cadence_hz or rng.choice([rng.uniform(1.5, 2.1), rng.uniform(2.3, 3.2), log_uniform(rng, 0.8, 3.5)])
    wander = np.exp(log_uniform(rng, 0.005, 0.06) * slow_curve(rng, count, fs, 0.5))
    orders = np.arange(1, 9)[np.arange(1, 9) * cadence_hz < 0.9 * fs]
    sizes = rng.lognormal(0, 0.7, (3, len(orders))) * np.where(orders > 2, (orders / 2) ** -rng.uniform(1.2, 3), 1)
    sizes[:, ::2] *= log_uniform(rng, 0.1, 1.5)
    turns = np.exp(1j * np.pi * cadence_hz / fs * orders[:, None] * np.cumsum(wander))
    steps = ((sizes * np.exp(2j * np.pi * rng.random(sizes.shape))) @ turns).real * np.exp(
        0.15 * slow_curve(rng, count, fs, 0.7)
    )
    return at_rest + log_uniform(rng, 0.08, 0.8) * (steps / steps.std() + log_uniform(rng, 0.03, 0.4) * gestures)


def motion_artefact(rng: Generator, acc_g: np.ndarray, fs: float) -> np.ndarray:
    """A row of unit power for each of (rows, 3, samples). Tissue filters each axis, and not quite linearly."""
    rows, _, count = acc_g.shape
    size = fft.next_fast_len(count + round(fs), real=True)
    hz = np.maximum(fft.rfftfreq(size, 1 / fs), 0.3).astype(np.float32)
    padded = np.pad(acc_g - acc_g.mean(axis=2, keepdims=True), ((0, 0), (0, 0), (0, size - count)), "reflect")

    def draw(low: float, high: float, *shape: int) -> np.ndarray:
        return rng.uniform(low, high, (rows, *shape, 1)).astype(np.float32)

    passed = 1 / (1 + 1j * hz / np.exp(draw(-1, 2.5, 3))) / (1 + 1j * hz / np.exp(draw(0.5, 3.5, 3)))
    passed *= rng.standard_normal((rows, 3, 1), np.float32) * np.exp(-2j * np.pi * hz * draw(-0.04, 0.12, 3))
    pressure = fft.irfft((fft.rfft(padded.astype(np.float32)) * passed).sum(axis=1), size)[:, :count]
    pressure = _unit_power(pressure, fs)
    pressure += draw(-1, 1) ** 3 * 0.3 * (pressure**2 - 1).clip(max=8)
    drift = np.array([slow_curve(rng, count, fs, 0.4) for _ in range(rows)])
    unrelated = fft.irfft(
        fft.rfft(rng.standard_normal((rows, size), np.float32)) / (1 + (hz / np.exp(draw(0, 1.8))) ** 2), size
    )
    mixed = pressure * np.exp(0.35 * draw(0, 1) ** 2 * drift) + np.exp(draw(-3.2, -0.5)) * _unit_power(
        unrelated[:, :count], fs
    )
    return _unit_power(mixed, fs)


def _unit_power(rows: np.ndarray, fs: float) -> np.ndarray:
    """Of what lies above half a hertz, where pulses are."""
    spectrum = fft.dct(rows, norm="ortho")
    spectrum[:, 0] = 0
    power = np.sum(spectrum[:, round(rows.shape[1] / fs) :] ** 2, axis=1, keepdims=True) + 0.05 * np.sum(
        spectrum**2, axis=1, keepdims=True
    )
    return fft.idct(spectrum, norm="ortho") / np.sqrt(power / rows.shape[1] + 1e-20)
