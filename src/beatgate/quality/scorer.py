"""The interface that networks and rule-based indices share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np


@dataclass(frozen=True)
class Frames:
    """A batch of windows, each with `margin` samples of context on both sides."""

    ecg: np.ndarray
    fs: float
    margin: int
    starts_s: np.ndarray  # when each window's first sample was taken
    padding: np.ndarray | None = None  # for each row, how many samples at its two ends only repeat the edge sample

    def __len__(self) -> int:
        return len(self.ecg)

    @property
    def windows(self) -> np.ndarray:
        return self.ecg[:, self.margin : self.ecg.shape[1] - self.margin]

    def with_margin(self, margin_s: float) -> "Frames":
        """The same windows with less context."""
        spare = self.margin - round(margin_s * self.fs)
        ecg = self.ecg[:, spare : self.ecg.shape[1] - spare]
        return replace(self, ecg=ecg, margin=self.margin - spare, padding=None)


@dataclass(frozen=True)
class Scores:
    """A quality for each window, and beats given by their window's row and their time from its first sample."""

    quality: np.ndarray
    rows: np.ndarray
    beats_s: np.ndarray
    reason: np.ndarray  # what to say of each window if its quality falls short
    rr_passes: np.ndarray | None = None  # for a caller that wants HRV from the same pass
    rate_passes: np.ndarray | None = None  # for a graded task, whose accepted windows need not have a heart rate

    @classmethod
    def from_lists(cls, quality: np.ndarray, beats_s: Sequence[np.ndarray], reason: np.ndarray) -> "Scores":
        rows = np.repeat(np.arange(len(beats_s)), [len(beats) for beats in beats_s])
        return cls(quality, rows, np.concatenate(beats_s), reason)

    def keeping_beats(self, kept: np.ndarray) -> "Scores":
        return replace(self, rows=self.rows[kept], beats_s=self.beats_s[kept])


class Scorer(Protocol):
    """A signal-quality index, set up for one task and one source of beats."""

    @property
    def window_s(self) -> float: ...

    @property
    def margin_s(self) -> float: ...

    @property
    def threshold(self) -> float: ...

    @property
    def screens(self) -> bool:
        """Whether flat and clipped windows are rejected before it is asked."""

    @property
    def threaded(self) -> bool:
        """Whether batches gain from, and are safe in, several threads."""

    @property
    def gives_probability(self) -> bool:
        """Whether its quality is from 0 to 1, with 0 for a fault. Otherwise it is any number, and NaN for a fault."""

    def __call__(self, frames: Frames) -> Scores: ...
