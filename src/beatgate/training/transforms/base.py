"""A batch of training examples, and what a transform of it is."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from beatgate.beats.labels import KNOWN_RHYTHMS, OTHER_RHYTHM
from beatgate.errors import require
from beatgate.signals import ECG, Signal
from beatgate_synth import NOISES, make_noise

_BY_ROW = ("ecg", "beats_s", "has_ecg", "hides_beats", "labels", "rhythm", "knows_beats", "acc_g")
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
    noise_banks
        By name, what draws rows of noise. Without any, noise is generated.
    labels, rhythm
        The class of each of `beats_s`, and each row's rhythm, as numbers. -1 says that it is not known.
    knows_beats
        False where only the rhythm was annotated.
    acc_g
        Three rows of acceleration for each example, which are NaN where it has none. Empty if the signal has none.
    signal
        The kind of signal.
    """

    ecg: np.ndarray
    beats_s: np.ndarray
    fs: float
    has_ecg: np.ndarray
    hides_beats: np.ndarray
    frame_samples: int
    noise_banks: Mapping[str, NoiseBank] = field(default_factory=dict)
    labels: np.ndarray = field(default_factory=lambda: np.array(-1, np.int8))
    rhythm: np.ndarray = field(default_factory=lambda: np.array(-1, np.int8))
    knows_beats: np.ndarray = field(default_factory=lambda: np.array(True))
    acc_g: np.ndarray = field(default_factory=lambda: np.empty(0))
    signal: Signal = ECG

    def __post_init__(self) -> None:
        if self.acc_g.ndim != 3:
            self.acc_g = np.full((len(self), 3 * self.signal.reads_acceleration, self.ecg.shape[1]), np.nan, np.float32)
        self.labels = np.broadcast_to(self.labels, self.beats_s.shape).copy()
        self.rhythm, self.knows_beats = (
            np.broadcast_to(each, len(self)).copy() for each in (self.rhythm, self.knows_beats)
        )

    @classmethod
    def of(cls, ecg: ArrayLike, beats_s: Any, fs: float, signal: Signal = ECG) -> "Examples":
        """Rows of ECG that have their final length, and the beats of each row, which may differ in number."""
        rows = np.array(ecg, np.float32)
        require(rows.ndim == 2 and len(beats_s) == len(rows), "give the ECG as rows, and a list of beats for each row")
        padded_s, has_ecg = np.full((len(rows), max(map(len, beats_s), default=0)), np.nan), np.ones(len(rows), bool)
        for places, own_s in zip(padded_s, beats_s, strict=True):
            places[: len(own_s)] = own_s
        return cls(rows, padded_s, float(fs), has_ecg, ~has_ecg, rows.shape[1], signal=signal)

    def __len__(self) -> int:
        return len(self.ecg)

    @property
    def time_s(self) -> np.ndarray:
        return np.arange(self.ecg.shape[1], dtype=np.float32) / np.float32(self.fs)

    def select(self, rows: np.ndarray) -> "Examples":
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_ROW})

    def assign(self, rows: np.ndarray, part: "Examples") -> None:
        self.make_room(part.beats_s.shape[1])
        for name in _BY_ROW:
            getattr(self, name)[rows] = getattr(part, name)

    def make_room(self, places: int) -> None:
        """For this many beats in each row."""
        more = ((0, 0), (0, max(places - self.beats_s.shape[1], 0)))
        self.beats_s, self.labels = (
            np.pad(self.beats_s, more, constant_values=np.nan),
            np.pad(self.labels, more, constant_values=-1),
        )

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
        self.rhythm[:], self.knows_beats[:] = KNOWN_RHYTHMS.index(OTHER_RHYTHM), True

    def draw_noise(self, rng: Generator, bank: str) -> np.ndarray:
        """A row of noise for each example."""
        if not self.noise_banks:
            noises = [make_noise(rng, kind, self.ecg.shape[1], self.fs) for kind in rng.choice(list(NOISES), len(self))]
            return np.array(noises, np.float32)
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
