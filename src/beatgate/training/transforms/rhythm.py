"""Hearts that stop, skip or beat out of turn, so that the network cannot learn to continue a rhythm."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate.datasets import rhythm_edits
from beatgate.datasets.rhythm_edits import Edited
from beatgate.training.transforms.base import Examples, Transform
from beatgate.training.transforms.sampling import Range, log_uniform


class _RhythmEdit(Transform):
    def edit(self, rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> Edited:
        raise NotImplementedError

    def apply(self, examples: Examples, rng: Generator) -> None:
        for row in range(len(examples)):
            ecg, beats_s = self.edit(rng, examples.ecg[row], examples.fs, examples.row_beats_s(row))
            if not np.array_equal(ecg, examples.ecg[row]):
                examples.make_room(len(beats_s))
                examples.ecg[row], examples.beats_s[row], examples.labels[row], examples.rhythm[row] = (
                    ecg,
                    np.nan,
                    -1,
                    -1,
                )
                examples.beats_s[row, : len(beats_s)] = beats_s


@dataclass
class Pause(_RhythmEdit):
    """A sinus pause, which delays the beats after it."""

    duration_s: Range = (0.4, 7.0)

    def edit(self, rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> Edited:
        return rhythm_edits.insert_pause(rng, ecg, fs, beats_s, rng.uniform(*self.duration_s))


class DroppedBeats(_RhythmEdit):
    """Second-degree block or standstill: some P waves lose their QRS and T wave, or whole beats are left out."""

    def edit(self, rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> Edited:
        return rhythm_edits.drop_beats(rng, ecg, fs, beats_s)


@dataclass
class CompleteBlock(_RhythmEdit):
    """The row's median P wave and median QRS, each at its own rate. An `escape_bpm` under ten is asystole."""

    escape_bpm: Range = (24.0, 50.0)

    def edit(self, rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> Edited:
        return rhythm_edits.block_completely(rng, ecg, fs, beats_s, self.escape_bpm)


@dataclass
class EctopicBeats(_RhythmEdit):
    """Generated ventricular beats between the row's own, at a `size` relative to its QRS."""

    size: Range = (0.5, 3.0)

    def edit(self, rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> Edited:
        return rhythm_edits.interpolate_beats(rng, ecg, fs, beats_s, log_uniform(rng, self.size, 1).item())
