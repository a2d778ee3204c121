"""All that was found in one recording, from which its tables, summary and report are made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from beatgate.analysis.heart import Heart
from beatgate.analysis.options import Options
from beatgate.io.recording import Recording
from beatgate.markers import Marker
from beatgate.physiology.acceleration import Movement
from beatgate.physiology.daily import NIGHT_HOURS
from beatgate.physiology.intensity import EPOCH_S, UNKNOWN, IntensityRules
from beatgate.physiology.recovery import Response
from beatgate.physiology.topp import Phase


@dataclass(frozen=True)
class Findings:
    name: str
    recording: Recording
    options: Options
    duration_s: float
    seconds: int  # of the series by second, which acceleration may stretch past the ECG
    heart: Heart | None
    movement: Movement | None
    rules: IntensityRules
    intensity: np.ndarray | None
    responses: list[Response]
    phases: list[Phase]
    markers: list[Marker]

    @cached_property
    def window_bpm_by_second(self) -> np.ndarray:
        if self.heart is None:
            return np.full(self.seconds, np.nan)
        rates_bpm = np.r_[self.heart.windows.hr_bpm, np.nan]
        return rates_bpm[np.minimum((np.arange(self.seconds) / self.heart.window_s).astype(int), len(rates_bpm) - 1)]

    @cached_property
    def night_rest(self) -> np.ndarray | None:
        """Which windows lie in the night and, where movement is known, at rest. None without a clock."""
        if self.heart is None or self.recording.start is None:
            return None
        hours = self.moments(self.heart.windows.start_s.to_numpy()).hour.to_numpy()
        return (hours >= NIGHT_HOURS[0]) & (hours < NIGHT_HOURS[1]) & self._windows_in("lying", "sedentary", UNKNOWN)

    @cached_property
    def at_rest(self) -> np.ndarray:
        """Which windows lie outside every bout, and are known to be at rest."""
        if self.heart is None or self.intensity is None:
            return np.zeros(len(self.heart.windows) if self.heart else 1, bool)
        flags, starts_s = self._windows_in("lying", "sedentary"), self.heart.windows.start_s
        for bout in (response.bout for response in self.responses if response.bout.source != "marker"):
            flags[slice(*np.searchsorted(starts_s, (bout.start_s, bout.stop_s or bout.start_s)))] = False
        return flags

    def _windows_in(self, *intensities: str) -> np.ndarray:
        assert self.heart
        epochs = (self.heart.windows.start_s.to_numpy() // EPOCH_S).astype(int)
        return np.ones(len(epochs), bool) if self.intensity is None else np.isin(self.intensity, intensities)[epochs]

    def when(self, times_s: np.ndarray) -> list[str]:
        """As a reader wants them: by the clock in a long recording that has one, and otherwise from the start."""
        if self.recording.start and self.seconds > 10800:
            return list(self.moments(np.clip(times_s, 0, self.seconds)).strftime("%a %H:%M:%S"))
        return [f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in np.maximum(times_s, 0).astype(int).tolist()]

    def moments(self, times_s: np.ndarray) -> pd.DatetimeIndex:
        """Local clock times. The recording must have a start."""
        return pd.Timestamp(self.recording.start) + pd.to_timedelta(times_s, "s")
