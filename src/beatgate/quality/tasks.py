"""Tasks: what makes a window acceptable.

A task is any callable (found_s, true_s, tolerance_s) -> bool on one window's beat times.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np

from beatgate.beats.matching import ROUNDING_S, heart_rate_bpm, matched
from beatgate.errors import require

Task = Callable[[np.ndarray, np.ndarray, float], bool]


@dataclass(frozen=True)
class HeartRate:
    """Enough found beats are real, and their rate is close to the true one (Syversen 2025, section 7.2)."""

    max_error: float = 0.1
    min_matched: float = 0.5

    def __call__(self, found_s: np.ndarray, true_s: np.ndarray, tolerance_s: float) -> bool:
        if not abs(heart_rate_bpm(found_s) / heart_rate_bpm(true_s) - 1) <= self.max_error:
            return False
        return bool(matched(found_s, true_s, tolerance_s).mean() >= self.min_matched)


@dataclass(frozen=True)
class ExactIntervals:
    """Every beat is found, none is extra, and the intervals are timed well enough for HRV.

    `max_jitter` limits the RMS error of the intervals, as a share of the tolerance: 15 ms at 50 ms.
    A beat within the tolerance of an edge may lack a partner, which can lie in the next window.
    """

    max_jitter: float = 0.3
    window_s: float = 10.0

    def __call__(self, found_s: np.ndarray, true_s: np.ndarray, tolerance_s: float) -> bool:
        found_s, true_s = (
            beats[matched(beats, other, tolerance_s) | (np.minimum(beats, self.window_s - beats) > tolerance_s)]
            for beats, other in ((found_s, true_s), (true_s, found_s))
        )
        if len(found_s) < 2 or len(found_s) != len(true_s):
            return False
        errors_s = found_s - true_s
        in_place = np.abs(errors_s).max() <= tolerance_s + ROUNDING_S
        return bool(in_place and np.sqrt(np.mean(np.diff(errors_s) ** 2)) <= self.max_jitter * tolerance_s)


@dataclass(frozen=True)
class Graded:
    """People's grades decide, and not the beats."""


@dataclass(frozen=True)
class Rhythm:
    """The class of each beat and the rhythm of each window, as annotated. It has no quality of its own.

    Each value is the least probability at which the model says so.
    """

    label: float = 0.7
    fibrillation: float = 0.35
    ventricular: float = 0.9

    def __post_init__(self) -> None:
        require(all(0 < least <= 1 for least in self.thresholds.values()), "its thresholds must be from 0 to 1")

    @property
    def thresholds(self) -> dict[str, float]:
        return asdict(self)
