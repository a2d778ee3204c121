"""Stretches of annotated signal, at one rate and scale, from which a beat finder's examples are cut."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import fft, ndimage

from beatgate.beats.gaps import dropouts
from beatgate.beats.labels import CLASSES, KNOWN_RHYTHMS, OTHER_RHYTHM
from beatgate.beats.matching import between
from beatgate.beats.refinement import refine
from beatgate.datasets import AnnotatedRecord
from beatgate.datasets.noise import qrs_height
from beatgate.signals import Signal
from beatgate.signals.acceleration import resampled
from beatgate.training.data.cache import Row

COLUMNS = ("ecg", "beats_s", "has_ecg", "labels", "rhythm", "knows_beats", "acc_g")
_MOST_BEATS_PER_S = 4.5
_FEWEST_LEVELS = 12
_SHORTEST_CLIP_S = 4.0
_JOIN_BEFORE_BEAT_S = 0.09  # in the PR segment, where the signal is flat
# A longer gap between annotations is real only if nothing in it is half as steep as a QRS.
_LONGEST_USUAL_GAP_S, _STEEPEST_IN_GAP, _BEAT_REACH_S = 2.2, 0.5, 0.25
# Annotations may mark any point of the QRS. But a target that is moved too far from a precise one would fail the task.
_FARTHEST_ALIGNMENT_S, _FARTHEST_LOOSE_ALIGNMENT_S = 0.035, 0.065


def ecg_segments(
    records: Iterable[AnnotatedRecord], length_s: float, signal: Signal, *, recorded: bool, needs_beats: bool = True
) -> Iterator[Row]:
    """Rows of `COLUMNS`, scaled to a QRS height of one. NaN pads the beat times, and -1 stands for an unknown class."""
    fs, how = signal.segment_fs, signal.refinement
    samples, slots = round(length_s * fs), int(length_s * _MOST_BEATS_PER_S) + 2
    for record in (record for record in records if record.has_beats or (record.rhythms and not needs_beats)):
        farthest_s = _FARTHEST_LOOSE_ALIGNMENT_S if record.min_tolerance_s else _FARTHEST_ALIGNMENT_S
        for ecg, beats_s, labels, rhythm, acc_g in _stretches(record, length_s):
            if not (rhythm or record.has_beats) or len(beats_s) > slots or not np.ptp(ecg) > 0:
                continue
            if recorded and not _can_teach(record, ecg, beats_s):
                continue
            if len(ecg) != samples:
                beats_s = (beats_s * record.fs + 0.5) * samples / len(ecg) / fs - 0.5 / fs
                ecg = fft.idct(fft.dct(ecg)[:samples], n=samples)
            is_spiky = len(beats_s) and signal.baseline_s
            height = qrs_height(ecg, beats_s, fs) if is_spiky else np.ptp(np.quantile(ecg, [0.002, 0.998]))
            axes = np.full((len(signal.channels) - 1, samples), np.nan)
            if len(axes) and acc_g is not None:
                axes = resampled(acc_g.T, record.fs, np.arange(samples) / fs, fs).T
            scaled = (ecg - np.median(ecg)) / max(height, np.ptp(ecg) / 1000)
            if recorded:
                beats_s = refine(scaled[None], fs, np.zeros(len(beats_s), int), beats_s, farthest_s, how)
            rhythm = rhythm or ("" if record.is_ecg else OTHER_RHYTHM)
            yield {
                "ecg": scaled.astype(np.float16),
                "beats_s": np.pad(beats_s, (0, slots - len(beats_s)), constant_values=np.nan).astype(np.float32),
                "has_ecg": np.array(record.is_ecg, np.uint8),
                "labels": np.array([*labels, *[-1] * (slots - len(labels))], np.int8),
                "rhythm": np.array(KNOWN_RHYTHMS.index(rhythm) if rhythm else -1, np.int8),
                "knows_beats": np.array(record.has_beats, np.uint8),
                "acc_g": axes.astype(np.float16),
            }


def _stretches(
    record: AnnotatedRecord, length_s: float
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, str, Any]]:
    """Half-overlapping stretches of each span. A span that is too short for one is repeated until it is long enough."""
    all_beats_s = _shifted_onto_qrs(record) if record.misaligned else record.beats_s
    all_labels = np.array([CLASSES.index(label) if label else -1 for label in record.beat_labels], np.int8)
    for span_s in [(0, np.inf)] if record.spans_s is None else record.spans_s:
        start_s = max(span_s[0], record.annotated_s[0], 0)
        stop_s = min(span_s[1], record.annotated_s[1], len(record.ecg) / record.fs)
        starts_s = np.arange(start_s, stop_s - length_s + 1e-9, length_s / 2)
        for at_s in starts_s:
            labels = all_labels[slice(*np.searchsorted(all_beats_s, (at_s, at_s + length_s)))]
            yield (
                record.cut(at_s, length_s),
                between(all_beats_s, at_s, at_s + length_s),
                labels,
                record.rhythm(at_s, at_s + length_s),
                record.cut_acc_g(at_s, length_s),
            )
        if not len(starts_s) and stop_s - start_s >= _SHORTEST_CLIP_S and record.has_beats:
            clip, rhythm = record.cut(start_s, stop_s - start_s), record.rhythm(start_s, stop_s)
            labels = all_labels[slice(*np.searchsorted(all_beats_s, (start_s, stop_s)))]
            for ecg, beats_s, origins in _repeated(clip, record.fs, between(all_beats_s, start_s, stop_s), length_s):
                yield ecg, beats_s, labels[origins], rhythm, None


def _repeated(
    ecg: np.ndarray, fs: float, beats_s: np.ndarray, length_s: float
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Joined from one beat to another, so that the rhythm runs on. Also gives which beat each is a copy of.

    A signal without beats is mirrored.
    """
    samples, joins = round(length_s * fs), np.rint((beats_s - _JOIN_BEFORE_BEAT_S) * fs).astype(int)
    joins = joins[joins >= 0]
    if not len(beats_s):
        yield np.pad(ecg, (0, max(samples - len(ecg), 0)), "reflect")[:samples], beats_s, np.empty(0, int)
    elif len(joins) and (period := joins[-1] - joins[0]) >= _SHORTEST_CLIP_S * fs:
        cycle = ecg[joins[0] : joins[-1]] - np.linspace(0, ecg[joins[-1]] - ecg[joins[0]], period, endpoint=False)
        cycle_s = between(beats_s, joins[0] / fs, joins[-1] / fs)
        repeated_s = (np.arange(0, samples, period)[:, None] / fs + cycle_s).ravel()
        origins = np.resize(np.searchsorted(beats_s, joins[0] / fs) + np.arange(len(cycle_s)), len(repeated_s))
        yield np.resize(cycle, samples), repeated_s[repeated_s < length_s], origins[repeated_s < length_s]


def _can_teach(record: AnnotatedRecord, ecg: np.ndarray, beats_s: np.ndarray) -> bool:
    """Beats annotated over a dead lead, or beats that nobody annotated, would teach the wrong thing."""
    if not np.isfinite(ecg).all() or len(np.unique(ecg)) < _FEWEST_LEVELS:
        return False
    if record.gaps_are_real and not len(beats_s):
        return True
    if len(dropouts(ecg, record.fs, len(ecg) / record.fs)):
        return False
    return (
        record.gaps_are_real or not record.has_beats or (len(beats_s) >= 2 and _gaps_are_quiet(ecg, record.fs, beats_s))
    )


def _gaps_are_quiet(ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> bool:
    edges_s = np.r_[0, beats_s, len(ecg) / fs]
    gaps = np.flatnonzero(np.diff(edges_s) > _LONGEST_USUAL_GAP_S)
    if not len(gaps):
        return True
    slope = np.abs(ndimage.gaussian_filter1d(ecg, 0.012 * fs, order=1))
    at_beats = ndimage.maximum_filter1d(slope, round(0.15 * fs))[np.minimum(beats_s * fs, len(ecg) - 1).astype(int)]
    inside = [
        slope[round((edges_s[g] + _BEAT_REACH_S) * fs) : round((edges_s[g + 1] - _BEAT_REACH_S) * fs)] for g in gaps
    ]
    return bool(np.concatenate(inside).max() < _STEEPEST_IN_GAP * np.median(at_beats))


def _shifted_onto_qrs(record: AnnotatedRecord) -> np.ndarray:
    """Move each beat by the running median of the distance to the steepest signal nearby."""
    slope = ndimage.gaussian_filter1d(np.nan_to_num(record.ecg), 0.008 * record.fs, order=1)
    energy = ndimage.gaussian_filter1d(slope**2, 0.02 * record.fs)
    offsets = np.arange(-round(0.15 * record.fs), round(0.15 * record.fs) + 1)
    index = np.clip(np.rint(record.beats_s * record.fs).astype(int)[:, None] + offsets, 0, len(energy) - 1)
    return np.sort(record.beats_s + ndimage.median_filter(offsets[energy[index].argmax(axis=1)], 9) / record.fs)
