"""Signals that must get no heart rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from beatgate.beats.labels import VENTRICULAR
from beatgate.datasets.annotations import Annotations
from beatgate.datasets.noise import NstNoise
from beatgate.datasets.physionet import NOISE_SPANS_S
from beatgate.datasets.records import AnnotatedRecord, Episode, NoiseSpan, find_files, in_split
from beatgate.datasets.twins import person
from beatgate.datasets.ventricular import vfdb_headers
from beatgate.datasets.wfdb_folder import read_lead, read_leads
from beatgate_synth.motion import footfalls, through_other_electrodes

# EEG and EOG are left out, since they can pick up the QRS.
_OTHER_CHANNELS = ("BP", "ABP", "ART", "PAP", "CVP", "PLETH", "RESP")
_LONGEST_CHANNEL_S = 60
_PIECE_S = 10


@dataclass(frozen=True)
class OtherChannels:
    """The last minute of the pressure, pulse and breathing that Challenges 2014 and 2015 recorded beside the ECG."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for folder in ("challenge-2014/set-p", "challenge-2015/training"):
            for header in in_split(find_files(self.root, [folder], "*.hea"), split):
                for name, samples, fs in ((lead.name, lead.samples, lead.fs) for lead in read_leads(header)):
                    if name.upper().startswith(_OTHER_CHANNELS) and np.isfinite(samples).any():
                        last, patient = samples[-round(_LONGEST_CHANNEL_S * fs) :], f"{folder}/{person(header.stem)}"
                        yield AnnotatedRecord.without_beats(f"{header.stem}:{name}", last, fs, patient, is_ecg=False)


@dataclass(frozen=True)
class VentricularFibrillation:
    """The episodes of fibrillation in `vfdb`. Of every four records in order, two test, one validates and one trains.

    The fibrillation is all in the test records, so the others give their ventricular flutter, which has no QRS either.
    """

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for header in vfdb_headers(self.root, split):
            (ecg, fs), tests = read_lead(header), header in vfdb_headers(self.root, "test")
            for rhythm, start_s, stop_s in Annotations.read(header, fs).notes:
                if rhythm in ("(VF", "(VFIB", *(() if tests else ["(VFL"])):
                    episode = ecg[round(start_s * fs) : round(min(stop_s * fs, len(ecg)))]
                    name, patient = f"{header.stem}@{start_s:.0f}s", f"vfdb/{header.stem}"
                    record = AnnotatedRecord.without_beats(name, episode, fs, patient, is_ecg=True)
                    yield replace(record, rhythms=[Episode(VENTRICULAR)])


@dataclass(frozen=True)
class BareNoise:
    """NST's electrode motion and muscle noise. Its baseline wander is left out, since that holds a faint heartbeat.

    The validation part is only three minutes long, so `variants` reshaped copies of it and generated footfalls join it.
    """

    root: str | None = None
    variants: int = 8

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for name in ("em", "ma"):
            if split == "test":
                noise, fs = read_lead(find_files(self.root, ["nstdb"], f"{name}.hea")[0])
                span = NoiseSpan(name, *NOISE_SPANS_S["test"])
                yield _record(name, noise[round(span.start_s * fs) :], fs, span)
            elif split == "val":
                yield from self._validation(NstNoise(self.root, [name]))

    def _validation(self, source: NstNoise) -> Iterator[AnnotatedRecord]:
        recorded, (span,), rng = source.load("val"), source.spans("val"), np.random.default_rng(0)
        fs, pieces = recorded.fs, recorded.signals[0].reshape(-1, round(_PIECE_S * recorded.fs))
        yield _record(f"{span.name}:validation", pieces.ravel(), fs, span)
        for number in range(self.variants):
            reshaped = [through_other_electrodes(rng, piece, fs) for piece in pieces]
            yield _record(f"{span.name}:reshaped{number}", np.ravel(reshaped), fs, span)
            if span.name == "em":
                yield _record(f"footfalls{number}", np.ravel([footfalls(rng, len(p), fs) for p in pieces]), fs, span)


def _record(name: str, noise: np.ndarray, fs: float, span: NoiseSpan) -> AnnotatedRecord:
    return AnnotatedRecord.without_beats(name, noise, fs, f"noise/{name}", is_ecg=False, noise=[span])
