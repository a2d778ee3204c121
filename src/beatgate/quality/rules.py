"""Published rule-based indices as scorers.

Each gives a quality that passes 0.5 exactly where the paper accepts, and is graded on both sides by how far
the deciding measure is from its limit, so that the rule also has a ROC curve.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from beatgate.beats.detectors import NamedDetector, context_for
from beatgate.beats.gaps import longest_run
from beatgate.beats.matching import heart_rate_bpm, matched, nearest
from beatgate.errors import BeatgateError
from beatgate.quality.scorer import Frames, Scorer, Scores
from beatgate.quality.strip import Strip

_LEAST_QUALITY = 0.01  # zero is kept for faults
_HO_TOLERANCE_S = 0.05
_NEUROKIT_BLIND_S = 0.3  # its detector drops beats this close to the start of a recording


def orphanidou(strip: Strip, beats_s: np.ndarray, least_likeness: float = 0.66) -> float:
    """Orphanidou et al. (2015): a plausible rhythm, and beats that resemble their average."""
    ecg, fs, rr_s = strip.ecg, strip.fs, np.diff(beats_s)
    if len(rr_s) < 2 or not (40 <= heart_rate_bpm(beats_s) <= 180 and rr_s.max() < min(3, 2.2 * rr_s.min())):
        return _LEAST_QUALITY
    half, centres = int(np.median(rr_s) * fs / 2), np.rint(beats_s * fs).astype(int)
    centres = centres[(centres >= half) & (centres < len(ecg) - half)]
    if len(centres) < 2:
        return _LEAST_QUALITY
    shapes = strip.cleaned()[centres[:, None] + np.arange(-half, half)]
    return _graded(np.corrcoef(shapes.mean(axis=0), shapes)[0, 1:].mean(), 0, least_likeness, 1)


def zhao(strip: Strip, beats_s: np.ndarray) -> float:
    """Zhao and Zhang (2018) as in NeuroKit2. "Barely acceptable" passes."""
    import neurokit2 as nk

    verdict = nk.ecg_quality(strip.cleaned(), np.rint(beats_s * strip.fs).astype(int), strip.fs, method="zhao2018")
    return {"Unacceptable": _LEAST_QUALITY, "Barely acceptable": 0.5, "Excellent": 1.0}[verdict]


def kramer(strip: Strip, beats_s: np.ndarray) -> float:
    """Kramer et al. (2022): never constant for 0.2 s, a possible Pan-Tompkins rate, and power within 2-40 Hz."""
    from scipy import signal

    ecg, fs, rate_bpm = strip.ecg, strip.fs, heart_rate_bpm(strip.beats_s("pantompkins"))
    if longest_run(np.diff(ecg) == 0) + 1 >= 0.2 * fs or not 24 <= rate_bpm <= 300:
        return _LEAST_QUALITY
    hz, power = signal.periodogram(ecg, fs)
    # A ratio of 0.5 to the rest is a third of the whole.
    return _graded(power[(hz >= 2) & (hz <= 40)].sum() / power.sum(), 0, 1 / 3, 1)


def ho(strip: Strip, beats_s: np.ndarray, second: str = "neurokit") -> float:
    """Ho et al. (2025): NeuroKit2's detector confirms an interval if it finds both ends and nothing between.

    The paper judges intervals. A window passes here if every one of its intervals is confirmed.
    """
    second_s = strip.beats_s(second)
    judged_s = beats_s[beats_s > _NEUROKIT_BLIND_S + _HO_TOLERANCE_S]
    if min(len(second_s), len(judged_s)) < 2:
        return _LEAST_QUALITY
    seen = matched(judged_s, second_s, _HO_TOLERANCE_S)
    confirmed = np.mean(seen[:-1] & seen[1:] & (np.diff(nearest(judged_s, second_s)) == 1))
    return _graded(confirmed, 0, 1.01, 2) if confirmed < 1 else 1.0


def accept_all(strip: Strip, beats_s: np.ndarray) -> float:
    return 1.0


def _graded(measure: float, worst: float, limit: float, best: float) -> float:
    return float(np.interp(np.nan_to_num(measure, nan=worst), (worst, limit, best), (_LEAST_QUALITY, 0.5, 1)))


@dataclass(frozen=True)
class Rule:
    quality: Callable[[Strip, np.ndarray], float]
    detector: str  # whose beats it reports unless told otherwise
    second_detector: str | None = None


RULES = {
    "orphanidou": Rule(orphanidou, "neurokit"),
    "zhao": Rule(zhao, "neurokit"),
    "kramer": Rule(kramer, "neurokit", "pantompkins"),
    "ho": Rule(ho, "unsw", "neurokit"),
    "accept-all": Rule(accept_all, "unsw"),
    "orphanidou-ppg": Rule(partial(orphanidou, least_likeness=0.86), "msptdfast"),
    "ho-ppg": Rule(partial(ho, second="ppg-elgendi"), "msptdfast", "ppg-elgendi"),
}


@dataclass(frozen=True, kw_only=True)
class RuleScorer(Scorer):
    rule: Rule

    @property
    def detector_context_s(self) -> float:
        second = NamedDetector(self.rule.second_detector) if self.rule.second_detector else None
        return max(context_for(self.detector), context_for(second))

    def __call__(self, frames: Frames) -> Scores:
        quality, reason, found = np.zeros(len(frames)), np.full(len(frames), "too_few_beats", object), []
        for row in range(len(frames)):
            found.append(frames.detect(self.detector or NamedDetector(self.rule.detector), row))
            if len(found[row]) < 2:
                continue
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    quality[row], reason[row] = (
                        self.rule.quality(Strip(frames, row, self.signal), found[row]),
                        "unreliable_beats",
                    )
            except BeatgateError:
                raise
            except Exception:  # third-party code on arbitrary signal: one window must not end the recording
                reason[row] = "error"
        return Scores.from_lists({self.task: quality}, found, reason)
