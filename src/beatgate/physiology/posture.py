"""Activity and posture from acceleration and tilt, after Kim et al. The paper gives no thresholds; these are ours."""

import numpy as np
from scipy import ndimage

from beatgate.physiology.steps import STEP_FS
from beatgate.series import join_runs

ACTIVITIES = ("still", "walking", "running", "sit_to_stand", "stand_to_sit", "missing")
STILL, WALKING, RUNNING, SIT_TO_STAND, STAND_TO_SIT, MISSING = range(len(ACTIVITIES))
_RUNNING_STEPS_PER_S, _RUNNING_MAD_G = 2.25, 0.4
_LYING_DEGREES = 60
_LEAST_WALKING_S = 10
_HALF_TRANSITION_S = 0.8
_LEAST_RISE_M = 0.14
_LEAST_TILT_DEGREES = 18


def classify(mad_g: np.ndarray, steps: np.ndarray, rise_m: np.ndarray) -> np.ndarray:
    """Each second's position in `ACTIVITIES`."""
    stepping = join_runs(steps > 0, 2)  # a turn or a kerb does not end a walk
    fast = ndimage.median_filter(((steps >= _RUNNING_STEPS_PER_S) & (mad_g >= _RUNNING_MAD_G)).astype(np.uint8), 7)
    cases = [np.isnan(mad_g), rise_m > 0, rise_m < 0, stepping & (fast > 0), stepping]
    return np.select(cases, [MISSING, SIT_TO_STAND, STAND_TO_SIT, RUNNING, WALKING], STILL).astype(np.uint8)


def knows_upright(steps: np.ndarray) -> bool:
    return bool(np.sum(steps > 0) >= _LEAST_WALKING_S)


def lying(gravity_g: np.ndarray, steps: np.ndarray) -> np.ndarray:
    if not knows_upright(steps):
        return np.zeros(len(steps), bool)
    return _degrees(gravity_g, np.median(gravity_g[steps > 0], axis=0)) > _LYING_DEGREES


def rises_m(magnitude_g: np.ndarray, xyz_g: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """For each second, how far the trunk rose in a transition there.

    Standing up gains speed upwards and then loses it; sitting down does the reverse. Both halves must be
    there, and the trunk must tilt, as it does not in a lift. The height is a rough one.
    """
    half = round(_HALF_TRANSITION_S * STEP_FS)
    # The median, not 1 g: an axis that is a little off would otherwise pass for a push after each tilt.
    push_g = magnitude_g - ndimage.median_filter(magnitude_g, 6 * STEP_FS + 1, mode="nearest")
    speed = np.cumsum(np.pad(push_g, half)) * 9.81 / STEP_FS
    gained, lost = speed[half:-half] - speed[: -2 * half], speed[half:-half] - speed[2 * half :]
    rise_m = np.sign(gained) * np.sqrt(np.maximum(gained * lost, 0)) * _HALF_TRANSITION_S
    size_m = np.abs(rise_m)
    at = np.flatnonzero((size_m >= _LEAST_RISE_M) & (size_m == ndimage.maximum_filter1d(size_m, 5 * STEP_FS)))
    smooth_g = ndimage.uniform_filter1d(xyz_g, round(0.6 * STEP_FS), axis=0)
    nearby = smooth_g[np.clip(at[:, None] + np.arange(-25, 26, 5) * STEP_FS // 10, 0, len(xyz_g) - 1)]
    tilt = _degrees(nearby[:, :, None], nearby[:, None]).max(axis=(1, 2), initial=0)
    # One side may be a walk to or from the chair, but the other must be the sitting.
    seated = np.clip(at // STEP_FS - 3 * np.sign(rise_m[at]).astype(int), 0, len(steps) - 1)
    at = at[(tilt >= _LEAST_TILT_DEGREES) & (steps[seated] == 0)]
    by_second = np.zeros(len(steps))
    by_second[at // STEP_FS] = rise_m[at]
    return by_second


def _degrees(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    cosine = (a * b).sum(axis=-1) / (np.linalg.norm(a, axis=-1) * np.linalg.norm(b, axis=-1) + 1e-12)
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))
