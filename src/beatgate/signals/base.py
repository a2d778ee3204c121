"""What sets one kind of signal apart from another."""

import math
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from beatgate.beats.conditioning import Conditioning, condition_normalised
from beatgate.beats.refinement import Refinement
from beatgate.errors import require
from beatgate.signals import acceleration


@dataclass(frozen=True)
class Signal:
    """Subclass `Ecg` or `Ppg`, whichever your signal is more like, and give these other values.

    Attributes
    ----------
    name
        In lower case. A file's channel of this name is taken for the signal.
    rates_hz, heart_rates_bpm
        The sampling rates that it takes, and the heart rates that it reports.
    most_clipped_share
        A window with this share of its samples at its two extremes is clipped.
    mark_s, baseline_s
        A beat's time is refined to the centre of the signal's sharpest part, seen at the scale `mark_s`. With
        `baseline_s`, that part is a peak above a baseline of this scale. Without, it is the steepest slope.
    spread_s, refractory_s
        How far a beat's probability may spread, and how near two beats can be.
    delay_s
        How much earlier or later than a reference ECG's its beats may come.
    reads_acceleration
        The network also gets three axes of acceleration.
    """

    like: ClassVar[str]
    segment_fs: ClassVar[float]  # of the examples that training augments
    name: str
    rates_hz: tuple[float, float]
    heart_rates_bpm: tuple[float, float]
    most_clipped_share: float
    mark_s: float
    baseline_s: float
    spread_s: float
    refractory_s: float
    delay_s: tuple[float, float]
    reads_acceleration: bool

    def __post_init__(self) -> None:
        for name in ("rates_hz", "heart_rates_bpm", "delay_s"):
            low, high = map(float, getattr(self, name))
            require(-math.inf < low < high < math.inf, f"a signal's {name} must be a range, [low,high]")
            object.__setattr__(self, name, (low, high))
        scales_s = self.mark_s, self.spread_s, self.refractory_s, self.baseline_s or self.mark_s
        require(all(0.001 <= scale_s <= 1 for scale_s in scales_s), "a signal's scales must be from 0.001 to 1 s")

    @property
    def title(self) -> str:
        return self.name.upper() if len(self.name) <= 3 else self.name

    @property
    def channels(self) -> list[str]:
        return [self.name, *acceleration.AXES * self.reads_acceleration]

    @property
    def refinement(self) -> Refinement:
        return Refinement(self.mark_s, self.baseline_s)

    @property
    def statement(self) -> dict[str, Any]:
        return {"like": self.like} | {entry.name: getattr(self, entry.name) for entry in fields(Signal)}

    def inputs(
        self, normalised: np.ndarray, acc_g: np.ndarray | None, fs: float, conditioning: Conditioning, samples: int
    ) -> np.ndarray:
        """The network's input, as (windows, channels, samples). `acc_g` is (windows, 3, samples)."""
        conditioned = condition_normalised(normalised, fs, conditioning, samples)[:, None]
        if not self.reads_acceleration:
            return conditioned
        axes = np.zeros((len(normalised), 3, samples), np.float32)
        return np.concatenate(
            [conditioned, axes if acc_g is None else acceleration.condition(acc_g, fs, conditioning, samples)], 1
        )

    def example(
        self, rng: Generator, duration_s: float, fs: float, rhythm: str | None = None, snr_db: float | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """A generated signal, and its acceleration if the kind has one."""
        raise NotImplementedError
