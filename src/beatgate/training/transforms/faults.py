"""Faults of the recorder. A beat that one of them hides is no longer a target."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate.series import runs
from beatgate.training.transforms.base import Examples, Transform
from beatgate.training.transforms.sampling import Range, log_uniform, uniform

# A beat whose peak lies this close to the edge of a lost stretch still shows a flank of its QRS.
_VISIBLE_FLANK_S = 0.015
_HALF_QRS_S = 0.05


@dataclass
class Saturation(Transform):
    """Clips up to `most_clipped` of the samples at each rail."""

    most_clipped: float = 0.12

    def apply(self, examples: Examples, rng: Generator) -> None:
        for row, ecg in enumerate(examples.ecg):
            below, above = min(self.most_clipped * self.strength, 0.45) * rng.random(2) ** 2
            low, high = np.quantile(ecg[::4], [below, 1 - above]).astype(ecg.dtype)
            np.clip(ecg, low, high, out=ecg)
            at_rails_s = np.concatenate([runs(ecg == low), runs(ecg == high)]) / examples.fs
            # A clipped peak still shows its beat; only a whole QRS at the rail does not.
            for start_s, stop_s in at_rails_s[np.diff(at_rails_s)[:, 0] > 2 * _HALF_QRS_S]:
                examples.hide(row, start_s + _HALF_QRS_S, stop_s - _HALF_QRS_S)


@dataclass
class _LostStretch(Transform):
    duration_s: Range = (0.05, 3.0)

    def fill(self, lost: np.ndarray, fs: float, rng: Generator) -> np.ndarray:
        raise NotImplementedError

    def apply(self, examples: Examples, rng: Generator) -> None:
        durations_s = self.strength * log_uniform(rng, self.duration_s, len(examples))[:, 0]
        for row, ecg in enumerate(examples.ecg):
            first = rng.integers(len(ecg))
            lost = ecg[first : first + max(round(durations_s[row] * examples.fs), 1)]
            lost[:] = self.fill(lost, examples.fs, rng)
            start_s, stop_s = first / examples.fs, (first + len(lost)) / examples.fs
            examples.hide(row, start_s + _VISIBLE_FLANK_S, stop_s - _VISIBLE_FLANK_S)


class Dropout(_LostStretch):
    """A stretch is held at its first value, zeroed, or bridged by a line as missing samples are."""

    def fill(self, lost: np.ndarray, fs: float, rng: Generator) -> np.ndarray:
        first, last = [(lost[0], lost[0]), (0, 0), (lost[0], lost[-1])][rng.integers(3)]
        return np.linspace(first, last, len(lost))


@dataclass
class Overload(_LostStretch):
    """The amplifier jumps, and shows only its own recovery for a while."""

    jump_sd: float = 5.0
    recovery_per_s: Range = (0.0, 8.0)

    def fill(self, lost: np.ndarray, fs: float, rng: Generator) -> np.ndarray:
        return lost[0] + rng.normal(0, self.jump_sd) * np.exp(
            -np.arange(len(lost)) / fs * rng.uniform(*self.recovery_per_s)
        )


@dataclass
class CoarseConverter(Transform):
    """Rounds to a `step` that is a share of the QRS."""

    step: Range = (0.02, 0.15)

    def apply(self, examples: Examples, rng: Generator) -> None:
        size = np.minimum(np.ptp(examples.ecg, axis=1, keepdims=True), 1)
        step = min(self.strength, 2) * uniform(rng, self.step, len(examples)) * size + np.float32(1e-9)
        examples.ecg[:] = np.round(examples.ecg / step) * step
