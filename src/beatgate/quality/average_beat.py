"""A second opinion on whether a window's beats are a heart's, from their average.

A network rejects the motion that it trained on, but takes other rhythmic motion for a heart. In a heart's average beat
the QRS stands out from the rest of the cycle, and the noise is no louder at a beat than between two.
Stored models hold the weights of these features, so changing one changes the model format.
"""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import expit, logit

from beatgate.beats.conditioning import normalise
from beatgate.beats.decoding import Candidates
from beatgate.quality.scorer import Frames

_FS = 128.0
_BANDS_HZ = ((4.0, 45.0), (0.6, 45.0))  # the QRS alone, and with the body's sway
_QRS_S = np.linspace(-0.06, 0.06, 16)
_CLEARANCE_S = 0.1
_PAUSE_PHASES = np.linspace(0, 1, 48)
_ENERGY_FLOOR = 1e-6  # of the band's power
_FEWEST_BEATS = 3
# Most ECG leaves the network this sure, and checking it too takes time and rejects no more noise.
_SURE_OF_ECG = 0.9999
N_FEATURES = 2 + 9 * len(_BANDS_HZ)


def heart_probability(weights: list[float], frames: Frames, found: Candidates, has_ecg: np.ndarray) -> np.ndarray:
    """For each window. It is one without weights, where the network is sure of an ECG, or with too few beats."""
    probability = np.ones(len(frames), np.float32)
    if weights:
        checked, features = heart_features(frames, found, has_ecg)
        probability[checked] = expit(features @ weights)
    return probability


def heart_features(frames: Frames, found: Candidates, has_ecg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which windows need the check, and a row of features for each of those."""
    beats = found.likely().within(frames.windows.shape[1] / frames.fs)
    checked = (has_ecg < _SURE_OF_ECG) & (np.bincount(beats.rows, minlength=len(frames)) >= _FEWEST_BEATS)
    if not checked.any():
        return checked, np.empty((0, N_FEATURES))
    beats = beats.select(checked[beats.rows])
    rows = checked.cumsum()[beats.rows] - 1
    contrasts = _contrasts(normalise(frames.windows[checked]), frames.fs, rows, beats.times_s)
    return checked, np.c_[np.ones(len(contrasts)), logit(has_ecg[checked].clip(1e-7)), contrasts]


def _contrasts(windows: np.ndarray, fs: float, rows: np.ndarray, beats_s: np.ndarray) -> np.ndarray:
    """Log energies at and between the beats, against that of the average QRS in the same band."""
    recorded, samples = windows.shape[1], round(windows.shape[1] / fs * _FS)
    gains = _gains(recorded, min(recorded, samples), fs)
    bands = fft.idct(fft.dct(windows)[:, : gains.shape[2]] * gains, n=samples, overwrite_x=True)
    floor = _ENERGY_FLOOR * _power(bands) + 1e-30

    def log_energies(rows: np.ndarray, times_s: np.ndarray) -> np.ndarray:
        position = np.clip((times_s * fs + 0.5) * samples / recorded - 0.5, 0, samples - 1.001)
        index = position.astype(np.intp) + samples * rows[:, None]
        left, right = (bands.reshape(len(bands), -1).take(index + step, axis=1) for step in (0, 1))
        return _log_energies(left + (position % 1) * (right - left), rows, floor)

    earlier = np.flatnonzero(rows[1:] == rows[:-1])
    pauses_s = np.maximum(np.diff(beats_s)[earlier, None] - 2 * _CLEARANCE_S, 0)
    at_beats = log_energies(rows, beats_s[:, None] + _QRS_S)
    between = log_energies(rows[earlier], beats_s[earlier, None] + _CLEARANCE_S + pauses_s * _PAUSE_PHASES)
    return (np.concatenate([at_beats[1:], between]) - at_beats[0]).reshape(-1, len(windows)).T


def _log_energies(stretches: np.ndarray, rows: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """By band and window: of the average stretch, what it leaves, a typical and a loud stretch, and the mismatch."""
    firsts, counts = np.flatnonzero(np.diff(rows, prepend=-1)), np.bincount(rows)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, firsts, axis=1) / counts

    each, shared = _power(stretches), _power(np.add.reduceat(stretches, firsts, axis=1)) / counts**2
    levels = np.log(each + floor[:, rows])
    typical = mean(levels)
    loud = typical + np.sqrt(mean((levels - typical[:, rows]) ** 2))
    left_over = np.maximum(mean(each) - shared, 0)
    mismatch = mean(np.log(_least_mismatch(stretches, rows, np.arange(len(rows)) - firsts[rows]) + floor[:, rows]))
    return np.stack([np.log(shared + floor), np.log(left_over + floor), typical, loud, mismatch])


def _least_mismatch(stretches: np.ndarray, rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    """How far each stretch is from the likest in its window. Ectopic beats spoil the average, but match each other."""
    table = np.full((len(stretches), rows[-1] + 1, places.max() + 1, stretches.shape[2]), np.nan)
    table[:, rows, places] = stretches
    overlaps, powers = table @ table.swapaxes(2, 3) / table.shape[3], _power(table)
    mismatches = (powers[..., None] + powers[..., None, :] - 2 * overlaps)[:, rows, places]
    mismatches[:, np.arange(len(rows)), places] = np.nan
    return np.maximum(np.nanmin(mismatches, axis=2), 0)


def _power(values: np.ndarray) -> np.ndarray:
    return np.einsum("...t,...t->...", values, values) / values.shape[-1]


@lru_cache(maxsize=16)
def _gains(recorded: int, kept: int, fs: float) -> np.ndarray:
    hz = np.arange(kept) * fs / (2 * recorded)
    below_edges = 1 / (1 + (hz / np.array(_BANDS_HZ)[..., None]) ** 6)
    return np.diff(below_edges, axis=1).astype(np.float32)
