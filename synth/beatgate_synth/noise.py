"""Additive noise of unit power, and faults of the recorder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from beatgate_synth.sampling import either_sign, log_uniform, shaped_noise, slow_curve


@dataclass(frozen=True)
class RecordedNoise:
    """Stretches of noise recorded from electrodes, all at one rate."""

    signals: Sequence[np.ndarray]
    fs: float


def _band(rng: Generator, n: int, fs: float, low_hz: float, high_hz: float, order: int = 2) -> np.ndarray:
    return shaped_noise(rng, n, fs, lambda hz: 1 / ((1 + (low_hz / hz) ** order) * (1 + (hz / high_hz) ** order)))


def _events(rng: Generator, n: int, fs: float, per_s: float) -> np.ndarray:
    """Impulses of either sign at random times, at least one."""
    count = 1 + rng.poisson(per_s * n / fs)
    impulses = np.zeros(n)
    impulses[rng.integers(n, size=count)] = rng.lognormal(0, 0.6, count) * rng.choice([-1, 1], count)
    return impulses


def _decay(x: np.ndarray, fs: float, tau_s: float) -> np.ndarray:
    return signal.lfilter([1], [1, -np.exp(-1 / (tau_s * fs))], x)


def _white(rng: Generator, n: int, fs: float) -> np.ndarray:
    return rng.standard_normal(n)


def _coloured(rng: Generator, n: int, fs: float) -> np.ndarray:
    exponent, floor = rng.uniform(0.3, 2.2), log_uniform(rng, 1e-4, 0.1)
    return shaped_noise(rng, n, fs, lambda hz: np.sqrt(np.maximum(hz, 0.1) ** -exponent + floor))


def _baseline_wander(rng: Generator, n: int, fs: float) -> np.ndarray:
    return _band(rng, n, fs, 0.05, log_uniform(rng, 0.2, 1.0), order=3)


def _muscle(rng: Generator, n: int, fs: float) -> np.ndarray:
    effort = np.exp(rng.uniform(0.1, 1.0) * slow_curve(rng, n, fs, log_uniform(rng, 0.4, 8)))
    return effort * _band(rng, n, fs, log_uniform(rng, 5, 30), log_uniform(rng, 25, 150))


def _hand_movement(rng: Generator, n: int, fs: float) -> np.ndarray:
    centre_hz = log_uniform(rng, 1, 12)
    effort = np.exp(rng.uniform(0.2, 1.0) * slow_curve(rng, n, fs, log_uniform(rng, 0.3, 3)))
    return effort * _band(rng, n, fs, centre_hz / 1.3, centre_hz * 1.3, order=int(rng.integers(2, 9)))


def _walking(rng: Generator, n: int, fs: float) -> np.ndarray:
    """Harmonics of a drifting cadence, from a slow walk to a run."""
    steps = np.cumsum(rng.uniform(1.2, 3.2) * (1 + 0.03 * slow_curve(rng, n, fs, 1))) / fs
    harmonics = np.arange(1, rng.integers(4, 12))[:, None]
    heights = rng.uniform(0.3, 1, harmonics.shape) * harmonics ** -rng.uniform(0.7, 2)
    cycle = np.linspace(0, 1, 129)
    stride = (heights * np.sin(2 * np.pi * (harmonics * cycle + rng.random(harmonics.shape)))).sum(axis=0)
    sway = 1 + 0.3 * slow_curve(rng, n, fs, 3)
    return sway * np.interp(steps % 1, cycle, stride) + 0.15 * _band(rng, n, fs, 0.5, 8)


def _electrode_motion(rng: Generator, n: int, fs: float) -> np.ndarray:
    """Shifts of skin potential that rise in tens of milliseconds, so that they can pass for beats."""
    noise = 0.3 * rng.random() * _band(rng, n, fs, 0.3, log_uniform(rng, 2, 10))
    for _ in range(3):
        rise_s = log_uniform(rng, 0.006, 0.06)
        shifts = _decay(_decay(_events(rng, n, fs, log_uniform(rng, 0.1, 2)), fs, rise_s), fs, rise_s)
        shifts = _decay(np.diff(shifts, prepend=0), fs, log_uniform(rng, 0.02, 1))
        shifts = _decay(shifts, fs, log_uniform(rng, 0.005, 0.2))
        noise += rng.uniform(0.2, 1) * shifts[:: int(either_sign(rng, 0.7))] / (shifts.std() or 1.0)
    return noise


def _pops(rng: Generator, n: int, fs: float) -> np.ndarray:
    return _decay(_events(rng, n, fs, log_uniform(rng, 0.05, 1.5)), fs, log_uniform(rng, 0.02, 1.5))


def _spikes(rng: Generator, n: int, fs: float) -> np.ndarray:
    """Static and handling: brief deflections, each with its own width and ringing, often in clusters."""
    noise = np.zeros(n)
    count = 1 + rng.poisson(log_uniform(rng, 0.1, 2) * n / fs)
    starts = rng.integers(n, size=count)
    if rng.random() < 0.5:
        starts = (rng.choice(starts[: count // 4 + 1], count) + rng.normal(0, 0.3 * fs, count)).astype(int) % n
    typical_s = log_uniform(rng, 0.002, 0.025)
    for start in starts:
        tau_s = max(typical_s * rng.lognormal(0, 0.5), 0.5 / fs)
        age = np.arange(1, min(int(10 * tau_s * fs), n - start) + 1) / (tau_s * fs)
        ringing = np.cos(age * rng.uniform(0, 1.6))
        noise[start : start + len(age)] += either_sign(rng) * rng.lognormal(0, 0.6) * age * np.exp(-age) * ringing
    return noise


def _tremor(rng: Generator, n: int, fs: float) -> np.ndarray:
    """A shaking limb: a lopsided oscillation, with muscle noise in step with it."""
    hz = rng.uniform(3.5, 10) * (1 + log_uniform(rng, 0.02, 0.2) * slow_curve(rng, n, fs, 4))
    phase = 2 * np.pi * np.cumsum(hz) / fs
    pulses = np.exp(log_uniform(rng, 0.3, 5) * (np.cos(phase) - 1))
    shaking = pulses - pulses.mean() + rng.uniform(0, 0.3) * np.sin(phase + rng.uniform(0, 2 * np.pi))
    effort = np.exp(rng.uniform(0.1, 0.7) * slow_curve(rng, n, fs, log_uniform(rng, 0.3, 4)))
    return effort * (shaking + log_uniform(rng, 0.03, 1) * pulses * _band(rng, n, fs, 15, 80))


def _motor_units(rng: Generator, n: int, fs: float) -> np.ndarray:
    """A light grip: a few motor units, each repeating its own small spike."""
    noise = np.zeros(n)
    for _ in range(rng.integers(1, 5)):
        hz = log_uniform(rng, 4, 18)
        times_s = np.cumsum(rng.lognormal(0, rng.uniform(0.1, 0.6), int(hz * n / fs) + 2)) / hz
        firing = np.zeros(n)
        firing[(times_s * fs).astype(int) % n] = rng.lognormal(0, 0.2, len(times_s))
        firing *= np.clip(1 + rng.uniform(0, 1.5) * slow_curve(rng, n, fs, 1), 0, 1)
        noise += rng.lognormal(0, 0.5) * signal.convolve(firing, _blip(rng, fs, log_uniform(rng, 0.002, 0.007)), "same")
    return noise + 0.2 * (noise.std() or 1.0) * _band(rng, n, fs, 10, 100)


def _taps(rng: Generator, n: int, fs: float) -> np.ndarray:
    """Knocks on an electrode: as wide and smooth as a QRS, but out of rhythm and with no T wave."""
    noise = np.zeros(n)
    for _ in range(rng.integers(1, 4)):
        knocks = _events(rng, n, fs, log_uniform(rng, 0.03, 0.5))
        noise += signal.convolve(knocks, _blip(rng, fs, log_uniform(rng, 0.006, 0.035)), "same")
    return noise


def _blip(rng: Generator, fs: float, width_s: float) -> np.ndarray:
    """One to three phases under a bell."""
    width = max(width_s * fs, 0.5)
    position = np.arange(-int(4 * width), int(4 * width) + 1) / width
    return np.exp(-0.5 * position**2) * np.cos(rng.uniform(0, 1.8) * position + rng.normal(0, 0.7))


def _mains(nominal_hz: float) -> Callable[[Generator, int, float], np.ndarray]:
    def hum(rng: Generator, n: int, fs: float) -> np.ndarray:
        phase = 2 * np.pi * ((nominal_hz + rng.normal(0, 0.03)) * np.arange(n) / fs + rng.random())
        coupling = 1 + log_uniform(rng, 0.01, 0.3) * slow_curve(rng, n, fs, 1)
        return coupling * (np.sin(phase) + rng.uniform(0, 0.15) * np.sin(rng.integers(2, 4) * phase))

    return hum


_SOURCES = {
    "white": _white,
    "coloured": _coloured,
    "baseline_wander": _baseline_wander,
    "muscle": _muscle,
    "hand_movement": _hand_movement,
    "walking": _walking,
    "electrode_motion": _electrode_motion,
    "pops": _pops,
    "spikes": _spikes,
    "taps": _taps,
    "tremor": _tremor,
    "motor_units": _motor_units,
    "mains_50": _mains(50),
    "mains_60": _mains(60),
}
NOISES = tuple(_SOURCES)
FAULTS = ("clipping", "dropout")


def make_noise(rng: Generator, kind: str, n: int, fs: float, recorded: RecordedNoise | None = None) -> np.ndarray:
    """`n` samples of one of `NOISES`, or of "recorded", with zero mean and unit power."""
    if kind == "recorded":
        if recorded is None:
            raise ValueError("noise 'recorded' needs recorded_noise")
        noise = _replay(rng, recorded, n, fs)
    elif kind in _SOURCES:
        noise = _SOURCES[kind](rng, n, fs)
    else:
        raise ValueError(f"unknown noise {kind!r}; choose from {', '.join(NOISES)} or recorded")
    return (noise - noise.mean()) / (noise.std() or 1.0)


def _replay(rng: Generator, recorded: RecordedNoise, n: int, fs: float) -> np.ndarray:
    source = recorded.signals[int(rng.integers(len(recorded.signals)))]
    last = len(source) - 1
    # Bouncing off the ends lets a short recording fill any length without a jump.
    position = np.abs((rng.uniform(0, 2 * last) + np.arange(n) * recorded.fs / fs) % (2 * last) - last)
    below = np.minimum(position.astype(int), last - 1)
    return either_sign(rng) * (source[below] + (position - below) * (source[below + 1] - source[below]))


def apply_fault(rng: Generator, kind: str, ecg: np.ndarray, fs: float) -> np.ndarray:
    if kind == "clipping":
        return np.clip(ecg, *np.quantile(ecg, [log_uniform(rng, 0.002, 0.2), 1 - log_uniform(rng, 0.002, 0.2)]))
    if kind != "dropout":
        raise ValueError(f"unknown fault {kind!r}; choose from {', '.join(FAULTS)}")
    held = ecg.copy()
    for start in rng.integers(len(ecg), size=1 + rng.poisson(len(ecg) / fs / 20)):
        held[start : start + int(log_uniform(rng, 0.1, 4) * fs)] = ecg[start]
    return held
