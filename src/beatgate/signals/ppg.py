"""The photoplethysmogram."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from beatgate.signals.base import Signal


@dataclass(frozen=True)
class Ppg(Signal):
    """A pulse wave of either polarity, with acceleration where there is any. A beat lies at its steepest rise."""

    like: ClassVar[str] = "ppg"
    segment_fs: ClassVar[float] = 64.0
    name: str = "ppg"
    rates_hz: tuple[float, float] = (20.0, 32000.0)
    heart_rates_bpm: tuple[float, float] = (25.0, 240.0)
    most_clipped_share: float = 0.35  # monitors cut the tops off good pulses
    mark_s: float = 0.025
    baseline_s: float = 0.0
    spread_s: float = 0.125
    refractory_s: float = 0.19
    delay_s: tuple[float, float] = (0.05, 0.9)  # a monitor's filters add to the pulse's travel
    reads_acceleration: bool = True

    def example(
        self, rng: Generator, duration_s: float, fs: float, rhythm: str | None = None, snr_db: float | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        from beatgate_synth import generate_pulse

        made = generate_pulse(duration_s, fs, seed=rng, rhythm=rhythm, snr_db=snr_db)
        return made.ppg, made.acc_g.T if self.reads_acceleration else None
