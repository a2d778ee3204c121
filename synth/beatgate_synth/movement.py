"""Chest acceleration in g, in the body's axes: up, forward and sideways."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from beatgate_synth.sampling import shaped_noise

# activity: lean of the trunk (degrees), height of the chest (m), fidgeting (g)
POSTURES = {
    "lying": (-85, 0.95, 0.002),
    "sitting": (-8, 0.95, 0.005),
    "standing": (0, 1.35, 0.008),
    "cycling": (20, 1.35, 0.04),
    "walking": (4, 1.35, 0.015),
    "running": (10, 1.35, 0.04),
}
_TRANSITION_S = 0.45
_BOW_DEGREES = 28
_SENSOR_NOISE_G = 0.003


def make_acceleration(rng: Generator, activity: np.ndarray, cadence_hz: np.ndarray, fs: float) -> np.ndarray:
    """`activity` holds each sample's position in `POSTURES`. The sensor is worn at a random angle."""
    n = len(activity)
    lean, height_m, fidget_g = (np.array(column)[activity] for column in zip(*POSTURES.values(), strict=True))
    speed = np.gradient(ndimage.gaussian_filter1d(height_m, _TRANSITION_S * fs)) * fs
    bow = _BOW_DEGREES * np.abs(speed) * _TRANSITION_S * np.sqrt(2 * np.pi) / 0.4
    angle = np.radians(ndimage.gaussian_filter1d(lean.astype(float), fs) + bow)

    phase = 2 * np.pi * np.cumsum(cadence_hz) / fs
    is_run = activity == list(POSTURES).index("running")
    bounce_g = np.where(is_run, 0.9, 0.075 * cadence_hz**2.2) * rng.uniform(0.85, 1.15)
    stride = np.sin(phase) + rng.uniform(0.1, 0.4) * np.sin(2 * phase + rng.uniform(0, 6.3)) + 0.08 * np.sin(phase / 2)
    up = 1 + np.gradient(speed) * fs / 9.81 + bounce_g * stride + fidget_g * shaped_noise(rng, n, fs, _fidgeting)
    forward, sideways = 0.3 * bounce_g * np.cos(phase), 0.2 * bounce_g * np.cos(phase / 2)
    body = np.c_[up * np.cos(angle) + forward * np.sin(angle), forward * np.cos(angle) - up * np.sin(angle), sideways]
    rotation = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    return body @ rotation + rng.normal(0, _SENSOR_NOISE_G, (n, 3))


def _fidgeting(hz: np.ndarray) -> np.ndarray:
    return 1 / ((1 + (1 / hz) ** 2) * (1 + (hz / 6) ** 2))
