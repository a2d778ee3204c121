"""The classic indices, and any other function of (ecg, fs), as scorers. A higher score is better."""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit

from beatgate.beats.detectors import Detector, NamedDetector, detect
from beatgate.beats.matching import paired
from beatgate.errors import BeatgateError, require
from beatgate.paths import packaged
from beatgate.quality.scorer import Frames, Scores

Index = Callable[[np.ndarray, float], float]
# Zhao and Zhang (2018), as NeuroKit2 has them. The other indices take theirs from validation data.
PUBLISHED_THRESHOLDS = {"ksqi": 5.0, "psqi": 0.5, "bassqi": 0.95}
_AGREEMENT_S = 0.15


def ksqi(ecg: np.ndarray, fs: float) -> float:
    """The kurtosis of the cleaned signal."""
    return float(_neurokit()._ecg_quality_kSQI(_cleaned(ecg, fs)))


def ssqi(ecg: np.ndarray, fs: float) -> float:
    """The size of its skewness, whichever way the QRS points."""
    from scipy import stats

    return abs(float(stats.skew(_cleaned(ecg, fs))))


def psqi(ecg: np.ndarray, fs: float) -> float:
    """Its power in 5-15 Hz, as a share of that in 5-40 Hz."""
    return float(_neurokit()._ecg_quality_pSQI(_cleaned(ecg, fs), fs))


def bassqi(ecg: np.ndarray, fs: float) -> float:
    """The raw signal's power in 1-40 Hz, as a share of that in 0-40 Hz."""
    return float(_neurokit()._ecg_quality_basSQI(ecg - ecg.mean(), fs))


def bsqi(ecg: np.ndarray, fs: float) -> float:
    """The beats that two detectors both find, as a share of those that either finds."""
    both, first, second = _agreement(ecg, fs)
    return both / max(first + second - both, 1)


def qsqi(ecg: np.ndarray, fs: float) -> float:
    """The same, as a share of the mean of their counts."""
    both, first, second = _agreement(ecg, fs)
    return 2 * both / max(first + second, 1)


def clifford(ecg: np.ndarray, fs: float) -> float:
    """The six combined, after Clifford et al. (2012), but by a logistic regression."""
    return float(expit(combined_features(ecg, fs) @ fitted()["weights"]))


def combined_features(ecg: np.ndarray, fs: float) -> np.ndarray:
    both, first, second = _agreement(ecg, fs)
    shares = both / max(first + second - both, 1), 2 * both / max(first + second, 1)
    values = np.nan_to_num([np.log(ksqi(ecg, fs)), np.log1p(ssqi(ecg, fs)), psqi(ecg, fs), bassqi(ecg, fs), *shares])
    return np.r_[1, values, values**2]


INDICES: dict[str, Index] = {index.__name__: index for index in (ksqi, ssqi, psqi, bassqi, bsqi, qsqi, clifford)}


@cache
def fitted() -> dict[str, Any]:
    """The weights of `clifford`, and the unpublished thresholds. experiments/readable/indices.py fits them."""
    return json.loads((packaged("checkpoints") / "indices.json").read_bytes())


@dataclass(frozen=True)
class IndexScorer:
    index: Index
    detector: Detector | None  # None where only the scores are wanted
    threshold: float
    window_s: float = 10.0
    margin_s: float = 0.0
    screens: bool = False
    threaded: bool = False
    gives_probability: bool = False

    def __call__(self, frames: Frames) -> Scores:
        scores, reason, found = np.full(len(frames), np.nan), np.full(len(frames), "unreliable_beats", object), []
        for row, ecg in enumerate(np.array(frames.windows, float)):
            found.append(detect(self.detector, ecg, frames.fs) if self.detector else np.empty(0))
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    score = self.index(ecg, frames.fs)
            except BeatgateError:
                raise
            except Exception as error:  # one window must not end the recording, but a broken function must be seen
                reason[row], failure = "error", repr(error)
                continue
            require(
                isinstance(score, Real | np.bool_),
                f"a quality index must return one number, not {type(score).__name__}",
            )
            scores[row] = score
        if len(frames) > 1 and np.all(reason == "error") and np.all(np.ptp(frames.windows, axis=1) > 0):
            raise BeatgateError(f"the quality index fails on every window: {failure}")
        return Scores.from_lists(scores, found, reason)


def _agreement(ecg: np.ndarray, fs: float) -> tuple[int, int, int]:
    first_s, second_s = (detect(NamedDetector(name), ecg, fs) for name in ("neurokit", "pantompkins"))
    return int(paired(first_s, second_s, _AGREEMENT_S)[0].sum()), len(first_s), len(second_s)


def _cleaned(ecg: np.ndarray, fs: float) -> np.ndarray:
    import neurokit2 as nk

    return nk.ecg_clean(ecg, fs)


def _neurokit() -> Any:
    from importlib import import_module

    return import_module("neurokit2.ecg.ecg_quality")
