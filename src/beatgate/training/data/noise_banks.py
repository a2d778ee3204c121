"""Rows of noise that are made once, cached, and drawn by the transforms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import fft

from beatgate.datasets.pulse import draw_acceleration
from beatgate.errors import one_of, require
from beatgate.training.data.cache import Row, Table
from beatgate_synth import NOISES, RecordedNoise, make_noise
from beatgate_synth.motion import footfalls, through_other_electrodes, tone
from beatgate_synth.sampling import weighted_name

_RECORDED = ("recorded", "reshaped")
_GENERATORS = {"footfalls": footfalls, "tone": tone}


@dataclass(frozen=True)
class BankRecipe:
    """What a bank holds.

    Attributes
    ----------
    kinds
        How often each kind is drawn: the generator's `NOISES`, "footfalls", "tone", "recorded" (from `data.noise`, at
        other speeds) and "reshaped" (the same through random filters). Without recorded noise, those two are left out.
    size
        The number of rows, as a share of `synthetic.train` or `synthetic.val`.
    tilt_share
        The share of rows whose spectrum is tilted.
    in_qrs_band
        Give each row unit power in the band of the QRS, where noise does its harm, and not over all frequencies.
    """

    kinds: dict[str, float]
    size: float = 1.0
    tilt_share: float = 0.0
    in_qrs_band: bool = False

    def __post_init__(self) -> None:
        for kind in self.kinds:
            one_of("a kind of noise", kind, (*NOISES, *_GENERATORS, *_RECORDED))
        require(
            self.size > 0 and min(self.kinds.values(), default=0) >= 0, "a bank's size and weights must be positive"
        )

    def rows(
        self, rng: Generator, count: int, samples: int, fs: float, recorded: RecordedNoise | None
    ) -> Iterator[Row]:
        recorded = recorded if recorded and np.ndim(recorded.signals[0]) == 1 else None
        weights = {
            kind: weight for kind, weight in self.kinds.items() if weight and (recorded or kind not in _RECORDED)
        }
        require(bool(weights), "a noise bank has no kind of noise that is at hand; check its kinds and data.noise")
        hz = np.arange(samples) * fs / (2 * samples) + 1e-3
        band = 1 / (1 + (2.5 / hz) ** 4) / (1 + (hz / 30) ** 8) if self.in_qrs_band else 1
        for _ in range(int(count * self.size) + 1):
            noise = _noise(rng, weighted_name(rng, weights), samples, fs, recorded)
            spectrum = fft.dct(noise - noise.mean(), norm="ortho")
            if rng.random() < self.tilt_share:
                spectrum *= np.clip(hz, 0.5, 30) ** rng.uniform(-0.3, 0.8)
            scale = np.sqrt(np.mean((spectrum * band) ** 2) + 0.003 * np.mean(spectrum**2)) or 1.0
            yield {"noise": (fft.idct(spectrum, norm="ortho") / scale).astype(np.float16)}


@dataclass(frozen=True)
class AccelerationBank:
    """Three axes a row. `recorded_share` of them come from `data.noise`, if that is `RecordedAcceleration`."""

    size: float = 1.0
    recorded_share: float = 0.5

    def rows(
        self, rng: Generator, count: int, samples: int, fs: float, recorded: RecordedNoise | None
    ) -> Iterator[Row]:
        recorded = recorded if recorded and np.ndim(recorded.signals[0]) == 2 else None
        for _ in range(int(count * self.size) + 1):
            yield {"noise": draw_acceleration(rng, samples, fs, recorded, self.recorded_share).astype(np.float16)}


def draw_noise(bank: Table, rng: Generator, count: int) -> np.ndarray:
    return bank.take("noise", rng.integers(len(bank), size=count))


def _noise(rng: Generator, kind: str, samples: int, fs: float, recorded: RecordedNoise | None) -> np.ndarray:
    if kind in _GENERATORS:
        return _GENERATORS[kind](rng, samples, fs)
    if kind == "reshaped":
        return through_other_electrodes(rng, _noise(rng, "recorded", samples, fs, recorded), fs)
    if kind == "recorded" and recorded:  # replaying at other speeds stands in for other movements
        recorded = replace(recorded, fs=recorded.fs * rng.lognormal(0.05, 0.25))
    return make_noise(rng, kind, samples, fs, recorded)
