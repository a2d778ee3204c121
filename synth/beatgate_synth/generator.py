"""Rhythm, waves and noise put together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate_synth.conduction import DISORDERS, make_disorder
from beatgate_synth.noise import FAULTS, NOISES, RecordedNoise, apply_fault, make_noise
from beatgate_synth.rhythm import RHYTHM_WEIGHTS, Beats, label_of, make_beats, random_rate_bpm
from beatgate_synth.sampling import log_uniform, slow_curve, weighted_name
from beatgate_synth.waves import MORPHOLOGIES, MORPHOLOGY_WEIGHTS, draw_ecg

RHYTHMS = (*RHYTHM_WEIGHTS, *DISORDERS)
_RANDOM_SNR_DB = (-12.0, 18.0)


@dataclass(frozen=True)
class SyntheticEcg:
    """A generated signal in mV. `beats_s` holds the time of each QRS's first major deflection.

    `labels` calls each beat "normal", "premature", "other_shape" or "paced", or "" where it has no clear class.
    """

    ecg: np.ndarray
    clean: np.ndarray
    beats_s: np.ndarray
    fs: float
    rhythm: str
    morphology: str
    snr_db: float
    labels: Sequence[str] = ()


def generate(
    duration_s: float = 10.0,
    fs: float = 250.0,
    *,
    seed: int | Sequence[int] | Generator = 0,
    heart_rate_bpm: float | None = None,
    rhythm: str | None = None,
    morphology: str | None = None,
    noise: str | Sequence[str] | None = None,
    snr_db: float | None = None,
    faults: Sequence[str] | None = None,
    recorded_noise: RecordedNoise | None = None,
) -> SyntheticEcg:
    """Generate single-lead ECG. Whatever is left as None is drawn from the seed.

    Parameters
    ----------
    heart_rate_bpm
        Mean rate of the underlying rhythm. Drawn from 30-220.
    rhythm, morphology
        One of `RHYTHMS`, one of `MORPHOLOGIES`. The rhythms in `DISORDERS`, which may leave a window without
        beats, are made only when named.
    noise
        Names from `NOISES`, or "recorded". Empty gives a clean signal.
    snr_db
        Variance of the clean signal over that of the added noise, before any fault.
    faults
        Names from `FAULTS`. Drawn only when `noise` and `snr_db` are drawn too.
    recorded_noise
        Real noise to draw from, beside the synthetic kinds.

    Notes
    -----
    After Karhinoja et al. (2024), but waves are laid out in seconds, not on a per-beat phase.
    """
    rng, n = np.random.default_rng(seed), _count(duration_s, fs, heart_rate_bpm)
    rhythm = _choose(rng, "rhythm", rhythm, RHYTHM_WEIGHTS, RHYTHMS)
    morphology = _choose(rng, "morphology", morphology, MORPHOLOGY_WEIGHTS, MORPHOLOGIES)
    beats = make_rhythm(rng, duration_s, fs, heart_rate_bpm, rhythm)[1]
    clean = draw_ecg(rng, beats, n, fs, morphology, rhythm)

    if faults is None:
        faults = [f for f in FAULTS if rng.random() < 0.05] if noise is None and snr_db is None else []
    added = _mixed_noise(rng, [noise] if isinstance(noise, str) else noise, n, fs, recorded_noise)
    if not added.any():
        snr_db = np.inf
    elif snr_db is None:
        snr_db = rng.uniform(*_RANDOM_SNR_DB)
    ecg = clean + added * (clean.std() / (added.std() or 1.0) * 10 ** (-snr_db / 20))
    for fault in faults:
        ecg = apply_fault(rng, fault, ecg, fs)
    heard = beats.has_qrs & (beats.times_s >= 0) & (beats.times_s < n / fs)
    labels = [label_of(kind, rhythm) for kind in beats.kinds[heard]]
    return SyntheticEcg(ecg, clean, beats.times_s[heard], fs, rhythm, morphology, float(snr_db), labels)


def make_rhythm(
    rng: Generator, duration_s: float, fs: float, rate_bpm: float | None, rhythm: str | None
) -> tuple[str, Beats]:
    _count(duration_s, fs, rate_bpm)
    if (rhythm := _choose(rng, "rhythm", rhythm, RHYTHM_WEIGHTS, RHYTHMS)) in DISORDERS:
        return rhythm, make_disorder(rng, duration_s, rate_bpm, rhythm)
    rate_step = rate_bpm is None and rng.random() < 0.15
    return rhythm, make_beats(rng, duration_s, rate_bpm or random_rate_bpm(rng), rhythm, rate_step=rate_step)


def _count(duration_s: float, fs: float, heart_rate_bpm: float | None) -> int:
    if not (0 < fs < np.inf and 2 <= duration_s * fs < np.inf):
        raise ValueError(f"cannot generate {duration_s} s at {fs} Hz: that must be at least two samples")
    if heart_rate_bpm is not None and not 20 <= heart_rate_bpm <= 250:
        raise ValueError(f"heart_rate_bpm must be 20-250, not {heart_rate_bpm}")
    return round(duration_s * fs)


def _choose(rng: Generator, what: str, name: str | None, weights: dict[str, float], known: Sequence[str]) -> str:
    if name is not None and name not in known:
        raise ValueError(f"unknown {what} {name!r}; choose from {', '.join(known)}")
    return name or weighted_name(rng, weights)


def _mixed_noise(
    rng: Generator, kinds: Sequence[str] | None, n: int, fs: float, recorded: RecordedNoise | None
) -> np.ndarray:
    if kinds is not None:
        return sum((make_noise(rng, kind, n, fs, recorded) for kind in kinds), np.zeros(n))
    choices = NOISES + ("recorded",) * (4 if recorded else 0)
    total = log_uniform(rng, 0.003, 0.3) * rng.standard_normal(n)
    for index in rng.integers(len(choices), size=rng.integers(1, 4)):
        part = log_uniform(rng, 0.2, 1) * make_noise(rng, choices[index], n, fs, recorded)
        in_bursts = rng.random() < 0.25
        total += part * np.maximum(slow_curve(rng, n, fs, 0.6), 0.05) if in_bursts else part
    return total
