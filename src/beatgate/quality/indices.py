"""The classic indices, and any other function of (ecg, fs), as scorers. A higher score is better."""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit

from beatgate.beats.detectors import NamedDetector, context_for
from beatgate.beats.matching import paired
from beatgate.errors import BeatgateError, require
from beatgate.paths import packaged
from beatgate.quality.scorer import Frames, Scorer, Scores
from beatgate.quality.strip import Strip

Index = Callable[[np.ndarray, float], float]
# Zhao and Zhang (2018), as NeuroKit2 has them. The other indices take theirs from validation data.
PUBLISHED_THRESHOLDS = {"ksqi": 5.0, "psqi": 0.5, "bassqi": 0.95}
_COMPARED_DETECTORS, _AGREEMENT_S = ("neurokit", "pantompkins"), 0.15


def ksqi(strip: Strip) -> float:
    """The kurtosis of the cleaned signal."""
    return float(_neurokit()._ecg_quality_kSQI(strip.cleaned()))


def ssqi(strip: Strip) -> float:
    """The size of its skewness, whichever way the QRS points."""
    from scipy import stats

    return abs(float(stats.skew(strip.cleaned())))


def psqi(strip: Strip) -> float:
    """Its power in 5-15 Hz, as a share of that in 5-40 Hz."""
    return float(_neurokit()._ecg_quality_pSQI(strip.cleaned(), strip.fs))


def bassqi(strip: Strip) -> float:
    """The raw signal's power in 1-40 Hz, as a share of that in 0-40 Hz."""
    return float(_neurokit()._ecg_quality_basSQI(strip.ecg - strip.ecg.mean(), strip.fs))


def bsqi(strip: Strip) -> float:
    """The beats that two detectors both find, as a share of those that either finds."""
    both, first, second = _agreement(strip)
    return both / max(first + second - both, 1)


def qsqi(strip: Strip) -> float:
    """The same, as a share of the mean of their counts."""
    both, first, second = _agreement(strip)
    return 2 * both / max(first + second, 1)


def clifford(strip: Strip) -> float:
    """The six combined, after Clifford et al. (2012), but by a logistic regression."""
    return float(expit(combined_features(strip) @ fitted()["weights"]))


def combined_features(strip: Strip) -> np.ndarray:
    both, first, second = _agreement(strip)
    shares = both / max(first + second - both, 1), 2 * both / max(first + second, 1)
    values = np.nan_to_num([np.log(ksqi(strip)), np.log1p(ssqi(strip)), psqi(strip), bassqi(strip), *shares])
    return np.r_[1, values, values**2]


INDICES = {index.__name__: index for index in (ksqi, ssqi, psqi, bassqi, bsqi, qsqi, clifford)}


@cache
def fitted() -> dict[str, Any]:
    """The weights of `clifford`, and the unpublished thresholds. experiments/readable/indices.py fits them."""
    return json.loads((packaged("checkpoints") / "indices.json").read_bytes())


@dataclass(frozen=True)
class OwnIndex:
    """A user's function, called as the built-in indices are."""

    function: Index

    def __call__(self, strip: Strip) -> float:
        return self.function(strip.ecg, strip.fs)


@dataclass(frozen=True, kw_only=True)
class IndexScorer(Scorer):
    """Without a detector it gives only the scores."""

    index: Callable[[Strip], float]
    gives_probability: ClassVar[bool] = False

    @property
    def detector_context_s(self) -> float:
        compared = _COMPARED_DETECTORS if self.index in (bsqi, qsqi, clifford) else ()
        return max(map(context_for, (self.detector, *map(NamedDetector, compared))))

    def __call__(self, frames: Frames) -> Scores:
        scores, reason, found = np.full(len(frames), np.nan), np.full(len(frames), "unreliable_beats", object), []
        for row in range(len(frames)):
            found.append(frames.detect(self.detector, row) if self.detector else np.empty(0))
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    score = self.index(Strip(frames, row, self.signal))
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
        return Scores.from_lists({self.task: scores}, found, reason)


def _agreement(strip: Strip) -> tuple[int, int, int]:
    first_s, second_s = map(strip.beats_s, _COMPARED_DETECTORS)
    return int(paired(first_s, second_s, _AGREEMENT_S)[0].sum()), len(first_s), len(second_s)


def _neurokit() -> Any:
    from importlib import import_module

    return import_module("neurokit2.ecg.ecg_quality")
