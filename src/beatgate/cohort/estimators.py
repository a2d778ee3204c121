"""The two published estimators of VO2max, and finding an estimator by name."""

import os
from pathlib import Path

import numpy as np

from beatgate.cohort.estimates import Estimator
from beatgate.cohort.storage import load_model

_TARGET = "vo2max_ml_kg_min"
_Z_95 = 1.96
# Coefficient per SD, mean and SD, from the notebook that accompanies Syversen (2025).
_REMOTES = {
    "activity.steps_per_day": (1.186, 3562.7, 2924.2),
    "age_years": (-1.346, 68.08, 11.15),
    "bmi": (-0.821, 28.74, 5.825),
    "male": (0.781, 0.736, 0.442),
    "hrv_24h.sdann_hr24_60min_ms": (0.658, 79.50, 28.93),
    "hrv_night.lf_hf": (0.551, 4.625, 6.260),
    "hrv_night.mean_nn_ms": (0.266, 881.5, 125.9),
    "heart_rate.max_bpm": (0.222, 135.6, 15.70),
    "heart_rate.min_bpm": (-0.193, 59.30, 7.464),
}
_REMOTES_MEAN, _REMOTES_RMSE = 17.85, 4.0
_UTH_FACTOR, _UTH_SEE_MEASURED, _UTH_SEE_FROM_AGE = 15.3, 2.7, 4.7


def _remotes(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    coefficients, means, deviations = np.array(list(_REMOTES.values())).T
    return _REMOTES_MEAN + (rows - means) / deviations @ coefficients, np.full(len(rows), _Z_95 * _REMOTES_RMSE)


def _uth(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    resting_bpm, age_years, measured_bpm = rows.T
    from_age = np.isnan(measured_bpm)
    ratio = np.where(from_age, 208 - 0.7 * age_years, measured_bpm) / np.where(resting_bpm > 0, resting_bpm, np.nan)
    return _UTH_FACTOR * ratio, _Z_95 * np.where(from_age, _UTH_SEE_FROM_AGE, _UTH_SEE_MEASURED)


PUBLISHED = {
    "remotes": Estimator(
        "remotes",
        _TARGET,
        list(_REMOTES),
        _remotes,
        "An approximate reconstruction, without external validation, of a model of 163 patients before major surgery "
        "(mean age 68, 74% male; Syversen 2025). Its intercept is that cohort's mean, its heart rates were 30 s "
        "medians and biased upwards, its interval comes from the reported RMSE, and its population is taken to be "
        "3 SD around the means.",
        {},
        is_vo2max=True,
        population={name: (max(mean - 3 * sd, 0), mean + 3 * sd) for name, (_, mean, sd) in _REMOTES.items()},
    ),
    "uth": Estimator(
        "uth",
        _TARGET,
        ["heart_rate.resting_bpm", "age_years", "max_hr_bpm"],
        _uth,
        "15.3 times maximum over resting heart rate, from 46 well-trained men aged 21 to 51 (Uth et al. 2004). "
        "Without a measured maximum it takes 208 - 0.7 x age. The interval comes from the paper's error and holds "
        "only for such men: in untrained, older or ill people the estimate is likely far too high.",
        {},
        optional=("max_hr_bpm",),
        triages=False,
        is_vo2max=True,
        # Training cannot be seen in the inputs. The bounds on BMI and resting rate are ours, and stand in for it.
        population={"age_years": (21, 51), "male": (1, 1), "bmi": (15, 30), "heart_rate.resting_bpm": (25, 80)},
    ),
}


def load_estimator(name: str | os.PathLike[str]) -> Estimator:
    """A published estimator's name, or the folder or model.json of a fitted one."""
    return PUBLISHED[name] if isinstance(name, str) and name in PUBLISHED else load_model(Path(name), list(PUBLISHED))
