"""A beat finder's raw material: stretches of ECG with their beats, and stretches of noise, all at one rate."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal

from beatgate.beats.gaps import longest_run
from beatgate.beats.matching import between
from beatgate.beats.refinement import refine
from beatgate.datasets import AnnotatedRecord
from beatgate.datasets.noise import qrs_height
from beatgate.training.cache import Row
from beatgate.training.motion import footfalls, through_other_electrodes
from beatgate_synth import RecordedNoise, make_noise
from beatgate_synth.draws import log_uniform, weighted_name

FS = 256.0
_MOST_BEATS_PER_S = 4.5
_LONGEST_ANNOTATION_GAP_S = 3.6
_FEWEST_LEVELS = 12
# Annotations may mark any point of the QRS. But a target that is moved too far from a precise one would fail the task.
_FARTHEST_ALIGNMENT_S, _FARTHEST_LOOSE_ALIGNMENT_S = 0.035, 0.065
_NOISE_WEIGHTS = {
    "white": 2,
    "coloured": 4,
    "baseline_wander": 2,
    "muscle": 7,
    "motor_units": 4,
    "tremor": 5,
    "hand_movement": 5,
    "walking": 4,
    "footfalls": 10,
    "electrode_motion": 15,
    "pops": 5,
    "spikes": 8,
    "taps": 6,
    "mains_50": 2,
    "mains_60": 1,
    "tone": 3,
}
_RECORDED_WEIGHTS = {"recorded": 20, "reshaped": 22}
_PLAIN_WEIGHTS = {"recorded": 30, "reshaped": 45, "footfalls": 25}


def ecg_segments(records: Iterable[AnnotatedRecord], length_s: float, *, recorded: bool) -> Iterator[Row]:
    """Half-overlapping stretches, scaled to a QRS height of one, with NaN-padded beat times."""
    samples, slots = round(length_s * FS), int(length_s * _MOST_BEATS_PER_S) + 2
    for record in records:
        all_beats_s = _shifted_onto_qrs(record) if record.misaligned else record.beats_s
        farthest_s = _FARTHEST_LOOSE_ALIGNMENT_S if record.min_tolerance_s else _FARTHEST_ALIGNMENT_S
        for start_s in record.starts_s(length_s, length_s / 2):
            ecg, beats_s = record.cut(start_s, length_s), between(all_beats_s, start_s, start_s + length_s)
            if not 2 <= len(beats_s) <= slots or (recorded and not _can_teach(ecg, beats_s, record.fs)):
                continue
            if len(ecg) != samples:
                beats_s = (beats_s * record.fs + 0.5) * samples / len(ecg) / FS - 0.5 / FS
                ecg = fft.idct(fft.dct(ecg)[:samples], n=samples)
            scaled = (ecg - np.median(ecg)) / max(qrs_height(ecg, beats_s, FS), np.ptp(ecg) / 1000)
            if recorded:
                beats_s = refine(scaled[None], FS, np.zeros(len(beats_s), int), beats_s, farthest_s)
            padded_s = np.pad(beats_s, (0, slots - len(beats_s)), constant_values=np.nan)
            yield {"ecg": scaled.astype(np.float16), "beats_s": padded_s.astype(np.float32)}


def _can_teach(ecg: np.ndarray, beats_s: np.ndarray, fs: float) -> bool:
    """Beats annotated over a dead lead, or an unannotated stretch, would teach the wrong thing."""
    longest_gap_s = np.diff(beats_s, prepend=0, append=len(ecg) / fs).max()
    alive = np.isfinite(ecg).all() and len(np.unique(ecg)) >= _FEWEST_LEVELS and longest_run(np.diff(ecg) == 0) < fs
    return bool(alive and longest_gap_s <= _LONGEST_ANNOTATION_GAP_S)


def _shifted_onto_qrs(record: AnnotatedRecord) -> np.ndarray:
    """Move each beat by the running median of the distance to the steepest signal nearby."""
    slope = ndimage.gaussian_filter1d(np.nan_to_num(record.ecg), 0.008 * record.fs, order=1)
    energy = ndimage.gaussian_filter1d(slope**2, 0.02 * record.fs)
    offsets = np.arange(-round(0.15 * record.fs), round(0.15 * record.fs) + 1)
    index = np.clip(np.rint(record.beats_s * record.fs).astype(int)[:, None] + offsets, 0, len(energy) - 1)
    return np.sort(record.beats_s + ndimage.median_filter(offsets[energy[index].argmax(axis=1)], 9) / record.fs)


def noise_segments(rng: Generator, count: int, samples: int, recorded: RecordedNoise | None) -> Iterator[Row]:
    """One kind of noise in each, scaled by its power in the band of the QRS, where it does the harm."""
    weights = _NOISE_WEIGHTS | (_RECORDED_WEIGHTS if recorded else {})
    hz = np.arange(samples) * FS / (2 * samples) + 1e-3
    qrs_band = 1 / (1 + (2.5 / hz) ** 4) / (1 + (hz / 30) ** 8)
    for _ in range(count):
        noise = _noise(rng, weighted_name(rng, weights), samples, recorded)
        spectrum = fft.dct(noise, norm="ortho")
        if rng.random() < 0.35:
            spectrum *= np.clip(hz, 0.5, 30) ** rng.uniform(-0.3, 0.8)
        scale = np.sqrt(np.mean((spectrum * qrs_band) ** 2) + 0.003 * np.mean(spectrum**2)) or 1.0
        yield {"noise": (fft.idct(spectrum, norm="ortho") / scale).astype(np.float16)}


def plain_segments(rng: Generator, count: int, samples: int, recorded: RecordedNoise) -> Iterator[Row]:
    """Noise of unit power that is lifelike enough to stand alone."""
    for _ in range(count):
        noise = _noise(rng, weighted_name(rng, _PLAIN_WEIGHTS), samples, recorded)
        yield {"noise": ((noise - noise.mean()) / (noise.std() or 1.0)).astype(np.float32)}


def _noise(rng: Generator, kind: str, samples: int, recorded: RecordedNoise | None) -> np.ndarray:
    if kind == "tone":
        return _tone(rng, samples)
    if kind == "footfalls":
        return footfalls(rng, samples, FS)
    if kind == "reshaped":
        return through_other_electrodes(rng, _noise(rng, "recorded", samples, recorded), FS)
    if kind == "recorded" and recorded:  # replaying at other speeds stands in for other movements
        recorded = replace(recorded, fs=recorded.fs * rng.lognormal(0.05, 0.25))
    return make_noise(rng, kind, samples, FS, recorded)


def _tone(rng: Generator, samples: int) -> np.ndarray:
    """Periodic signals that are not ECG: regularity alone must not pass for a heartbeat."""
    phase = (
        2 * np.pi * (log_uniform(rng, 0.4, 70 if rng.random() < 0.6 else 4) * np.arange(samples) / FS + rng.random())
    )
    shape = rng.random()
    if shape < 0.55:
        return np.sin(phase)
    if shape < 0.7:
        return signal.square(phase, rng.uniform(0.3, 0.7))
    if shape < 0.85:
        return signal.sawtooth(phase, rng.choice([0.5, 1, rng.random()]))
    return np.sin(phase) + rng.uniform(0.2, 0.6) * np.sin(2 * phase + rng.uniform(0, 6.3))  # like a pulse wave
