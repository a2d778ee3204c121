"""Public PPG with an ECG beside it, recorded acceleration, and PPG under the motion that this makes."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from beatgate.datasets.records import (
    AnnotatedRecord,
    Dataset,
    MissingDataError,
    NoiseSpan,
    Reference,
    find_files,
    in_split,
)
from beatgate.datasets.wfdb_folder import read_leads
from beatgate.io.names import meaning
from beatgate.io.recording import Channel
from beatgate.signals import PPG
from beatgate.signals.acceleration import resampled
from beatgate.units import G_PER_UNIT
from beatgate_synth import RecordedNoise
from beatgate_synth.wrist import make_acceleration, motion_artefact

_LEAST_CLARITY = 0.6  # in intensive care, a probe is often off while the ECG runs on
_UCI_FS, _UCI_COUNTS_PER_G = 52.0, 400  # roughly; only the shape of the movement matters
_MOVING_G, _STRETCH_S = 0.06, 20


@dataclass(frozen=True)
class Bidmc:
    """The BIDMC PPG and Respiration Dataset, from intensive care. Its beats are model-labelled, from lead II.

    With `ecg_alone` it gives that lead instead, as a signal that must get no pulse rate.
    """

    root: str | None = None
    ecg_alone: bool = False

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for header in in_split(find_files(self.root, ["bidmc"], "bidmc[0-9][0-9].hea"), split):
            for record in _beside_ecg(header, "bidmc"):
                ecg, name = record.reference, record.name
                assert ecg
                yield (
                    AnnotatedRecord.without_beats(name, ecg.ecg, ecg.fs, str(record.patient), is_ecg=False)
                    if self.ecg_alone
                    else record
                )


@dataclass(frozen=True)
class Challenge2015Pulse:
    """The PPG before the alarms of Challenge 2015. Its beats are model-labelled, from the first lead."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for header in in_split(find_files(self.root, ["challenge-2015/training"], "*.hea"), split):
            yield from _beside_ecg(header, "challenge-2015")


@dataclass(frozen=True)
class WristPulse:
    """The PPG and acceleration of "Wrist PPG During Exercise", split as `Wrist` is. Its beats are model-labelled."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for header in _wrist_headers(self.root, split):
            for record in _beside_ecg(header, "wrist", least_clarity=0):
                yield replace(record, patient=f"wrist/{header.stem.split('_')[0]}", acc_g=_wrist_acc_g(header)[0])


@dataclass(frozen=True)
class RecordedAcceleration:
    """Stretches of real movement, from `wrist` and, where it is there, `uci-chest`. People keep to one split."""

    root: str | None = None

    @property
    def credits(self) -> list[str]:
        return [
            f"acceleration: {name}" for name in dict.fromkeys(span.name.split("/")[0] for span in self.spans("train"))
        ]

    def spans(self, split: str) -> list[NoiseSpan]:
        return [NoiseSpan(name, 0, np.inf) for name in _stretches(self.root, split)]

    def load(self, split: str) -> RecordedNoise:
        return RecordedNoise([each for own in _stretches(self.root, split).values() for each in own], PPG.segment_fs)


@dataclass(frozen=True)
class MotionStress:
    """The validation records of a PPG dataset under **constructed** motion, from recorded and generated acceleration.

    Each of `levels` is the motion's size against the pulse's. With `pulse` false, only the motion is left.
    """

    source: Dataset
    acceleration: RecordedAcceleration
    levels: Sequence[float] = (0.4, 1.0, 2.0)
    with_acc: bool = True
    pulse: bool = True

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        stretches = self.acceleration.load("val") if split == "val" else None
        for record in self.source.records(split) if stretches else ():
            for level in self.levels if stretches and np.isfinite(record.ecg).all() else ():
                rng = np.random.default_rng(zlib.crc32(f"{record.name} {level} {self.with_acc} {self.pulse}".encode()))
                count, spans = round(_STRETCH_S * record.fs), self.acceleration.spans("val")
                acc_g = np.array(
                    [draw_acceleration(rng, count, record.fs, stretches) for _ in range(0, len(record.ecg), count)]
                )
                motion = motion_artefact(rng, acc_g, record.fs).ravel()[: len(record.ecg)]
                axes = np.concatenate(acc_g, axis=1).T[: len(record.ecg)] if self.with_acc else None
                name, size = (
                    f"{record.name}+{level:g}",
                    np.std(record.ecg[: len(record.ecg) // count * count].reshape(-1, count // 10), axis=1),
                )
                if self.pulse and record.reference:
                    noisy, reference = (
                        record.ecg + level * np.median(size) * motion,
                        replace(record.reference, clean=record.ecg),
                    )
                    yield replace(
                        record,
                        name=name,
                        ecg=noisy,
                        acc_g=axes,
                        reference=reference,
                        noise=spans,
                        snr_db=-20 * np.log10(level),
                    )
                else:
                    alone = AnnotatedRecord.without_beats(
                        name, motion, record.fs, str(record.patient), is_ecg=False, noise=spans
                    )
                    yield replace(alone, acc_g=axes)


def draw_acceleration(
    rng: np.random.Generator, count: int, fs: float, recorded: RecordedNoise | None, share: float = 0.5
) -> np.ndarray:
    """Three rows. A recorded stretch is turned and played at another speed, to stand in for other people."""
    if not (recorded and recorded.signals) or rng.random() >= share:
        return make_acceleration(rng, count, fs)
    stretch = recorded.signals[int(rng.integers(len(recorded.signals)))]
    stretch, step = np.concatenate([stretch, stretch[::-1]]), recorded.fs / fs * rng.lognormal(0.1, 0.22)
    position = (rng.uniform(0, max(len(stretch) / 2 - step * count, 0)) + step * np.arange(count)) % len(stretch)
    turned = np.linalg.qr(rng.standard_normal((3, 3)))[0] @ stretch.T * rng.lognormal(0.2, 0.4)
    return np.array([np.interp(position, np.arange(len(stretch)), axis) for axis in turned])


def _beside_ecg(header: Path, database: str, least_clarity: float = _LEAST_CLARITY) -> Iterator[AnnotatedRecord]:
    channels = read_leads(header)
    pulses, leads = ([each for each in channels if meaning(each.name).role == role] for role in ("ppg", "ecg"))
    for pulse, lead in zip(pulses[:1], sorted(leads, key=lambda each: each.name.strip(", ") != "II"), strict=False):
        reference = Reference(lead.samples, lead.fs, least_clarity=least_clarity)
        yield AnnotatedRecord(
            header.stem, pulse.samples, pulse.fs, patient=f"{database}/{header.stem}", reference=reference
        )


def _wrist_headers(root: str | None, split: str) -> list[Path]:
    headers = find_files(root, ["wrist"], "s[0-9]*.hea")
    return [header for header in headers if split in ("all", ("train", "val")[int(header.stem[1]) % 2])]


def _wrist_acc_g(header: Path) -> tuple[np.ndarray, float]:
    axes: list[Channel] = [each for each in read_leads(header) if "low_noise_acc" in each.name]
    return np.column_stack([axis.samples for axis in axes]) * G_PER_UNIT["m/s2"], axes[0].fs


@cache
def _stretches(root: str | None, split: str) -> dict[str, list[np.ndarray]]:
    """By recording, those in which the person moves."""
    found = {f"wrist/{header.stem}": _wrist_acc_g(header) for header in _wrist_headers(root, split)}
    with suppress(MissingDataError):
        for at, path in enumerate(find_files(root, ["uci-chest"], "[0-9]*.csv")):
            if split == ("val" if at % 4 == 3 else "train"):
                counts = np.loadtxt(path, delimiter=",", usecols=(1, 2, 3))[: round(1800 * _UCI_FS)]
                found[f"uci-chest/{path.stem}"] = (counts - np.median(counts, axis=0)) / _UCI_COUNTS_PER_G, _UCI_FS
    kept, count = {}, round(_STRETCH_S * PPG.segment_fs)
    for name, (acc_g, fs) in found.items():
        times_s = np.arange(int(len(acc_g) / fs / _STRETCH_S) * count) / PPG.segment_fs
        pieces = resampled(acc_g, fs, times_s, PPG.segment_fs).reshape(-1, count, 3)
        kept[name] = [piece for piece in pieces if np.diff(piece[::8], axis=0).std() > _MOVING_G]
    return kept
