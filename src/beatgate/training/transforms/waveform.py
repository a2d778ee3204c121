"""Simple changes to a signal, sized by its standard deviation. None moves a beat."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate.training.transforms.base import Examples, Transform
from beatgate.training.transforms.sampling import Range, log_uniform, uniform


@dataclass
class GaussianNoise(Transform):
    """White noise."""

    size: Range = (0.02, 0.4)

    def apply(self, examples: Examples, rng: Generator) -> None:
        size = self.strength * uniform(rng, self.size, len(examples)) * _sd(examples)
        examples.ecg += size * rng.standard_normal(examples.ecg.shape, np.float32)


@dataclass
class Sine(Transform):
    """A sine wave: baseline wander at a low frequency, or interference at a high one."""

    hz: Range = (3.0, 60.0)
    size: Range = (0.07, 0.7)

    def apply(self, examples: Examples, rng: Generator) -> None:
        count = len(examples)
        phase = 2 * np.pi * (log_uniform(rng, self.hz, count) * examples.time_s + uniform(rng, (0, 1), count))
        examples.ecg += self.strength * uniform(rng, self.size, count) * _sd(examples) * np.sin(phase)


@dataclass
class Scale(Transform):
    """Another gain."""

    gain: Range = (0.6, 1.4)

    def apply(self, examples: Examples, rng: Generator) -> None:
        examples.ecg *= uniform(rng, self.gain, len(examples)) ** self.strength


@dataclass
class Offset(Transform):
    """Another baseline."""

    sd: float = 1.0

    def apply(self, examples: Examples, rng: Generator) -> None:
        examples.ecg += rng.normal(0, self.sd * self.strength, (len(examples), 1)) * _sd(examples)


class Invert(Transform):
    """Swapped electrodes."""

    def apply(self, examples: Examples, rng: Generator) -> None:
        examples.ecg *= -1


def _sd(examples: Examples) -> np.ndarray:
    return examples.ecg.std(axis=1, keepdims=True)
