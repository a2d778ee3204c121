"""The eight augmentations of Syversen (2025), table 7.1. Ranges that it leaves open are ours."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal

from beatgate.beats.conditioning import upper_edge_hz


def _sine(rng: Generator, ecg: np.ndarray, fs: float, hz: float, largest_sd: float) -> np.ndarray:
    phase = 2 * np.pi * (hz * np.arange(len(ecg)) / fs + rng.random())
    return ecg + rng.uniform(0.1, 1) * largest_sd * ecg.std() * np.sin(phase)


def _filtered(ecg: np.ndarray, fs: float, hz: float, kind: str) -> np.ndarray:
    return signal.sosfiltfilt(signal.butter(2, upper_edge_hz(hz, fs), kind, fs=fs, output="sos"), ecg)


AUGMENTATIONS: dict[str, Callable[[Generator, np.ndarray, float], np.ndarray]] = {
    "gaussian_noise": lambda rng, ecg, fs: ecg + rng.normal(0, rng.uniform(0.02, 0.4) * ecg.std(), len(ecg)),
    "amplitude_scaling": lambda rng, ecg, fs: ecg * rng.uniform(0.6, 1.4),
    "baseline_wander": lambda rng, ecg, fs: _sine(rng, ecg, fs, rng.uniform(0.05, 0.2), 3),
    "inversion": lambda rng, ecg, fs: -ecg,
    "sine_artefact": lambda rng, ecg, fs: _sine(rng, ecg, fs, 3 * 20 ** rng.random(), 0.7),
    "baseline_shift": lambda rng, ecg, fs: ecg + rng.normal(0, ecg.std()),
    "low_pass": lambda rng, ecg, fs: _filtered(ecg, fs, rng.uniform(15, 60), "low"),
    "high_pass": lambda rng, ecg, fs: _filtered(ecg, fs, rng.uniform(0.3, 2), "high"),
}


def augment(rng: Generator, ecg: np.ndarray, fs: float) -> np.ndarray:
    """Apply one to three different augmentations. None moves a beat."""
    for name in rng.choice(list(AUGMENTATIONS), rng.integers(1, 4), replace=False):
        ecg = AUGMENTATIONS[name](rng, ecg, fs)
    return ecg
