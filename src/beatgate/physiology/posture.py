"""Activity and posture from acceleration and tilt, after Kim et al. The paper gives no thresholds; these are ours."""

import numpy as np
from scipy import ndimage

from beatgate.physiology.runs import join_runs
from beatgate.physiology.steps import STEP_FS

ACTIVITIES = ("still", "walking", "running", "sit_to_stand", "stand_to_sit", "missing")
STILL, WALKING, RUNNING, SIT_TO_STAND, STAND_TO_SIT, MISSING = range(len(ACTIVITIES))
_RUNNING_STEPS_PER_S, _RUNNING_MAD_G = 2.25, 0.4
_LYING_DEGREES = 60
_LEAST_WALKING_S = 10
_TRANSITION_SCALE_S = 0.7
_LEAST_RISE_M = 0.1
_LEAST_TILT_DEGREES = 8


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

    Standing up pushes and then brakes; sitting down does the reverse. Minus the first moment of that
    acceleration is the change of height. It counts if the trunk also tilts, as it does not in a lift.
    """
    time_s = np.arange(-4 * STEP_FS, 4 * STEP_FS + 1) / STEP_FS
    moment = -time_s * np.exp(-0.5 * (time_s / _TRANSITION_SCALE_S) ** 2) * 9.81 / STEP_FS
    rise_m = ndimage.correlate1d(magnitude_g, moment, mode="nearest")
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
