"""Noise over the ECG, and noise in its place."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate.training.transforms.base import Examples, Transform
from beatgate.training.transforms.sampling import Range, chance, log_uniform, uniform
from beatgate_synth import make_noise


@dataclass
class AddNoise(Transform):
    """One layer of a bank's noise, at a `level` relative to the QRS. A `skew` above one favours high levels.

    In `burst_share` of the examples it is quiet except for one or two bursts, which last twice `burst_reach_s`.
    """

    bank: str = "mixed"
    level: Range = (0.04, 0.55)
    skew: float = 1.0
    burst_share: float = 0.0
    burst_reach_s: Range = (0.15, 3.0)
    burst_edge_s: Range = (0.02, 0.6)
    burst_gain: Range = (0.8, 5.0)
    quiet_gain: Range = (0.02, 0.5)

    def apply(self, examples: Examples, rng: Generator) -> None:
        count, noise = len(examples), examples.draw_noise(rng, self.bank)
        sign = rng.choice(np.array([-1, 1], np.float32), (count, 1))
        noise *= self.strength * sign * log_uniform(rng, self.level, count, self.skew)
        if len(bursty := np.flatnonzero(chance(rng, self.burst_share, count))):
            noise[bursty] *= self._bursts(rng, len(bursty), examples.time_s)
        examples.ecg += noise

    def _bursts(self, rng: Generator, count: int, time_s: np.ndarray) -> np.ndarray:
        envelope = log_uniform(rng, self.quiet_gain, count)
        for share in (1, 0.5):
            distance_s = np.abs(time_s - uniform(rng, (0, time_s[-1]), count))
            inside = (log_uniform(rng, self.burst_reach_s, count) - distance_s) / log_uniform(
                rng, self.burst_edge_s, count
            )
            gain = log_uniform(rng, self.burst_gain, count) * chance(rng, share, count)
            envelope = envelope + np.clip(inside + 0.5, 0, 1) * gain
        return envelope


@dataclass
class NoiseAlone(Transform):
    """A bank's noise in place of the ECG."""

    bank: str = "mixed"
    level: Range = (0.01, 10.0)

    def apply(self, examples: Examples, rng: Generator) -> None:
        examples.replace_heart(examples.draw_noise(rng, self.bank) * log_uniform(rng, self.level, len(examples)))


class HissAlone(Transform):
    """Steady noise in place of the ECG, drawn afresh. Some of its peaks fall in rhythm by chance."""

    def apply(self, examples: Examples, rng: Generator) -> None:
        examples.replace_heart(_fresh_noise(rng, ["white", "coloured"], examples))


@dataclass
class OpenLead(Transform):
    """What loose electrodes record: hum, hiss and handling, over a trace of a heart that may be the handler's."""

    bank: str = "mixed"
    hum: Range = (1.4, 11.0)
    hiss: Range = (0.3, 0.7)
    handling: Range = (0.0, 0.2)

    def apply(self, examples: Examples, rng: Generator) -> None:
        count = len(examples)
        hum = _fresh_noise(rng, ["mains_50", "mains_60"], examples) * log_uniform(rng, self.hum, count)
        hiss = rng.standard_normal(examples.ecg.shape) * uniform(rng, self.hiss, count)
        handling = sum(examples.draw_noise(rng, self.bank) * uniform(rng, self.handling, count) for _ in range(2))
        examples.replace_heart(examples.ecg * rng.random((count, 1)) ** 0.3 + hum + hiss + handling)


def _fresh_noise(rng: Generator, kinds: list[str], examples: Examples) -> np.ndarray:
    count, samples = examples.ecg.shape
    return np.array([make_noise(rng, kind, samples, examples.fs) for kind in rng.choice(kinds, count)])
