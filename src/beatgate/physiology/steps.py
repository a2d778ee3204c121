"""Steps from the rhythm of the acceleration's magnitude, after Straczkiewicz et al. (2023)."""

from functools import cache

import numpy as np
from scipy import ndimage

from beatgate.series import long_runs

STEP_FS = 10
_HZ = np.geomspace(0.6, 4.5, 128)
_STEP_BAND_HZ = (0.8, 3.7)  # the paper's 1.4-2.3 Hz would miss both a frail walk and a run
_USUAL_TOP_HZ = 2.3
_MORSE_GAMMA, _MORSE_BETA = 3, 90
_REACH_S = 8
_HARMONIC_RATIO = 2.5  # the paper's beta
_RUNNING_G = 0.45
_LEAST_RANGE_G = 0.1
_LEAST_AMPLITUDE_G = 0.035
_LEAST_RHYTHM = 0.3  # share of the nearby variance that is at the step rate
_LARGEST_JUMP = 0.15
_SHORTEST_WALK_S = 4


def count_steps(magnitude_g: np.ndarray) -> np.ndarray:
    """Steps in each second, from whole seconds of magnitude at `STEP_FS`."""
    swing = magnitude_g - ndimage.uniform_filter1d(magnitude_g, 3 * STEP_FS)
    seconds = np.flatnonzero(np.ptp(swing.reshape(-1, STEP_FS), axis=1) >= _LEAST_RANGE_G)
    reach = _REACH_S * STEP_FS
    around = np.lib.stride_tricks.sliding_window_view(np.pad(swing, reach).astype(np.float32), 2 * reach + 1)
    centres = seconds * STEP_FS + STEP_FS // 2
    amplitude_g = np.abs((around[centres] @ _wavelets()).view(np.complex64))
    peaks_g = np.where(amplitude_g >= ndimage.maximum_filter1d(amplitude_g, 3, axis=1), amplitude_g, 0)
    peaks_g[:, (_STEP_BAND_HZ[0] > _HZ) | (_STEP_BAND_HZ[1] < _HZ)] = 0

    rows, strongest = np.arange(len(seconds)), peaks_g.argmax(axis=1)
    # A hard heel strike can make a harmonic the strongest. A run is as fast, but far larger.
    overtone = _HZ[strongest, None] / _HZ
    beneath = np.where(np.minimum(np.abs(overtone / 2 - 1), np.abs(overtone / 3 - 1)) < 0.08, peaks_g, 0)
    top_g = peaks_g[rows, strongest]
    is_harmonic = (_HZ[strongest] > _USUAL_TOP_HZ) & (top_g < _RUNNING_G)
    chosen = np.where(is_harmonic & (top_g < _HARMONIC_RATIO * beneath.max(axis=1)), beneath.argmax(axis=1), strongest)

    variance = ndimage.gaussian_filter1d(swing**2, 1.5 * STEP_FS)[centres]
    rhythmic = (top_g >= _LEAST_AMPLITUDE_G) & (top_g**2 / 2 >= _LEAST_RHYTHM * variance)
    hz = np.zeros(len(swing) // STEP_FS)
    hz[seconds[rhythmic]] = _HZ[chosen[rhythmic]]
    steady = long_runs((hz[1:] > 0) & (np.abs(np.diff(hz)) <= _LARGEST_JUMP * hz[1:]), _SHORTEST_WALK_S - 1)
    return np.where(np.r_[steady, False] | np.r_[False, steady], hz, 0)


@cache
def _wavelets() -> np.ndarray:
    """Morse wavelets in time, real and imaginary columns in turn. A sine of amplitude one gives one."""
    relative = np.maximum(np.fft.fftfreq(1024, 1 / STEP_FS)[:, None] / _HZ, 1e-9)
    gain = 2 * np.exp(_MORSE_BETA * (np.log(relative) + (1 - relative**_MORSE_GAMMA) / _MORSE_GAMMA))
    reach = _REACH_S * STEP_FS
    return np.fft.ifft(gain, axis=0)[np.arange(-reach, reach + 1)].astype(np.complex64).view(np.float32)
