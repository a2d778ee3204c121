"""The artefacts of annotated recordings, lifted off their own heart and laid over other hearts."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from beatgate.beats.matching import between
from beatgate.beats.refinement import refine
from beatgate.datasets.noise import under_noise
from beatgate.datasets.records import AnnotatedRecord, Dataset, NoiseSpan

_STRETCH_S = 10.0
_STRETCHES_PER_MIX = 60
_BEAT_S = (-0.2, 0.4)
_QRS_WIDTH_S = 0.2
_FEWEST_BEATS = 20
_LEAST_LOUDNESS = 0.05  # of the QRS height
_LEAST_LOUD_S = 1.3  # longer than an ectopic beat and its T wave
_LONGEST_RR_S = 2.0
_MOST_REPETITION = 0.3
_MOST_QRS_EXCESS = 1.3


@dataclass(frozen=True)
class ArtefactStress:
    """A validation set of `source`'s validation patients under the artefacts of `donors`' validation records.

    NST's noise is steady, and a network trains on it. These are bursts, from other electrodes and amplifiers.
    """

    source: Dataset
    donors: Dataset
    snrs_db: Sequence[float] = (18, 12, 6, 0, -6)

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        if split != "val":
            return
        found, spans = [], []
        for donor in self.donors.records(split):
            for start_s, artefact in artefacts(donor):
                found.append(artefact)
                spans.append(NoiseSpan(donor.patient or donor.name, start_s, start_s + _STRETCH_S))
        if not found:
            return
        shuffled = itertools.cycle(np.random.default_rng(0).permutation(len(found)))
        for record in self.source.records(split):
            count = min(_STRETCHES_PER_MIX, int(len(record.ecg) / record.fs / _STRETCH_S))
            length_s, samples = count * _STRETCH_S, int(np.ceil(_STRETCH_S * record.fs))
            starts_s = list(record.starts_s(length_s, _STRETCH_S))
            for level, snr_db in enumerate(self.snrs_db if starts_s and count else ()):
                start_s = starts_s[level * len(starts_s) // len(self.snrs_db)]
                noise = np.concatenate([signal.resample(found[next(shuffled)], samples) for _ in range(count)])
                yield from under_noise(
                    record, start_s, noise[: round(length_s * record.fs)], snr_db, "artefacts", spans
                )


def artefacts(record: AnnotatedRecord) -> Iterator[tuple[float, np.ndarray]]:
    """The start and signal of half-overlapping stretches that are much louder than the usual beat explains.

    They are silent between their loud parts, where what is left of the beats would pass for a second heart.
    Each has unit power in the band of the QRS.
    """
    fs, samples = record.fs, round(_STRETCH_S * record.fs)
    if record.misaligned or len(record.beats_s) < _FEWEST_BEATS or len(record.ecg) < samples:
        return
    ecg = signal.sosfiltfilt(signal.butter(2, 0.5, "high", fs=fs, output="sos"), np.nan_to_num(record.ecg))
    rest, height = _without_beats(ecg, fs, record.beats_s)
    sharp = signal.sosfiltfilt(signal.butter(2, [3, min(30, 0.45 * fs)], "band", fs=fs, output="sos"), rest)
    loud = _loud(sharp, fs, height)
    gate = ndimage.gaussian_filter1d(ndimage.maximum_filter1d(loud, round(0.3 * fs)).astype(float), 0.06 * fs)
    beats = np.bincount(np.clip(np.rint(record.beats_s * fs).astype(int), 0, len(ecg) - 1), minlength=len(ecg))
    in_qrs = ndimage.maximum_filter1d(beats, round(_QRS_WIDTH_S * fs)) > 0
    for start_s in record.starts_s(_STRETCH_S, _STRETCH_S / 2):
        part = slice(round(start_s * fs), round(start_s * fs) + samples)
        inside, outside = sharp[part][(loud & in_qrs)[part]], sharp[part][(loud & ~in_qrs)[part]]
        # Where no beat is annotated, the signal may be flutter, or a heart that nobody marked.
        gaps_s = np.diff(between(record.beats_s, start_s, start_s + _STRETCH_S), prepend=0, append=_STRETCH_S)
        if not len(inside) or len(outside) < _LEAST_LOUD_S * fs / 2 or gaps_s.max() > _LONGEST_RR_S:
            continue
        taper = gate[part] * signal.windows.tukey(len(gate[part]), 0.02)
        gated = sharp[part] * taper
        # Ectopic beats are loud too, but mostly within their own QRS; pacing and long runs of them repeat.
        if inside.std() < _MOST_QRS_EXCESS * outside.std() and _repetition(gated, fs) < _MOST_REPETITION:
            yield float(start_s), rest[part] * taper / gated.std()


def _without_beats(ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> tuple[np.ndarray, float]:
    """The ECG less its median beat, and that beat's height."""
    steps = np.arange(*(round(time_s * fs) for time_s in _BEAT_S))
    beats_s = refine(ecg[None], fs, np.zeros(len(beats_s), int), beats_s, 0.08)
    index = np.clip(np.rint(beats_s * fs).astype(int)[:, None] + steps, 0, len(ecg) - 1)
    usual = np.median(ecg[index], axis=0) * signal.windows.tukey(len(steps), 0.2)
    # Each beat gets its own size: a saturated amplifier shows none, and taking one away would put one there.
    slope = np.diff(usual)
    sizes = np.clip(np.diff(ecg[index]) @ slope / (slope @ slope or 1.0), 0, 1.3)
    rest = ecg.copy()
    np.subtract.at(rest, index, sizes[:, None] * usual)
    return rest, float(np.ptp(usual))


def _loud(sharp: np.ndarray, fs: float, qrs_height: float) -> np.ndarray:
    loudness = ndimage.median_filter(np.abs(sharp), round(0.6 * fs))  # so that a lone pacing spike is not loud
    least = max(_LEAST_LOUDNESS * qrs_height, 3 * np.quantile(loudness, 0.25))
    return ndimage.grey_opening(loudness > least, round(_LEAST_LOUD_S * fs))


def _repetition(x: np.ndarray, fs: float) -> float:
    """The highest autocorrelation at an interval that a heart could have."""
    likeness = signal.correlate(x, x, method="fft")[len(x) - 1 :]
    return float(likeness[round(0.3 * fs) : round(_LONGEST_RR_S * fs)].max() / likeness[0])
