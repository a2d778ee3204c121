"""One window, as a rule or a classic index sees it."""

from dataclasses import dataclass

import numpy as np

from beatgate.beats.detectors import NamedDetector
from beatgate.quality.scorer import Frames
from beatgate.signals import ECG, Signal


@dataclass(frozen=True)
class Strip:
    frames: Frames
    row: int
    signal: Signal = ECG

    @classmethod
    def of(cls, ecg: np.ndarray, fs: float) -> "Strip":
        """A window with nothing around it."""
        return cls(Frames(ecg[None], fs, 0, np.zeros(1)), 0)

    @property
    def ecg(self) -> np.ndarray:
        return np.array(self.frames.windows[self.row], float)

    @property
    def fs(self) -> float:
        return self.frames.fs

    def beats_s(self, detector: str) -> np.ndarray:
        return self.frames.detect(NamedDetector(detector), self.row)

    def cleaned(self) -> np.ndarray:
        import neurokit2 as nk

        return getattr(nk, f"{self.signal.like}_clean")(self.ecg, self.fs)
