"""A batch of training examples, and what a transform of it is."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from beatgate.errors import require

_BY_ROW = ("ecg", "beats_s", "has_ecg", "hides_beats")
# Draws a number of rows of noise.
NoiseBank = Callable[[Generator, int], np.ndarray]


@dataclass
class Examples:
    """Signals and their targets, a row for each example.

    Attributes
    ----------
    ecg
        Float32 samples. For a beat finder, the QRS is about one high.
    beats_s
        The beats that the signal shows, in seconds from the row's first sample. NaN fills unused places.
    fs
        Sampling rate in Hz.
    has_ecg
        False where the row holds no heart's signal.
    hides_beats
        True where beats were lost from view, which makes the row fail every task.
    frame_samples
        How long a row must be when the network gets it. Rows are longer until `Crop` has cut them.
    """

    ecg: np.ndarray
    beats_s: np.ndarray
    fs: float
    has_ecg: np.ndarray
    hides_beats: np.ndarray
    frame_samples: int
    noise_banks: Mapping[str, NoiseBank] = field(default_factory=dict)

    @classmethod
    def of(cls, ecg: np.ndarray, beats_s: np.ndarray, fs: float) -> "Examples":
        """Rows of ECG that have their final length, and show all their beats."""
        has_ecg = np.ones(len(ecg), bool)
        return cls(np.array(ecg, np.float32), np.array(beats_s, float), fs, has_ecg, ~has_ecg, ecg.shape[1])

    def __len__(self) -> int:
        return len(self.ecg)

    @property
    def time_s(self) -> np.ndarray:
        return np.arange(self.ecg.shape[1], dtype=np.float32) / np.float32(self.fs)

    def select(self, rows: np.ndarray) -> "Examples":
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_ROW})

    def assign(self, rows: np.ndarray, part: "Examples") -> None:
        for name in _BY_ROW:
            getattr(self, name)[rows] = getattr(part, name)

    def row_beats_s(self, row: int) -> np.ndarray:
        return np.sort(self.beats_s[row][np.isfinite(self.beats_s[row])])

    def hide(self, row: int, start_s: float, stop_s: float) -> None:
        """Take a stretch's beats from the targets, because the signal no longer shows them."""
        lost = (self.beats_s[row] >= start_s) & (self.beats_s[row] < stop_s)
        self.beats_s[row, lost] = np.nan
        self.hides_beats[row] |= lost.any()

    def replace_heart(self, signals: np.ndarray) -> None:
        """Put signals without a heart in place of every row."""
        self.ecg[:], self.beats_s[:], self.has_ecg[:] = signals, np.nan, False

    def draw_noise(self, rng: Generator, bank: str) -> np.ndarray:
        """A row of noise for each example."""
        require(bank in self.noise_banks, f"a transform needs the noise bank {bank!r}, which model.datamodule lacks")
        noise = self.noise_banks[bank](rng, len(self))
        require(noise.shape == self.ecg.shape, "a transform that adds a bank's noise must come after Crop")
        return noise


@dataclass(kw_only=True)
class Transform:
    """One augmentation. Subclass it, and write `apply`.

    Attributes
    ----------
    p
        The share of examples that it changes.
    strength
        Set from `augment.strength`. It multiplies `p`, and `apply` may scale its effect by it too.
    """

    p: float = 1.0
    strength: float = field(default=1.0, init=False)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            where = f"{type(self).__name__}: {name}"
            if name == "p" or name.endswith("_share"):
                require(isinstance(value, int | float) and 0 <= value <= 1, f"{where} must be from 0 to 1")
            elif isinstance(getattr(type(self), name, None), tuple) and type(self).__module__.startswith("beatgate."):
                require(np.shape(value) == (2,) and value[0] <= value[1], f"{where} must be a range, [low,high]")

    def apply(self, examples: Examples, rng: Generator) -> None:
        """Change every one of `examples` in place, and their targets with them. Draw only from `rng`."""
        raise NotImplementedError

    @property
    def probability(self) -> float:
        return min(self.p * self.strength, 1)

    def at_strength(self, strength: float) -> Self:
        scaled = copy.copy(self)
        scaled.strength = strength
        return scaled

    def __call__(self, examples: Examples, rng: Generator) -> None:
        self.apply_to(examples, rng.random(len(examples)) < self.probability, rng)

    def apply_to(self, examples: Examples, chosen: np.ndarray, rng: Generator) -> None:
        if chosen.all():
            self.apply(examples, rng)
        elif chosen.any():
            part = examples.select(chosen)
            self.apply(part, rng)
            examples.assign(chosen, part)
