"""The shapes of P, QRS and T, and drawing them at given beat times.

Each wave is a sum of two-sided Gaussians in seconds, so QRS width does not follow the RR interval.
Only the PR and QT intervals do.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate_synth.rhythm import Beats, Kind
from beatgate_synth.sampling import either_sign, log_uniform, slow_curve

MORPHOLOGY_WEIGHTS = {
    "normal": 0.24,
    "biphasic": 0.11,
    "negative": 0.10,
    "wide": 0.12,
    "notched": 0.09,
    "small": 0.10,
    "tall_t": 0.09,
    "fragmented": 0.06,
    "deep_s": 0.06,
    "split": 0.03,
}
MORPHOLOGIES = tuple(MORPHOLOGY_WEIGHTS)

# amplitude (mV), centre (s), rising width (s), falling width (s)
Lobe = tuple[float, float, float, float]
_GRID_S = np.arange(-0.2, 0.2, 0.001)
_BEATS_PER_BLOCK = 512
# How large a deflection must be to count as major. The mean over a range lets like shapes have like times.
_MAJOR_SHARES = np.linspace(0.3, 0.6, 16)[:, None]


@dataclass(frozen=True)
class Complex:
    """One kind of beat. Time zero is the first major deflection of the QRS, which is where people mark a beat."""

    qrs: list[Lobe]
    t_wave: list[Lobe]  # as at 60 bpm


def draw_ecg(rng: Generator, beats: Beats, n: int, fs: float, morphology: str, rhythm: str) -> np.ndarray:
    ecg = np.zeros(n)
    times_s, kinds = beats.times_s, beats.kinds
    qt_scale = _qt_scale(beats)
    breath = np.sin(2 * np.pi * (rng.uniform(0.15, 0.45) * times_s + rng.random()))
    gains = 1 + log_uniform(rng, 0.02, 0.25) * breath + rng.normal(0, log_uniform(rng, 0.005, 0.06), len(times_s))

    conducted = _conducted_complex(rng, morphology)
    for kind in np.unique(kinds[beats.has_qrs]):
        if kind == Kind.ABERRANT:
            shape = _aberrant_complex(rng, conducted)
        elif kind == Kind.PACED:  # in some leads the spike dwarfs the beat that it starts
            shape = _ventricular_complex(rng, least_mv=0.15)
        else:
            shape = conducted if kind in (Kind.NORMAL, Kind.ATRIAL, Kind.JUNCTIONAL) else _ventricular_complex(rng)
        chosen = kinds == kind
        _stamp(ecg, fs, shape.qrs, times_s[chosen], gains[chosen])
        _stamp(ecg, fs, shape.t_wave, times_s[chosen], gains[chosen], qt_scale[chosen])
        if kind == Kind.PACED:
            spiked = chosen | (kinds == Kind.UNCAPTURED)
            _stamp(ecg, fs, _pacing_spikes(rng, fs), times_s[spiked], rng.uniform(0.6, 1.2, spiked.sum()))

    if rhythm == "ventricular_fibrillation":
        return _fibrillation(rng, n, fs)
    if rhythm in ("fibrillation", "flutter"):
        return ecg + _atrial_oscillation(rng, n, fs, regular=rhythm == "flutter")
    with_p = np.isin(kinds, (Kind.NORMAL, Kind.ATRIAL, Kind.BLOCKED))
    p_gains = np.where(kinds == Kind.ATRIAL, rng.uniform(-1, 1), 1.0)
    _stamp(ecg, fs, _p_wave(rng), times_s[with_p], p_gains[with_p], qt_scale[with_p] ** 0.6)
    if rng.random() < 0.03:  # atrial pacing: a spike before each P, and the heart's own QRS
        spike = [(a, c - 0.16, r, f) for a, c, r, f in _pacing_spikes(rng, fs)[:2]]
        _stamp(ecg, fs, spike, times_s[kinds == Kind.NORMAL], gains[kinds == Kind.NORMAL])
    return ecg


def draw_ventricular_beats(rng: Generator, times_s: np.ndarray, n: int, fs: float) -> np.ndarray:
    """Broad complexes of one shape with a QRS peak of about one, to lay over another ECG."""
    ecg, shape, gains = np.zeros(n), _ventricular_complex(rng), rng.lognormal(0, 0.06, len(times_s))
    _stamp(ecg, fs, shape.qrs, times_s, gains)
    _stamp(ecg, fs, shape.t_wave, times_s, gains, np.full(len(times_s), rng.uniform(0.7, 0.95)))
    return ecg / np.abs(_evaluate(shape.qrs, _GRID_S)).max()


def _qt_scale(beats: Beats) -> np.ndarray:
    """Repolarisation follows the recent rate of the ventricles more than their last interval."""
    times_s = beats.times_s[beats.has_qrs]
    if len(times_s) < 2:
        return np.ones(len(beats.times_s))
    rr_s = np.diff(times_s, prepend=2 * times_s[0] - times_s[1])
    recent_rr_s = 0.3 * rr_s + 0.7 * np.convolve(np.pad(rr_s, (4, 0), "edge"), np.full(5, 0.2), "valid")
    return np.interp(beats.times_s, times_s, np.minimum(recent_rr_s, 1.5) ** 0.5)


def _evaluate(lobes: list[Lobe], time_s: np.ndarray) -> np.ndarray:
    amplitude, centre_s, rise_s, fall_s = np.array(lobes).T[..., None]
    offset_s = time_s - centre_s
    return (amplitude * np.exp(-0.5 * (offset_s / np.where(offset_s < 0, rise_s, fall_s)) ** 2)).sum(axis=0)


def _stamp(
    ecg: np.ndarray,
    fs: float,
    lobes: list[Lobe],
    times_s: np.ndarray,
    gains: np.ndarray,
    stretch: np.ndarray | None = None,
) -> None:
    """Add one wave at each time, which need not fall on a sample."""
    stretch = np.ones(len(times_s)) if stretch is None else stretch
    grid_s = np.arange(min(c - 4 * r for _, c, r, _ in lobes), max(c + 4 * f for _, c, _, f in lobes), 0.001)
    template = _evaluate(lobes, grid_s)
    for first in range(0, len(times_s), _BEATS_PER_BLOCK):
        at_s, gain, scale = (a[first : first + _BEATS_PER_BLOCK, None] for a in (times_s, gains, stretch))
        span = np.arange(int((grid_s[-1] - grid_s[0]) * scale.max() * fs) + 2)
        index = np.floor((at_s + grid_s[0] * scale) * fs).astype(int) + span
        values = gain * np.interp((index / fs - at_s) / scale, grid_s, template, left=0, right=0)
        inside = (index >= 0) & (index < len(ecg))
        np.add.at(ecg, index[inside], values[inside])


def _centred(lobes: list[Lobe], height_mv: float) -> list[Lobe]:
    wave = np.abs(_evaluate(lobes, _GRID_S))
    first_peaks = np.argmax((wave[:-1] >= _MAJOR_SHARES * wave.max()) & (np.diff(wave) < 0), axis=1)
    return [(a * height_mv / wave.max(), c - _GRID_S[first_peaks].mean(), r, f) for a, c, r, f in lobes]


def _lobe(rng: Generator, amplitude: float, centre_s: float, width_s: float) -> Lobe:
    skew = log_uniform(rng, 0.75, 1.33)
    return amplitude, centre_s, width_s * skew, width_s / skew


def _conducted_qrs(rng: Generator, morphology: str) -> list[Lobe]:
    u = rng.uniform
    width_s = u(0.006, 0.014)
    q = _lobe(rng, -u(0, 0.2), -width_s * u(2, 3), width_s * u(0.6, 1))
    s_depth = {"biphasic": u(0.6, 1.4), "small": u(0, 1.5), "tall_t": u(0, 1.2)}.get(morphology, u(0.03, 0.4))
    s = _lobe(rng, -s_depth, width_s * u(2, 3.3), width_s * u(0.7, 1.4))
    if morphology == "negative":
        return [_lobe(rng, u(0, 0.45), -width_s * u(2, 3), width_s * 0.8), _lobe(rng, -1, 0, width_s * u(1, 1.5))]
    if morphology == "wide":
        if rng.random() < 0.4:  # right bundle branch block: a sharp R and a slurred S
            return [q, _lobe(rng, 1, 0, width_s), _lobe(rng, -u(0.3, 1.1), u(0.04, 0.065), u(0.016, 0.028))]
        return _broad_qrs(rng)
    if morphology == "deep_s":
        s_width_s = u(0.012, 0.03)
        return [_lobe(rng, u(0.15, 0.9), 0, width_s * u(1, 1.6)), _lobe(rng, -1, s_width_s * u(2, 3), s_width_s)]
    if morphology == "split":
        return _split_qrs(rng)
    if morphology == "notched":
        gap_s, sign = u(0.03, 0.065), either_sign(rng, 0.7)
        notch = _lobe(rng, -sign * u(0, 0.8), gap_s / 2, width_s * 0.8)
        return [_lobe(rng, sign * u(0.4, 1.2), 0, width_s), notch, _lobe(rng, sign, gap_s, width_s * u(1, 1.5))]
    if morphology == "fragmented":
        centres_s = np.cumsum(u(0.014, 0.03, rng.integers(3, 6)))
        return [_lobe(rng, (-1) ** i * u(0.2, 1), c, u(0.005, 0.013)) for i, c in enumerate(centres_s)]
    return [q, _lobe(rng, 1, 0, width_s), s]


def _broad_qrs(rng: Generator) -> list[Lobe]:
    sign, width_s = either_sign(rng), rng.uniform(0.016, 0.036)
    shoulder = _lobe(rng, sign * rng.uniform(0, 0.7), rng.uniform(-0.045, 0.045), rng.uniform(0.008, 0.02))
    opposite = _lobe(rng, -sign * rng.uniform(0, 0.8) ** 2, either_sign(rng) * width_s * 2.2, width_s * 0.7)
    return [_lobe(rng, sign, 0, width_s), shoulder, opposite]


def _split_qrs(rng: Generator) -> list[Lobe]:
    """A W or an M: the ventricles fire one after the other."""
    sign, gap_s = either_sign(rng), rng.uniform(0.06, 0.12)
    return [
        _lobe(rng, -sign * rng.uniform(0, 0.45), -gap_s * 0.45, gap_s * 0.15),
        _lobe(rng, sign * rng.uniform(0.6, 1.4), 0, gap_s * rng.uniform(0.12, 0.28)),
        _lobe(rng, -sign * rng.uniform(0, 0.4), gap_s * 0.45, gap_s * 0.15),
        _lobe(rng, sign, gap_s, gap_s * rng.uniform(0.12, 0.3)),
    ]


def _t_wave(rng: Generator, height_mv: float, delay_s: float, *, peaked: bool = False) -> list[Lobe]:
    fall_s = rng.uniform(0.025, 0.04) if peaked else rng.uniform(0.028, 0.06)
    lobes = [(height_mv, delay_s, fall_s * rng.uniform(1, 1.4 if peaked else 2.2), fall_s)]
    if rng.random() < 0.3:  # ST shift
        lobes.append((rng.normal(0, 0.15), delay_s * 0.4, 0.035, 0.08))
    if rng.random() < 0.2:  # a second phase, or a U wave
        lobes.append((height_mv * rng.uniform(-0.6, 0.35), delay_s + rng.uniform(0.08, 0.16), 0.04, 0.04))
    return lobes


def _conducted_complex(rng: Generator, morphology: str) -> Complex:
    qrs_mv = rng.uniform(0.2, 0.45) if morphology == "small" else rng.uniform(0.8, 1.2)
    if morphology == "tall_t":
        t_mv = qrs_mv * rng.uniform(0.8, 1.7)
    else:
        t_mv = log_uniform(rng, 0.05, 0.3 if morphology == "small" else 0.6) * either_sign(rng, 0.75)
    t_wave = _t_wave(rng, t_mv, rng.uniform(0.23, 0.36), peaked=morphology == "tall_t")
    return Complex(_centred(_conducted_qrs(rng, morphology), qrs_mv), t_wave)


def _ventricular_complex(rng: Generator, least_mv: float = 0.4) -> Complex:
    qrs = _centred(_split_qrs(rng) if rng.random() < 0.2 else _broad_qrs(rng), log_uniform(rng, least_mv, 2.8))
    main_mv = max((lobe[0] for lobe in qrs), key=abs)
    return Complex(qrs, _t_wave(rng, -main_mv * log_uniform(rng, 0.2, 0.9), rng.uniform(0.26, 0.38)))


def _aberrant_complex(rng: Generator, conducted: Complex) -> Complex:
    height_mv = np.abs(_evaluate(conducted.qrs, _GRID_S)).max() * log_uniform(rng, 0.28, 1.1)
    qrs = _centred(_conducted_qrs(rng, str(rng.choice(["wide", "notched", "biphasic"]))), height_mv)
    return Complex(qrs, _t_wave(rng, height_mv * rng.uniform(-0.4, 0.3), rng.uniform(0.24, 0.34)))


def _p_wave(rng: Generator) -> list[Lobe]:
    height_mv = log_uniform(rng, 0.03, 0.25) * either_sign(rng, 0.88)
    centre_s, width_s = -rng.uniform(0.12, 0.24), rng.uniform(0.012, 0.028)
    lobes = [_lobe(rng, height_mv, centre_s, width_s)]
    if rng.random() < 0.25:
        lobes.append(_lobe(rng, height_mv * rng.uniform(-0.9, 0.9), centre_s + 2 * width_s, width_s * 0.8))
    return lobes


def _pacing_spikes(rng: Generator, fs: float) -> list[Lobe]:
    """The ventricular spike and, for a two-chamber device, the atrial one, as a recorder smears them."""
    width_s, ventricular_s = max(rng.uniform(0.001, 0.006), 0.5 / fs), -rng.uniform(0.025, 0.1)
    lobes = []
    for at_s in (ventricular_s, ventricular_s - rng.uniform(0.13, 0.22))[: rng.integers(1, 3)]:
        height_mv = log_uniform(rng, 0.2, 8) * either_sign(rng)
        rebound = (-height_mv * rng.uniform(0, 0.5), at_s + 3 * width_s, width_s, width_s * rng.uniform(1, 4))
        lobes += [(height_mv, at_s, width_s, width_s), rebound]
    return lobes


def _atrial_oscillation(rng: Generator, n: int, fs: float, *, regular: bool) -> np.ndarray:
    hz = rng.uniform(4, 5.7) if regular else rng.uniform(4.5, 9) + 0.8 * slow_curve(rng, n, fs, 3)
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(hz, n)) / fs
    height_mv = rng.uniform(0.04, 0.15) if regular else log_uniform(rng, 0.01, 0.08)
    envelope = 1.0 if regular else 1 + 0.35 * slow_curve(rng, n, fs, 2)
    return height_mv * envelope * (np.sin(phase) + 0.4 * np.sin(2 * phase))


def _fibrillation(rng: Generator, n: int, fs: float) -> np.ndarray:
    """Two or three wavefronts in the ventricles, which wander in pace and size and so beat against each other."""
    hz, ecg = rng.uniform(3.2, 7), np.zeros(n)
    for front in range(rng.integers(2, 4)):
        pace = np.exp(rng.normal(0, 0.12) + rng.uniform(0.06, 0.25) * slow_curve(rng, n, fs, rng.uniform(2, 6)))
        phase = 2 * np.pi * (np.cumsum(hz * pace) / fs + rng.random())
        wave = sum(rng.uniform(0, 0.9 / k) * np.sin(k * phase + rng.uniform(0, 6.3)) for k in (2, 3, 4)) + np.sin(phase)
        size = np.exp(rng.uniform(0.2, 0.6) * slow_curve(rng, n, fs, rng.uniform(0.7, 4)))
        ecg += (rng.uniform(0.2, 0.8) if front else 1) * size * wave
    lopsided = either_sign(rng) * np.exp(rng.uniform(0.02, 0.6) * np.clip(ecg / (ecg.std() or 1.0), -3, 3))
    return log_uniform(rng, 0.05, 0.4) * (lopsided - lopsided.mean()) / (lopsided.std() or 1.0)
