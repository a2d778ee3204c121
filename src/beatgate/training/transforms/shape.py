"""Turning one ECG into that of other hearts, leads and devices."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft

from beatgate.beats.refinement import refine
from beatgate.training.transforms.base import Examples, Transform
from beatgate.training.transforms.sampling import Range, chance, log_uniform, read_at, slow_curves, uniform

_GUARD_S = 0.4  # around a filtered row, since the Fourier transform wraps around
_FAINTEST_HEART = 0.01


@dataclass
class Crop(Transform):
    """Cuts each row to a frame at a random place. The share `p` is also played faster or slower.

    The speed is log-normal with `speed_sd`, and keeps to `speeds` and to intervals of `shortest_rr_s` or more.
    """

    speed_sd: float = 0.18
    speeds: Range = (0.65, 1.45)
    shortest_rr_s: float = 0.25

    def __call__(self, examples: Examples, rng: Generator) -> None:
        count, samples, fs = len(examples), examples.frame_samples, examples.fs
        room = examples.ecg.shape[1] - 2
        if room < samples:
            return
        rr_s = np.fmin.reduce(np.diff(np.sort(examples.beats_s)), axis=1, initial=np.inf, keepdims=True)
        fastest = np.minimum(np.maximum(rr_s / self.shortest_rr_s, 1), min(self.speeds[1], room / samples))
        speed = np.clip(rng.lognormal(0, self.speed_sd * self.strength, (count, 1)), self.speeds[0], fastest)
        speed = np.where(chance(rng, self.probability, count), speed, 1)
        first = rng.random((count, 1)) * (room - speed * samples)
        examples.ecg = read_at(examples.ecg, first, speed, samples)
        axes = [read_at(np.ascontiguousarray(axis), first, speed, samples) for axis in examples.acc_g.swapaxes(0, 1)]
        examples.acc_g = np.array(axes, np.float32).reshape(-1, count, samples).swapaxes(0, 1)
        moved_s = (examples.beats_s - first / fs) / speed
        examples.beats_s = np.where((moved_s >= 0) & (moved_s < samples / fs), moved_s, np.nan)
        examples.has_ecg &= np.ptp(examples.ecg, axis=1) > _FAINTEST_HEART  # a frame may lie wholly in an arrest


class _Filter(Transform):
    def response(self, hz: np.ndarray, rng: Generator, count: int) -> np.ndarray:
        raise NotImplementedError

    def apply(self, examples: Examples, rng: Generator) -> None:
        samples, guard = examples.ecg.shape[1], round(_GUARD_S * examples.fs)
        size = fft.next_fast_len(samples + 2 * guard, real=True)
        spectrum = fft.rfft(np.pad(examples.ecg, ((0, 0), (guard, size - samples - guard)), "edge"))
        hz = fft.rfftfreq(size, 1 / examples.fs).astype(np.float32) + np.float32(1e-3)
        spectrum *= self.response(hz, rng, len(examples))
        examples.ecg[:] = fft.irfft(spectrum, size)[:, guard : guard + samples]


@dataclass
class Equaliser(_Filter):
    """A smooth gain over frequency, which also trades the QRS against P and T. `sd` is that of its log."""

    sd: float = 0.4

    def response(self, hz: np.ndarray, rng: Generator, count: int) -> np.ndarray:
        octave = np.log2(np.clip(hz, 1, 64) / 8) / 3
        tilt, bow = rng.normal(0, self.sd * self.strength, (2, count, 1)).astype(np.float32)
        return np.exp(tilt * octave + bow * octave**2)


@dataclass
class PhaseTurn(_Filter):
    """Turns an R wave into an RS, as another lead would show it."""

    sd_rad: float = 0.7

    def response(self, hz: np.ndarray, rng: Generator, count: int) -> np.ndarray:
        return _rotation(
            rng.normal(0, self.sd_rad * self.strength, (count, 1)).astype(np.float32) * np.minimum(hz / 4, 1)
        )


@dataclass
class HighPass(_Filter):
    """A causal first-order filter, as in a chest strap, or else one of zero phase."""

    cutoff_hz: Range = (0.4, 8.0)
    causal: bool = True

    def response(self, hz: np.ndarray, rng: Generator, count: int) -> np.ndarray:
        ratio = log_uniform(rng, self.cutoff_hz, count) / hz
        return (1 + 1j * ratio) / (1 + ratio * ratio) if self.causal else 1 / (1 + np.square(ratio * ratio))


@dataclass
class LowPass(_Filter):
    """A filter of zero phase."""

    cutoff_hz: Range = (14.0, 45.0)

    def response(self, hz: np.ndarray, rng: Generator, count: int) -> np.ndarray:
        return 1 / (1 + np.square(np.square(hz / log_uniform(rng, self.cutoff_hz, count))))


@dataclass
class Echo(_Filter):
    """A delayed copy, which notches and widens the QRS."""

    delay_s: Range = (0.015, 0.06)
    gain: Range = (-0.7, 0.8)

    def response(self, hz: np.ndarray, rng: Generator, count: int) -> np.ndarray:
        delay_s, gain = log_uniform(rng, self.delay_s, count), uniform(rng, self.gain, count) * min(self.strength, 1)
        return (1 + gain * _rotation(-2 * np.pi * hz * delay_s)) / (1 + np.abs(gain) / 2)


@dataclass
class GainDrift(Transform):
    """A slowly changing size. `sd` is that of the gain's log."""

    sd: Range = (0.02, 0.3)

    def apply(self, examples: Examples, rng: Generator) -> None:
        sd = self.strength * log_uniform(rng, self.sd, len(examples))
        examples.ecg *= np.exp(sd * slow_curves(rng, len(examples), examples.ecg.shape[1], 8))


class AlignTargets(Transform):
    """Moves each target to where refinement will put the network's own beat, whoever annotated it.

    It applies at any strength, and belongs after the filters and before the noise.
    """

    @property
    def probability(self) -> float:
        return self.p

    def apply(self, examples: Examples, rng: Generator) -> None:
        rows, columns = np.nonzero(np.isfinite(examples.beats_s))
        examples.beats_s[rows, columns] = refine(
            examples.ecg, examples.fs, rows, examples.beats_s[rows, columns], how=examples.signal.refinement
        )


def _rotation(angle: np.ndarray) -> np.ndarray:
    """NumPy's complex exponential is many times slower than a sine and a cosine."""
    return np.cos(angle) + 1j * np.sin(angle)
