"""What a monitor records beside the ECG. These follow the heart or the breath, and hold no QRS."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from beatgate_synth.rhythm import make_beats, random_rate_bpm
from beatgate_synth.sampling import log_uniform, slow_curve

WAVEFORMS = ("pulse", "pressure", "breathing")
_SETTLING_S = 4.0


def make_waveform(rng: Generator, kind: str, n: int, fs: float) -> np.ndarray:
    """`n` samples of one of `WAVEFORMS`, with zero mean and unit power. "pulse" is a photoplethysmogram."""
    if kind not in WAVEFORMS:
        raise ValueError(f"unknown waveform {kind!r}; choose from {', '.join(WAVEFORMS)}")
    wave = _breathing(rng, n, fs)
    if kind != "breathing":
        wave = _arterial(rng, n, fs, sharp=kind == "pressure") + log_uniform(rng, 0.02, 0.5) * wave
    return (wave - wave.mean()) / (wave.std() or 1.0)


def _breathing(rng: Generator, n: int, fs: float) -> np.ndarray:
    hz = log_uniform(rng, 0.12, 0.8) * np.exp(rng.uniform(0.02, 0.25) * slow_curve(rng, n, fs, 0.5))
    breaths = np.exp(log_uniform(rng, 0.2, 4) * np.sin(2 * np.pi * (np.cumsum(hz) / fs + rng.random())))
    breaths *= np.exp(rng.uniform(0.02, 0.3) * slow_curve(rng, n, fs, 0.3))
    return breaths / (breaths.std() or 1.0)


def _arterial(rng: Generator, n: int, fs: float, *, sharp: bool) -> np.ndarray:
    """Each beat ejects blood, which is reflected once and drains away. A catheter adds its own ringing."""
    rhythm = str(rng.choice(["sinus", "sinus", "ectopy", "fibrillation"]))
    beats_s = make_beats(rng, n / fs + _SETTLING_S, min(random_rate_bpm(rng), 160), rhythm, rate_step=False).times_s
    rr_s, total = np.diff(beats_s), n + round(_SETTLING_S * fs)
    strokes, index = np.zeros(total), np.rint(beats_s[1:] * fs).astype(int)
    inside = (index >= 0) & (index < total)
    strokes[index[inside]] = np.minimum(rr_s / np.median(rr_s), 1.3)[inside] ** rng.uniform(0.5, 2)
    age_s = np.arange(round(1.2 * fs) + 2) / fs
    rise_s = rng.uniform(0.015, 0.04) if sharp else rng.uniform(0.035, 0.07)

    def ejection(delay_s: float, width_s: float) -> np.ndarray:
        age = np.maximum(age_s - delay_s, 0) / width_s
        return age**2 * np.exp(-age)

    beat = ejection(0, rise_s) + rng.uniform(0.05, 0.5) * ejection(rng.uniform(0.2, 0.34), rng.uniform(0.025, 0.06))
    beat += sharp * rng.uniform(0, 0.3) * np.sin(2 * np.pi * rng.uniform(5, 14) * age_s) * ejection(0, 0.04)
    flow = signal.fftconvolve(strokes, beat)[:total]
    drain = np.exp(-1 / (log_uniform(rng, 0.1, 0.9) * fs))
    wave = (rng.uniform(0.1, 1) * flow + 3 * signal.lfilter([1 - drain], [1, -drain], flow))[-n:]
    return wave / (wave.std() or 1.0)
