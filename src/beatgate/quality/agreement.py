"""How well another detector's beats agree with what a beat finder sees.

The network's candidates describe many possible sets of true beats. The features say how often the detector
would pass against a draw from them; a logistic regression fitted on validation data makes that a probability.
Stored models hold its weights, so changing a feature changes the model format.
"""

from functools import cache

import numpy as np
from scipy.special import expit, logit

_DRAWS = 128
_FIDUCIAL_SD_S = 0.012  # annotators and detectors disagree on which point of a QRS is the beat
_RATE_SD = 0.002
_LOOSE_TOLERANCES = 3
# Where the network is sure, draws with a fraction of its doubt settle the windows that lie close to a task's limit.
_LITTLE_DOUBT = 0.25
N_FEATURES = 19


def agreement_features(
    found_s: np.ndarray, candidates_s: np.ndarray, probability: np.ndarray, quality: float, tolerance_s: float
) -> np.ndarray:
    """Describe one window. `quality` is the chance that the network's own beats pass."""
    shares = np.zeros((2, 6))
    if len(found_s) >= 2 and len(candidates_s) >= 2:
        shares[:] = [_pass_shares(found_s, candidates_s, probability, tolerance_s, d) for d in (1, _LITTLE_DOUBT)]
    odds, sure_odds = logit((shares + 0.004) / 1.008)
    sure_odds = sure_odds[[0, 1, 5]]
    backing = logit(np.clip(quality, 1e-3, 1 - 1e-3)) * shares[0, 0]
    return np.r_[1, backing, quality, odds, quality * odds[[0, 1, 2, 5]], sure_odds, quality * sure_odds]


def _pass_shares(
    found_s: np.ndarray, candidates_s: np.ndarray, probability: np.ndarray, tolerance_s: float, doubt: float
) -> np.ndarray:
    uniform, normal, jitter = _random_numbers()
    normal, jitter, probability = doubt * normal, doubt * jitter, expit(logit(probability) / doubt)
    real = uniform[:, np.arange(len(candidates_s)) % uniform.shape[1]] < probability
    count = real.sum(axis=1)
    span_s = candidates_s[-1 - real[:, ::-1].argmax(axis=1)] - candidates_s[real.argmax(axis=1)]
    found_rr_s = (found_s[-1] - found_s[0]) / (len(found_s) - 1)
    true_rr_s = np.where(count >= 2, span_s / np.maximum(count - 1, 1), np.inf)
    rate_error = np.abs(true_rr_s / found_rr_s * (1 + _RATE_SD * jitter) - 1)

    offsets_s = found_s[:, None] - candidates_s
    distance_s = np.where(real[:, None], np.abs(offsets_s + _FIDUCIAL_SD_S * normal[:, None, None]), np.inf).min(axis=2)
    close = (distance_s <= tolerance_s).mean(axis=1)
    near = (distance_s <= _LOOSE_TOLERANCES * tolerance_s).mean(axis=1)
    errors_s = offsets_s[np.arange(len(found_s)), np.abs(offsets_s).argmin(axis=1)]
    steady = np.sqrt(np.mean(np.diff(errors_s) ** 2)) <= 0.3 * tolerance_s * np.exp(0.3 * jitter)
    passes = (
        (rate_error <= 0.1) & (close >= 0.5),
        (rate_error <= 0.05) & (close >= 0.5),
        (rate_error <= 0.1) & (near >= 0.5),
        (rate_error <= 0.2) & (near >= 0.5),
        (count == len(found_s)) & (near == 1),
        (count == len(found_s)) & (close == 1) & steady,
    )
    return np.mean(passes, axis=1)


@cache
def _random_numbers() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fixed and stratified, so that a window always gets the same answer."""
    from scipy.special import ndtri

    rng = np.random.default_rng(0)
    strata = rng.permuted(np.tile((np.arange(_DRAWS)[:, None] + 0.5) / _DRAWS, 130), axis=0)
    return strata[:, 2:], ndtri(strata[:, 0]), ndtri(strata[:, 1])
