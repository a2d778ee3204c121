"""Comparing lists of beat times, in seconds and in order."""

import numpy as np

# Beat times are sample counts over a rate, so "exactly at the tolerance" needs slack.
ROUNDING_S = 1e-9


def heart_rate_bpm(beats_s: np.ndarray) -> float:
    """60 (N - 1) / (last - first); NaN without two beats."""
    if len(beats_s) < 2 or beats_s[-1] <= beats_s[0]:
        return np.nan
    return float(60 * (len(beats_s) - 1) / (beats_s[-1] - beats_s[0]))


def nearest(beats_s: np.ndarray, reference_s: np.ndarray) -> np.ndarray:
    """For each beat, the index of the closest reference beat, of which there must be one."""
    return np.searchsorted((reference_s[1:] + reference_s[:-1]) / 2, beats_s)


def matched(beats_s: np.ndarray, reference_s: np.ndarray, tolerance_s: float) -> np.ndarray:
    """Which beats lie within the tolerance of a reference beat."""
    if len(reference_s) == 0:
        return np.zeros(len(beats_s), bool)
    return np.abs(beats_s - reference_s[nearest(beats_s, reference_s)]) <= tolerance_s + ROUNDING_S


def paired(found_s: np.ndarray, true_s: np.ndarray, tolerance_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Which found and which true beats have a partner. Partners are each other's nearest, within the tolerance."""
    if not (len(found_s) and len(true_s)):
        return np.zeros(len(found_s), bool), np.zeros(len(true_s), bool)
    partner = nearest(found_s, true_s)
    is_real = matched(found_s, true_s, tolerance_s) & (nearest(true_s, found_s)[partner] == np.arange(len(found_s)))
    return is_real, np.isin(np.arange(len(true_s)), partner[is_real])


def between(beats_s: np.ndarray, start_s: float, stop_s: float) -> np.ndarray:
    """The beats in [start, stop), counted from `start_s`."""
    first, last = np.searchsorted(beats_s, (start_s, stop_s))
    return beats_s[first:last] - start_s
