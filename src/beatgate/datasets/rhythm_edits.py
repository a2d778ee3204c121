"""Pauses, heart block and ectopic beats, built from the waves of a real heart. Annotated databases have few.

Each edit takes one lead and its beats, and returns a lead of the same length with its new beats.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from beatgate.beats.matching import between
from beatgate.datasets.noise import qrs_height
from beatgate.datasets.records import AnnotatedRecord, Dataset
from beatgate.errors import one_of
from beatgate_synth.sampling import log_uniform, shaped_noise
from beatgate_synth.waves import draw_ventricular_beats

Edited = tuple[np.ndarray, np.ndarray]
_FEWEST_BEATS = 5
_BEFORE_S, _AFTER_S = 0.3, 0.5  # of a beat, from before its P wave to after its T wave
_QRS_ONSET_S = (0.05, 0.13)  # before the beat
_SHORTEST_COUPLING_S = 0.28
_LARGEST_P_WAVE, _STEEPEST_P_WAVE = 0.6, 0.3  # of the QRS; a steeper one could pass for a small QRS
_SINOATRIAL_SHARE = 0.3
_SPARE_S = 1.0


def insert_pause(rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray, duration_s: float) -> Edited:
    """A sinus pause: quiet baseline before one beat's P wave, which delays all that follows."""
    places = np.flatnonzero(beats_s[1:] < len(ecg) / fs - duration_s / 2) + 1
    if len(beats_s) < _FEWEST_BEATS or not len(places):
        return ecg, beats_s
    beat = rng.choice(places)
    at = round((beats_s[beat] - min(rng.uniform(0.24, 0.32), 0.42 * (beats_s[beat] - beats_s[beat - 1]))) * fs)
    quiet = ecg[max(at - 2, 0) : at + 2].mean() + _baseline(rng, round(duration_s * fs), fs, ecg, beats_s)
    moved_s = beats_s + len(quiet) / fs * (beats_s > at / fs)
    return np.r_[ecg[:at], quiet, ecg[at:]][: len(ecg)], moved_s[moved_s < len(ecg) / fs]


def drop_beats(rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> Edited:
    """Second-degree block or standstill: some P waves lose their QRS and T wave. In sinoatrial block they go too."""
    if len(beats_s) < _FEWEST_BEATS:
        return ecg, beats_s
    number, cycle = np.arange(len(beats_s) - 1), rng.integers(2, 6)
    first, place = rng.integers(len(number)), (number + rng.integers(cycle)) % cycle
    patterns = [place == 0, place % 3 > 0, number == first, (number >= first) & (number < first + rng.integers(2, 12))]
    dropped, edited = np.flatnonzero(patterns[rng.integers(len(patterns))]), ecg.copy()
    onset_s = _BEFORE_S - _qrs_onset(_median_beat(ecg, fs, beats_s), fs) / fs
    if rng.random() < _SINOATRIAL_SHARE:
        onset_s = min(_BEFORE_S, 0.42 * np.median(np.diff(beats_s)))
    baseline = _baseline(rng, len(ecg), fs, ecg, beats_s)
    for beat_s, rr_s in zip(beats_s[dropped], np.diff(beats_s)[dropped], strict=True):
        start, stop = max(round((beat_s - onset_s) * fs), 0), round((beat_s + min(_AFTER_S, 0.62 * rr_s)) * fs)
        edited[start:stop] = np.linspace(ecg[start], ecg[stop], stop - start) + baseline[start:stop]
    return edited, np.delete(beats_s, dropped)


def block_completely(
    rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray, escape_bpm: tuple[float, float] = (24, 50)
) -> Edited:
    """Third-degree block: the median P wave and the median QRS with its T wave, each at its own rate."""
    if len(beats_s) < _FEWEST_BEATS:
        return ecg, beats_s
    beat, rr_s = _median_beat(ecg, fs, beats_s), np.median(np.diff(beats_s))
    onset = _qrs_onset(beat, fs)
    # At a fast rate the neighbouring beats reach into the median one.
    first, stop = (
        round((_BEFORE_S + at_s) * fs) for at_s in (-min(_BEFORE_S, 0.42 * rr_s), min(_AFTER_S, 0.62 * rr_s))
    )
    p_wave, qrst = _levelled(beat[min(first, onset - 2) : onset]), _levelled(beat[onset:stop])
    p_slope, qrs_slope = (np.abs(ndimage.gaussian_filter1d(w, 0.006 * fs, order=1)).max() for w in (p_wave, qrst))
    largest = _LARGEST_P_WAVE * np.ptp(qrst) / (np.ptp(p_wave) or 1.0)
    p_wave *= min(log_uniform(rng, 0.8, 2.5), largest, _STEEPEST_P_WAVE * qrs_slope / (p_slope or 1.0))
    edited, peak = _baseline(rng, len(ecg), fs, ecg, beats_s), round(_BEFORE_S * fs) - onset
    for wave, bpm in ((p_wave, rng.uniform(58, 125)), (qrst, rng.uniform(*escape_bpm))):
        steps = 60 / bpm * fs * rng.lognormal(0, 0.02, int(len(ecg) / fs * bpm / 50) + 3)
        starts = np.rint(np.cumsum(steps) - rng.uniform(1, 2) * steps[0]).astype(int)
        for start in starts[(starts > -len(wave)) & (starts < len(ecg))]:
            edited[max(start, 0) : start + len(wave)] += (
                rng.lognormal(0, 0.05) * wave[max(-start, 0) : len(ecg) - start]
            )
    return edited, between((starts + peak) / fs, 0, len(ecg) / fs)


def interpolate_beats(rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray, size: float) -> Edited:
    """Generated ventricular beats, `size` times the height of the usual beat, between beats that keep their times."""
    rr_s = np.diff(beats_s)
    chosen = (rr_s > 2.2 * _SHORTEST_COUPLING_S) & (rng.random(len(rr_s)) < log_uniform(rng, 0.1, 0.5))
    if not chosen.any():
        return ecg, beats_s
    coupling_s = np.clip(rng.uniform(0.4, 0.58) * rr_s[chosen], _SHORTEST_COUPLING_S, 0.7)
    added_s = beats_s[:-1][chosen] + coupling_s
    ectopic = size * np.ptp(_median_beat(ecg, fs, beats_s)) * draw_ventricular_beats(rng, added_s, len(ecg), fs)
    return ecg + ectopic, np.sort(np.r_[beats_s, added_s])


def _median_beat(ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> np.ndarray:
    index = np.rint(beats_s * fs).astype(int)[:, None] + np.arange(-round(_BEFORE_S * fs), round(_AFTER_S * fs) + 1)
    beats = ecg[np.clip(index, 0, len(ecg) - 1)]
    return np.median(beats - beats.mean(axis=1, keepdims=True), axis=0)


def _qrs_onset(beat: np.ndarray, fs: float) -> int:
    """The flattest point of the PR segment."""
    first, stop = (round((_BEFORE_S - before_s) * fs) for before_s in _QRS_ONSET_S[::-1])
    slope = np.convolve(np.abs(np.diff(beat)), np.ones(max(round(0.03 * fs), 1)), "same")
    return first + int(slope[first:stop].argmin())


def _levelled(wave: np.ndarray) -> np.ndarray:
    return (wave - np.linspace(wave[0], wave[-1], len(wave))) * signal.windows.tukey(len(wave), 0.08)


def _baseline(rng: Generator, samples: int, fs: float, ecg: np.ndarray, beats_s: np.ndarray) -> np.ndarray:
    exponent = rng.uniform(0, 0.7)
    noise = shaped_noise(rng, samples, fs, lambda hz: np.maximum(hz, 0.5) ** -exponent)
    return log_uniform(rng, 0.0007, 0.03) * qrs_height(ecg, beats_s, fs) * noise


@dataclass(frozen=True)
class EditedRhythm:
    """Stretches of `source`'s validation and test records, given a `rhythm` of "pauses", "block" or "ectopy"."""

    source: Dataset
    rhythm: str
    duration_s: float = 10.0
    per_record: int = 8

    def __post_init__(self) -> None:
        one_of("rhythm", self.rhythm, ("pauses", "block", "ectopy"))

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        rng = np.random.default_rng(0)
        for record in self.source.records(split) if split in ("val", "test") else ():
            for number, start_s in enumerate(np.linspace(0, len(record.ecg) / record.fs, self.per_record + 1)[:-1]):
                ecg = record.cut(start_s, self.duration_s + _SPARE_S)
                beats_s = between(record.beats_s, start_s, start_s + self.duration_s + _SPARE_S)
                ecg, beats_s = self._clear_of_edges(*self._edit(rng, ecg, record.fs, beats_s, number), record.fs)
                yield AnnotatedRecord(
                    f"{record.name}+{self.rhythm}@{start_s:.0f}s",
                    ecg,
                    record.fs,
                    beats_s,
                    record.patient,
                    min_tolerance_s=record.min_tolerance_s,
                )

    def _clear_of_edges(self, ecg: np.ndarray, beats_s: np.ndarray, fs: float) -> Edited:
        """Beside a pause, half a beat on the window's edge would decide its whole rate."""
        starts_s = np.linspace(0.1, _SPARE_S - 0.1, 17)
        edges_s = np.c_[starts_s, starts_s + self.duration_s]
        first = round(fs * starts_s[np.abs(edges_s[..., None] - beats_s).min(axis=(1, 2), initial=1).argmax()])
        return ecg[first:][: round(self.duration_s * fs)], between(beats_s, first / fs, first / fs + self.duration_s)

    def _edit(self, rng: Generator, ecg: np.ndarray, fs: float, beats_s: np.ndarray, number: int) -> Edited:
        if self.rhythm == "pauses":
            return insert_pause(rng, ecg, fs, beats_s, rng.uniform(1, 6))
        if self.rhythm == "ectopy":
            return interpolate_beats(rng, ecg, fs, beats_s, log_uniform(rng, 0.7, 2.5))
        return (block_completely if number % 2 else drop_beats)(rng, ecg, fs, beats_s)
