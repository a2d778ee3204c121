"""Rhythmic motion artefact in more shapes than the recorded noise holds: it is what most easily passes for a heart."""

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from beatgate_synth.noise import make_noise
from beatgate_synth.sampling import either_sign, log_uniform, slow_curve

_FILTER_KNOTS_HZ = np.geomspace(0.5, 64, 8)


def through_other_electrodes(rng: Generator, noise: np.ndarray, fs: float) -> np.ndarray:
    """The same movement in another shape, since skin and gel filter it and answer a stretch unlike a release."""
    movement = _filtered_at_random(rng, noise[:: int(either_sign(rng, 0.7))], fs, log_uniform(rng, 0.2, 2))
    movement = np.clip(_unit_power(movement), -4, 4)
    lopsided = np.exp(rng.uniform(0.05, 1.1) * movement)
    return either_sign(rng) * _filtered_at_random(rng, lopsided, fs, 0.1)


def _filtered_at_random(rng: Generator, noise: np.ndarray, fs: float, high_pass_hz: float) -> np.ndarray:
    """Gain and phase both wander from octave to octave."""
    mirrored = np.concatenate([noise, noise[::-1]])  # so that the ends meet without a jump
    hz = fft.rfftfreq(len(mirrored), 1 / fs) + 1e-6
    log_gain, phase = rng.normal(0, [[0.35], [0.5]], (2, len(_FILTER_KNOTS_HZ))).cumsum(axis=1)
    response = np.exp(np.interp(np.log(hz), np.log(_FILTER_KNOTS_HZ), log_gain + 1j * phase))
    return fft.irfft(fft.rfft(mirrored - mirrored.mean()) * response / (1 + (high_pass_hz / hz) ** 2))[: len(noise)]


def footfalls(rng: Generator, samples: int, fs: float) -> np.ndarray:
    """One to three jolts per step over the body's sway. Unlike a QRS, a jolt changes shape from step to step."""
    step_s, time_s = 1 / log_uniform(rng, 0.9, 3.2), np.arange(samples) / fs
    count = int(samples / fs / step_s * 1.2) + 4
    steps_s = (np.cumsum(rng.lognormal(0, log_uniform(rng, 0.01, 0.08), count)) - 2 - rng.random()) * step_s
    left_foot = np.arange(count) % 2
    noise = np.zeros(samples)
    for jolt in range(rng.integers(1, 4)):
        onsets_s = steps_s + (rng.random() + rng.normal(0, 0.02, count) + rng.normal(0, 0.04) * left_foot) * step_s
        heights = np.exp(rng.normal(0, rng.uniform(0.15, 0.55), count) + rng.normal(0, 0.4) * left_foot)
        widths_s = log_uniform(rng, 0.012, 0.07) * rng.lognormal(0, rng.uniform(0.12, 0.35), count)
        ringing = rng.uniform(0, 1.5) * rng.lognormal(0, 0.2, count)
        phases = rng.normal(0, 0.7) + rng.normal(0, rng.uniform(0.15, 0.6), count)
        position = (time_s - onsets_s[:, None]) / widths_s[:, None]
        step, sample = np.nonzero(np.abs(position - 3) < 7)
        age = position[step, sample]
        bell = np.exp(-0.5 * np.where(age > 0, age / rng.uniform(1, 3), age) ** 2)
        jolts = np.bincount(sample, heights[step] * bell * np.cos(ringing[step] * age + phases[step]), samples)
        noise += either_sign(rng) * (rng.uniform(0.2, 0.9) if jolt else 1) * jolts
    stride = np.pi * np.interp(time_s, steps_s, np.arange(count))
    sway = sum(rng.normal(0, 0.45) * np.sin(harmonic * stride + rng.uniform(0, 2 * np.pi)) for harmonic in (1, 2, 4))
    noise = _unit_power(noise) + sway + log_uniform(rng, 0.1, 0.8) * make_noise(rng, "electrode_motion", samples, fs)
    noise *= np.exp(rng.uniform(0, 0.4) * slow_curve(rng, samples, fs, 0.5))
    return noise + log_uniform(rng, 0.02, 0.25) * make_noise(rng, "muscle", samples, fs)


def tone(rng: Generator, samples: int, fs: float) -> np.ndarray:
    """Periodic signals that are not ECG: regularity alone must not pass for a heartbeat."""
    hz = log_uniform(rng, 0.4, 70 if rng.random() < 0.6 else 4)
    phase, shape = 2 * np.pi * (hz * np.arange(samples) / fs + rng.random()), rng.random()
    if shape < 0.55:
        return np.sin(phase)
    if shape < 0.7:
        return signal.square(phase, rng.uniform(0.3, 0.7))
    if shape < 0.85:
        return signal.sawtooth(phase, rng.choice([0.5, 1, rng.random()]))
    return np.sin(phase) + rng.uniform(0.2, 0.6) * np.sin(2 * phase + rng.uniform(0, 6.3))


def _unit_power(noise: np.ndarray) -> np.ndarray:
    return noise / (noise.std() or 1.0)
