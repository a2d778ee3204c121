"""PPG with exact beats, from the rhythms of the ECG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from beatgate_synth.generator import make_rhythm
from beatgate_synth.rhythm import Beats, Kind
from beatgate_synth.sampling import either_sign, log_uniform, shaped_noise, slow_curve
from beatgate_synth.wrist import make_acceleration, motion_artefact

_FAINTEST_PULSE = 0.15  # of the usual height; a weaker beat opens no valve
_TEMPLATE_S = np.arange(-0.3, 2.5, 0.002)


@dataclass(frozen=True)
class SyntheticPulse:
    """A generated PPG. `beats_s` holds the steepest rise of each pulse, and `acc_g` is samples by three axes."""

    ppg: np.ndarray
    clean: np.ndarray
    beats_s: np.ndarray
    acc_g: np.ndarray
    fs: float
    rhythm: str
    snr_db: float


def generate_pulse(
    duration_s: float = 10.0,
    fs: float = 64.0,
    *,
    seed: int | Sequence[int] | Generator = 0,
    heart_rate_bpm: float | None = None,
    rhythm: str | None = None,
    snr_db: float | None = None,
    cadence_hz: float | None = None,
    inverted: bool | None = None,
) -> SyntheticPulse:
    """Generate PPG, and the acceleration that its motion artefact comes from. Whatever is None is drawn from the seed.

    Parameters
    ----------
    heart_rate_bpm, rhythm
        As for `generate`. A beat that comes too early to fill the heart gives a weak pulse, or none.
    snr_db
        Variance of the pulses over that of the motion. From 20 dB up the wrist is still, and infinity adds no noise.
    cadence_hz
        Steps a second, which may be the heart's own rate.
    """
    rng, count = np.random.default_rng(seed), round(duration_s * fs)
    if heart_rate_bpm is None and rhythm == "sinus" and rng.random() < 0.35:  # a wrist is often worn for exercise
        heart_rate_bpm = rng.uniform(100, 190)
    rhythm, beats = make_rhythm(rng, duration_s, fs, heart_rate_bpm, rhythm)
    pulses, beats_s = _pulses(rng, beats, count, fs)
    breath = np.sin(
        2 * np.pi * np.cumsum(log_uniform(rng, 0.15, 0.6) * np.exp(0.15 * slow_curve(rng, count, fs, 0.2))) / fs
        + 7 * rng.random()
    )
    clean = (
        pulses * (1 + rng.uniform(0, 0.3) * breath)
        + rng.normal(0, 0.2) * breath
        + 0.15 * slow_curve(rng, count, fs, 0.15)
    )
    clean = clean * (either_sign(rng, 0.6) if inverted is None else 1 - 2 * inverted)
    snr_db = rng.uniform(-8, 30) if snr_db is None else snr_db
    acc_g = make_acceleration(rng, count, fs, cadence_hz, moving=snr_db < 20)
    noise = (
        motion_artefact(rng, acc_g[None], fs)[0] if snr_db < 20 else shaped_noise(rng, count, fs, lambda hz: hz**-0.3)
    )
    ppg = clean + noise * (pulses.std() or 0.3) * 10 ** (-snr_db / 20)
    return SyntheticPulse(
        ppg, clean, beats_s[(beats_s >= 0) & (beats_s < count / fs)], acc_g.T, fs, rhythm, float(snr_db)
    )


def _pulses(rng: Generator, beats: Beats, count: int, fs: float) -> tuple[np.ndarray, np.ndarray]:
    beats_s, kinds = beats.times_s[beats.has_qrs], beats.kinds[beats.has_qrs]
    if len(beats_s) < 2:
        return np.zeros(count), np.empty(0)
    rr_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    usual_s = float(np.median(rr_s))
    filling = 1 - np.exp(-np.maximum(rr_s / usual_s - rng.uniform(0.2, 0.5), 0) / rng.uniform(0.2, 0.8))
    heights = (filling / (np.median(filling) or 1)).clip(0, 1.6) * rng.lognormal(0, rng.uniform(0.01, 0.1), len(rr_s))
    is_ectopic = np.isin(kinds, (Kind.VENTRICULAR, Kind.SECOND_FOCUS)) & (rr_s < 0.9 * usual_s)
    heights[is_ectopic] *= rng.uniform(0.2, 0.9)
    shape, time_s, pulses = _shape(rng, min(usual_s / 0.85, 1.15) ** 0.6), np.arange(count) / fs, np.zeros(count)
    for at_s, height in zip(beats_s[heights > _FAINTEST_PULSE], heights[heights > _FAINTEST_PULSE], strict=True):
        near = slice(*np.searchsorted(time_s, at_s + _TEMPLATE_S[[0, -1]]))
        pulses[near] += height * np.interp(time_s[near] - at_s, _TEMPLATE_S, shape)
    return pulses, beats_s[heights > _FAINTEST_PULSE]


def _shape(rng: Generator, stretch: float) -> np.ndarray:
    """A forward wave, its reflections and the arteries' emptying, with the steepest rise at time zero."""
    age_s, rise_s = _TEMPLATE_S / stretch, rng.uniform(0.04, 0.1)
    waves = [(1, rise_s, rise_s), (rng.uniform(0, 0.8), rise_s * rng.uniform(2.3, 3.5), rng.uniform(0.06, 0.12))]
    waves.append((rng.uniform(0, 0.55), rise_s + rng.uniform(0.24, 0.38), rng.uniform(0.06, 0.13)))
    shape = sum(height * np.exp(-0.5 * ((age_s - at_s) / width_s) ** 2) for height, at_s, width_s in waves)
    shape = shape + rng.uniform(0, 1.5) * expit(2.2 * age_s / rise_s) * np.exp(
        -np.maximum(age_s, 0) / rng.uniform(0.2, 0.6)
    )
    shape = np.interp(_TEMPLATE_S + _TEMPLATE_S[np.gradient(shape).argmax()], _TEMPLATE_S, shape)
    return (shape - np.linspace(shape[0], shape[-1], len(shape))) / shape.max()
