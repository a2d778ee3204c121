"""The interface that networks and rule-based indices share."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from beatgate.beats.detectors import Detector, context_for, detect
from beatgate.beats.labels import LABELS, RHYTHMS, UNCERTAIN
from beatgate.beats.matching import between
from beatgate.signals import ECG, Signal

USUAL_WINDOW_S = 10.0


@dataclass(frozen=True)
class Frames:
    """A batch of windows, each with `margin` samples of context on both sides."""

    ecg: np.ndarray
    fs: float
    margin: int
    starts_s: np.ndarray  # when each window's first sample was taken
    padding: np.ndarray | None = None  # for each row, how many samples at its two ends only repeat the edge sample
    wider: "Frames | None" = None  # the same windows with the context that a detector needs
    acc_g: np.ndarray | None = None  # by row, axis and sample

    def __len__(self) -> int:
        return len(self.ecg)

    @property
    def windows(self) -> np.ndarray:
        return self.ecg[:, self.margin : self.ecg.shape[1] - self.margin]

    @property
    def window_s(self) -> float:
        return (self.ecg.shape[1] - 2 * self.margin) / self.fs

    def with_margin(self, margin_s: float) -> "Frames":
        """The same windows with less context."""
        if (spare := self.margin - round(margin_s * self.fs)) <= 0:
            return self
        padding = None if self.padding is None else np.maximum(self.padding - spare, 0)
        acc_g = None if self.acc_g is None else self.acc_g[..., spare:-spare]
        return replace(self, ecg=self.ecg[:, spare:-spare], margin=self.margin - spare, padding=padding, acc_g=acc_g)

    def detect(self, detector: Detector, row: int) -> np.ndarray:
        """The beats in one window, from its first sample. The detector sees as much around it as it needs."""
        frames = (self.wider or self).with_margin(context_for(detector))
        before, after = np.minimum((0, 0) if frames.padding is None else frames.padding[row], frames.margin)
        found_s = detect(detector, np.array(frames.ecg[row, before : frames.ecg.shape[1] - after], float), self.fs)
        start_s = (frames.margin - before) / self.fs
        return between(found_s, start_s, start_s + self.window_s)


@dataclass(frozen=True)
class Scores:
    """Each window's quality by task, and beats given by their window's row and their time from its first sample."""

    quality: dict[str, np.ndarray]
    rows: np.ndarray
    beats_s: np.ndarray
    reason: np.ndarray  # what to say of each window if its quality falls short
    labels: np.ndarray  # of each beat, as a position in LABELS
    rhythms: dict[str, np.ndarray] = field(default_factory=dict)  # each window's probabilities, from rhythm heads
    leads: np.ndarray | None = None  # which each window was read from, if there were several

    @classmethod
    def from_lists(cls, quality: dict[str, np.ndarray], beats_s: Sequence[np.ndarray], reason: np.ndarray) -> "Scores":
        rows = np.repeat(np.arange(len(beats_s)), [len(beats) for beats in beats_s])
        return cls(quality, rows, np.concatenate(beats_s), reason, np.full(len(rows), LABELS.index(UNCERTAIN)))

    def __len__(self) -> int:
        return len(self.reason)

    def keeping_beats(self, kept: np.ndarray) -> "Scores":
        return replace(self, rows=self.rows[kept], beats_s=self.beats_s[kept], labels=self.labels[kept])


@dataclass(frozen=True, kw_only=True)
class Scorer:
    """A signal-quality index, set up for one task and one source of beats."""

    threshold: float
    task: str = "hr"
    window_s: float = USUAL_WINDOW_S
    margin_s: float = 0.0  # the context that it reads itself
    detector: Detector | None = None
    signal: Signal = ECG
    rejects_clipping: ClassVar[bool] = False  # or else it is asked about clipped windows too
    threaded: ClassVar[bool] = False  # a detector holds the interpreter, and may not be thread-safe
    gives_probability: ClassVar[bool] = True  # with 0 for a fault; or else any number, and NaN for a fault

    @property
    def thresholds(self) -> dict[str, float]:
        """Of every task that it scores."""
        return {self.task: self.threshold}

    @property
    def rate_task(self) -> str:
        """The task that a window must pass to get a heart rate."""
        return self.task

    @property
    def rhythm_thresholds(self) -> dict[str, float]:
        """Empty unless it labels beats and rhythms."""
        return {}

    @property
    def detector_context_s(self) -> float:
        return context_for(self.detector)

    def rejected(self, reasons: np.ndarray) -> Scores:
        """For windows that there is no need to look at."""
        quality = np.full(len(reasons), 0.0 if self.gives_probability else np.nan)
        none, rhythms = (
            np.empty(0, int),
            dict.fromkeys(RHYTHMS if self.rhythm_thresholds else (), np.zeros(len(reasons))),
        )
        return Scores(dict.fromkeys(self.thresholds, quality), none, np.empty(0), reasons, none, rhythms)

    def shows(self, scores: Scores, rhythm: str) -> np.ndarray:
        """Which windows have this rhythm."""
        return (
            scores.rhythms[rhythm] >= self.rhythm_thresholds[rhythm] if scores.rhythms else np.zeros(len(scores), bool)
        )

    def __call__(self, frames: Frames) -> Scores:
        raise NotImplementedError
