"""The electrocardiogram."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from beatgate.beats.decoding import REFRACTORY_S, SPREAD_S
from beatgate.beats.refinement import QRS
from beatgate.signals.base import Signal


@dataclass(frozen=True)
class Ecg(Signal):
    """One lead of ECG. A beat lies at the centre of its QRS."""

    like: ClassVar[str] = "ecg"
    segment_fs: ClassVar[float] = 256.0
    name: str = "ecg"
    rates_hz: tuple[float, float] = (50.0, 32000.0)
    heart_rates_bpm: tuple[float, float] = (0.0, 1e6)  # a pause or a tachycardia is as it is
    most_clipped_share: float = 0.2
    mark_s: float = QRS.mark_s
    baseline_s: float = QRS.baseline_s
    spread_s: float = SPREAD_S
    refractory_s: float = REFRACTORY_S
    delay_s: tuple[float, float] = (-0.1, 0.1)
    reads_acceleration: bool = False

    def example(
        self, rng: Generator, duration_s: float, fs: float, rhythm: str | None = None, snr_db: float | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        from beatgate_synth import generate

        return generate(duration_s, fs, seed=rng, rhythm=rhythm, snr_db=snr_db).ecg, None
