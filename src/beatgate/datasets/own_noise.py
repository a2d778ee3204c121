"""A user's own recordings of noise, beside NST's if that is at hand."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import signal

from beatgate.beats.gaps import bridge
from beatgate.datasets.noise import NstNoise
from beatgate.datasets.records import NoiseSpan
from beatgate.errors import require
from beatgate.io.reading import read
from beatgate_synth import RecordedNoise

_FS = 360.0  # NST's
_TRAINING_SHARE = 0.8
_SHORTEST_S, _LONGEST_S = 20, 7200


@dataclass
class OwnNoiseConfig:
    files: list[str]
    fs: float | None
    credit: str | None


@dataclass(frozen=True)
class OwnNoise:
    """The first four fifths of each file train, and the rest validates. Together they are drawn as often as NST's."""

    config: OwnNoiseConfig
    beside: NstNoise | None

    @property
    def credits(self) -> list[str]:
        own = self.config.credit or ", ".join(Path(file).name for file in self.config.files)
        return [*(self.beside.credits if self.beside else ()), f"noise: {own}"]

    def spans(self, split: str) -> list[NoiseSpan]:
        own = [NoiseSpan(file, first / _FS, stop / _FS) for file, (first, stop) in self._parts(split).items()]
        return own + (self.beside.spans(split) if self.beside else [])

    def load(self, split: str) -> RecordedNoise:
        own = [self._signals[file][first:stop] for file, (first, stop) in self._parts(split).items()]
        others = list(self.beside.load(split).signals) if self.beside else []
        return RecordedNoise(own * max(len(others) // len(own), 1) + others, _FS)

    def _parts(self, split: str) -> dict[str, tuple[int, int]]:
        shares = {"train": (0, _TRAINING_SHARE), "val": (_TRAINING_SHARE, 1)}.get(split)
        return (
            {file: (int(shares[0] * len(n)), int(shares[1] * len(n))) for file, n in self._signals.items()}
            if shares
            else {}
        )

    @cached_property
    def _signals(self) -> dict[str, np.ndarray]:
        signals = {}
        for file in self.config.files:
            leads = read(file, fs=self.config.fs).leads
            require(
                bool(leads) and leads[0].duration_s >= _SHORTEST_S, f"the noise {file} needs {_SHORTEST_S} s of signal"
            )
            noise = leads[0].between(0, _LONGEST_S)
            require(
                np.isfinite(noise).mean() > 0.5 and np.ptp(bridge(noise)) > 0,
                f"the noise {file} is flat or mostly missing",
            )
            noise = bridge(noise)
            signals[file] = signal.resample_poly(noise - noise.mean(), round(_FS), round(leads[0].fs), padtype="line")
        return signals
