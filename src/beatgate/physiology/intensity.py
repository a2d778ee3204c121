"""Intensity of each 30 s, daily activity, and its relation to heart rate (Syversen 2025, section 5.2.2)."""

from dataclasses import dataclass

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.physiology import posture
from beatgate.physiology.acceleration import Movement
from beatgate.physiology.daily import DAY_S
from beatgate.physiology.unavailable import Measures, Unavailable, all_unavailable
from beatgate.series import block_means, blocks

EPOCH_S = 30
INTENSITIES = ("lying", "sedentary", "light", "mvpa")
UNKNOWN = ""
_LEAST_HOURS_FOR_DAILY = 10
_PERCENTILES = (25, 50, 75, 95)
_FEWEST_ACTIVE_MINUTES = 3


@dataclass(frozen=True)
class IntensityRules:
    """Where light and moderate activity begin; docs/movement.md gives the sources."""

    light_mad_mg: float = 28.2
    mvpa_mad_mg: float = 91.0
    mvpa_steps_per_min: float = 100.0

    def __post_init__(self) -> None:
        if not (0 < self.light_mad_mg < self.mvpa_mad_mg and self.mvpa_steps_per_min > 0):
            raise BeatgateError("intensity limits must be positive, and the light one below the moderate one")


def classify_intensity(movement: Movement, rules: IntensityRules) -> np.ndarray:
    """One of `INTENSITIES` or `UNKNOWN` for each epoch."""
    mad_mg = 1000 * block_means(movement.mad_g, EPOCH_S)
    brisk = 60 * block_means(movement.steps, EPOCH_S) >= rules.mvpa_steps_per_min
    lying = block_means(movement.lying, EPOCH_S) > 0.5
    cases = [np.isnan(mad_mg), brisk | (mad_mg >= rules.mvpa_mad_mg), mad_mg >= rules.light_mad_mg, lying]
    return np.select(cases, [UNKNOWN, "mvpa", "light", "lying"], "sedentary").astype(object)


def steps_per_minute(movement: Movement) -> np.ndarray:
    rows = blocks(movement.steps, 60)
    return np.where(np.isfinite(rows).any(axis=1), np.nansum(rows, axis=1), np.nan)


def step_totals(movement: Movement, rules: IntensityRules) -> Measures:
    recorded_s, activity = float(np.isfinite(movement.mad_g).sum()), movement.activity
    steps = float(np.nansum(movement.steps, dtype=float))
    brisk_min = int(np.sum(steps_per_minute(movement) >= rules.mvpa_steps_per_min))
    return {
        "recorded_s": recorded_s,
        "steps": round(steps),
        "steps_per_day": _per_day(steps, recorded_s),
        "mvpa_steps_min": brisk_min,
        "mvpa_steps_min_per_day": _per_day(brisk_min, recorded_s),
        **{f"{name}_s": int(np.sum(activity == name)) for name in posture.ACTIVITIES[:3]},
        **{f"{name}_count": int(np.sum(activity == name)) for name in posture.ACTIVITIES[3:5]},
    }


def time_and_heart_rate(intensity: np.ndarray, hr_bpm: np.ndarray) -> Measures:
    """Minutes and mean heart rate in each class. `hr_bpm` has a value for each second."""
    known_s, epoch_bpm = EPOCH_S * np.sum(intensity != UNKNOWN), block_means(hr_bpm, EPOCH_S, 0.3)
    measures: Measures = {}
    for name in INTENSITIES:
        minutes = float(np.sum(intensity == name) * EPOCH_S / 60)
        rates_bpm = epoch_bpm[(intensity == name) & np.isfinite(epoch_bpm)]
        measures[f"{name}_min"], measures[f"{name}_min_per_day"] = minutes, _per_day(minutes, known_s)
        no_rate = Unavailable("no accepted heart rate in this class")
        measures[f"{name}_hr_bpm"] = float(rates_bpm.mean()) if len(rates_bpm) else no_rate
    return measures


def cadence_to_heart_rate(movement: Movement, hr_bpm: np.ndarray) -> Measures:
    """Percentiles of steps per beat, over the minutes with any steps."""
    ratios = steps_per_minute(movement) / block_means(hr_bpm, 60)
    names = [f"cadence_hr_p{percentile}" for percentile in _PERCENTILES]
    if np.sum(ratios > 0) < _FEWEST_ACTIVE_MINUTES:
        return all_unavailable(names, f"needs {_FEWEST_ACTIVE_MINUTES} minutes with both steps and a heart rate")
    return dict(zip(names, np.percentile(ratios[ratios > 0], _PERCENTILES).tolist(), strict=True))


def _per_day(total: float, recorded_s: float) -> float:
    if recorded_s < _LEAST_HOURS_FOR_DAILY * 3600:
        return Unavailable(f"a daily average needs {_LEAST_HOURS_FOR_DAILY} h of movement data")
    return float(total * DAY_S / recorded_s)
