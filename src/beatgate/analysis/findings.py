"""All that was found in one recording, from which its tables, summary and report are made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from beatgate.analysis.heart import Heart
from beatgate.analysis.options import Options
from beatgate.io.recording import Recording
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

    @cached_property
    def window_bpm_by_second(self) -> np.ndarray:
        if self.heart is None:
            return np.full(self.seconds, np.nan)
        rates_bpm = np.r_[self.heart.windows.hr_bpm, np.nan]
        return rates_bpm[np.minimum(np.arange(self.seconds) // self.heart.window_s, len(rates_bpm) - 1).astype(int)]

    @cached_property
    def night_rest(self) -> np.ndarray | None:
        """Which windows lie in the night and, where movement is known, at rest. None without a clock."""
        if self.heart is None or self.recording.start is None:
            return None
        starts_s = self.heart.windows.start_s.to_numpy()
        hours = self.moments(starts_s).hour.to_numpy()
        flags = (hours >= NIGHT_HOURS[0]) & (hours < NIGHT_HOURS[1])
        if self.intensity is not None:
            flags &= np.isin(self.intensity[(starts_s // EPOCH_S).astype(int)], ("lying", "sedentary", UNKNOWN))
        return flags

    def moments(self, times_s: np.ndarray) -> pd.DatetimeIndex:
        """Local clock times. The recording must have a start."""
        return pd.Timestamp(self.recording.start) + pd.to_timedelta(times_s, "s")
