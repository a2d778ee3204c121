"""NST's recorded noise, alone and mixed into other patients."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from beatgate.beats.matching import between
from beatgate.datasets.physionet import NOISE_SPANS_S
from beatgate.datasets.records import AnnotatedRecord, Dataset, Episode, NoiseSpan, find_files
from beatgate.datasets.wfdb_folder import read_lead
from beatgate.errors import BeatgateError
from beatgate_synth import RecordedNoise

# These recordings play about ten minutes of noise three times over, so a cut in time does not part the splits.
# Their first channel is left to the test sets. Of the second, these seconds do not recur in the validation span.
_UNSHARED_S = {"em": (80, 435), "bw": (280, 620)}


@dataclass(frozen=True)
class NstNoise:
    """Electrode motion (em), muscle (ma) and baseline wander (bw), as two signals each, so that they weigh the same."""

    root: str | None = None
    names: Sequence[str] = ("em", "ma", "bw")
    train_s: Sequence[float] = NOISE_SPANS_S["train"]
    val_s: Sequence[float] = NOISE_SPANS_S["val"]

    @property
    def credits(self) -> list[str]:
        return ["nst-noise"]

    def spans(self, split: str) -> list[NoiseSpan]:
        span_s = {"train": self.train_s, "val": self.val_s}.get(split)
        if not span_s:
            return []
        spans = [NoiseSpan(name, *span_s) for name in self.names]
        return [_unshared(span) for span in spans] if split == "train" else spans

    def may_repeat_in_validation(self) -> bool:
        """Only the default span is known to share no noise with training."""
        first_s, last_s = NOISE_SPANS_S["val"]
        repeating = [span for span in self.spans("val") if span.name in _UNSHARED_S]
        return any(span.start_s < first_s or span.stop_s > last_s for span in repeating)

    def load(self, split: str) -> RecordedNoise:
        signals, fs = [], 0.0
        for span, channel in itertools.product(self.spans(split), (0, 1)):
            lead = 1 if span.name in _UNSHARED_S else channel
            noise, fs = read_lead(find_files(self.root, ["nstdb"], f"{span.name}.hea")[0], lead)
            signals.append(noise[round(span.start_s * fs) : round(span.stop_s * fs)])
        return RecordedNoise(signals, fs)


def _unshared(span: NoiseSpan) -> NoiseSpan:
    first_s, last_s = _UNSHARED_S.get(span.name, (span.start_s, span.stop_s))
    start_s, stop_s = max(span.start_s, first_s), min(span.stop_s, last_s)
    if start_s >= stop_s:
        raise BeatgateError(f"train_s holds none of the noise {span.name} that may train, from {first_s} to {last_s} s")
    return NoiseSpan(span.name, start_s, stop_s)


@dataclass(frozen=True)
class NoiseStress:
    """A validation set made the way NST was, from validation patients and validation noise."""

    source: Dataset
    noise: NstNoise
    snrs_db: Sequence[float] = (18, 12, 6, 0, -6)

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        if split != "val":
            return
        recorded = self.noise.load(split)
        length_s = len(recorded.signals[0]) / recorded.fs
        for record in self.source.records(split):
            starts_s = itertools.cycle(record.starts_s(length_s, 47))  # a hop that no window length divides
            mixes = itertools.product(enumerate(recorded.signals), self.snrs_db)
            for ((channel, noise), snr_db), start_s in zip(mixes, starts_s, strict=False):
                at_s = np.arange(round(length_s * record.fs)) / record.fs
                noise, second = np.interp(at_s, np.arange(len(noise)) / recorded.fs, noise), round(record.fs)
                size = noise[: len(noise) // second * second].reshape(-1, second).std(axis=1).mean()
                yield from under_noise(
                    record, start_s, noise / size, snr_db, f"noise{channel}", self.noise.spans(split)
                )


def under_noise(
    record: AnnotatedRecord, start_s: float, noise: np.ndarray, snr_db: float, name: str, spans: Sequence[NoiseSpan]
) -> Iterator[AnnotatedRecord]:
    """The stretch from `start_s` with `noise` of unit power added, unless it has too few beats to set the level."""
    length_s = len(noise) / record.fs
    ecg, beats_s = record.cut(start_s, length_s), between(record.beats_s, start_s, start_s + length_s)
    if len(beats_s) >= 2:
        yield AnnotatedRecord(
            f"{record.name}+{name}@{snr_db:g}dB",
            ecg + noise[: len(ecg)] * nst_amplitude(ecg, beats_s, record.fs) * 10 ** (-snr_db / 20),
            record.fs,
            beats_s,
            record.patient,
            min_tolerance_s=record.min_tolerance_s,
            noise=spans,
            snr_db=snr_db,
            labels=record.labels[int(np.searchsorted(record.beats_s, start_s)) :][: len(beats_s)],
            rhythms=[Episode(e.rhythm, e.start_s - start_s, e.stop_s - start_s) for e in record.rhythms],
        )


def qrs_height(ecg: np.ndarray, beats_s: np.ndarray, fs: float) -> float:
    """The median peak-to-peak size within 50 ms of a beat."""
    reach = round(0.05 * fs)
    index = np.rint(beats_s * fs).astype(int)[:, None] + np.arange(-reach, reach + 1)
    return float(np.median(np.ptp(ecg[np.clip(index, 0, len(ecg) - 1)], axis=1)))


def nst_amplitude(ecg: np.ndarray, beats_s: np.ndarray, fs: float) -> float:
    """The root of the signal's power, which NST takes to be the QRS height squared over 8."""
    return qrs_height(ecg, beats_s, fs) / np.sqrt(8)
