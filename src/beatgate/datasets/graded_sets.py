"""Public databases in which people graded the ECG, and grades made by adding noise."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.io import loadmat

from beatgate.beats.labels import FIBRILLATION, OTHER_RHYTHM, SINUS
from beatgate.beats.matching import between
from beatgate.datasets.noise import NstNoise, nst_amplitude
from beatgate.datasets.records import (
    AnnotatedRecord,
    Dataset,
    Episode,
    Grade,
    find_files,
    in_split,
    split_by_position,
    without_twins,
)
from beatgate.datasets.twins import person
from beatgate.datasets.wfdb_folder import read_lead, read_leads
from beatgate.io.libraries import reading_as
from beatgate_synth import make_noise

_CHALLENGE_2017_FS = 300.0
_CHALLENGE_2017_RHYTHMS = {"N": SINUS, "A": FIBRILLATION, "O": OTHER_RHYTHM}
_BUT_CONSENSUS = [9, 10, 11]  # after three columns for each of three annotators: first sample, last sample, class
_DISTURBANCES = ("white", "coloured", "muscle", "electrode_motion", "hand_movement", "walking", "pops", "spikes")


@dataclass(frozen=True)
class Challenge2011:
    """Set A of the 2011 Challenge: clips of 10 s whose twelve leads were graded together."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        lists = [
            find_files(self.root, ["challenge-2011/set-a"], f"RECORDS-{name}")[0]
            for name in ("acceptable", "unacceptable")
        ]
        is_good = {
            name: good for path, good in zip(lists, (True, False), strict=True) for name in path.read_text().split()
        }
        for header in in_split(find_files(self.root, ["challenge-2011/set-a"], "[0-9]*.hea"), split):
            if (name := header.stem) in is_good:
                for lead, ecg, fs in ((lead.name, lead.samples, lead.fs) for lead in read_leads(header)):
                    yield AnnotatedRecord(
                        f"{name}:{lead}",
                        ecg,
                        fs,
                        patient=f"challenge-2011/{person(name)}",
                        grades=[Grade(is_good[name])],
                        clip=name,
                    )


@dataclass(frozen=True)
class Challenge2017:
    """The hand-held clips of the 2017 Challenge. Those too noisy to classify are bad, and any rhythm is good.

    Each of the others has the rhythm that people gave it.
    """

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        reference = find_files(self.root, ["challenge-2017"], "REFERENCE-v3.csv")[0]
        classes = dict(line.split(",") for line in reference.read_text().split())
        paths = find_files(self.root, ["challenge-2017/training2017"], "A*.mat")
        for path in without_twins({path: split_by_position(int(path.stem[1:])) for path in paths}, split):
            if path.stem in classes:
                with reading_as(f"a record of the Challenge ({path})"):
                    ecg = loadmat(path)["val"].ravel()
                yield AnnotatedRecord(
                    path.stem,
                    ecg,
                    _CHALLENGE_2017_FS,
                    patient=f"challenge-2017/{person(path.stem)}",
                    grades=[Grade(classes[path.stem] != "~")],
                    rhythms=[Episode(_CHALLENGE_2017_RHYTHMS[kind])] if (kind := classes[path.stem]) != "~" else (),
                )


@dataclass(frozen=True)
class ButQdb:
    """The Brno University of Technology ECG Quality Database. This loader has not met the real files.

    In class 1 every wave is clear, in class 2 only the QRS, and in class 3 not even that.
    """

    root: str | None = None
    good_classes: Sequence[int] = (1, 2)

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        headers = find_files(self.root, ["butqdb"], "*/*_ECG.hea")
        people = sorted({header.stem[:3] for header in headers})  # the other three digits number a person's records
        for header in headers:
            if split in ("all", split_by_position(people.index(header.stem[:3]))):
                (ecg, fs), name = read_lead(header), header.stem.removesuffix("_ECG")
                with reading_as(f"the annotations of BUT QDB ({name})"):
                    rows = (
                        pd.read_csv(header.with_name(f"{name}_ANN.csv"), header=None)[_BUT_CONSENSUS]
                        .dropna()
                        .to_numpy()
                    )
                grades = [
                    Grade(kind in self.good_classes, (first - 1) / fs, last / fs) for first, last, kind in rows if kind
                ]
                yield AnnotatedRecord(name, ecg, fs, patient=f"butqdb/{name[:3]}", grades=grades)


@dataclass(frozen=True)
class GradedByNoise:
    """Stretches of `source`'s hearts under noise, for training and validation. No person graded them.

    Faint noise is good and strong noise is bad, as NST measures it, so that a grade does not hang on one device.
    """

    source: Dataset
    per_record: int = 6
    good_snrs_db: Sequence[float] = (18, 36)
    bad_snrs_db: Sequence[float] = (-12, 2)
    noise: NstNoise | None = None
    duration_s: float = 10.0

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        if split not in ("train", "val"):
            return
        rng, is_good = np.random.default_rng(int(split == "val")), itertools.cycle([True, False])
        recorded = self.noise and self.noise.load(split)
        kinds = [*_DISTURBANCES, *["recorded"] * (len(_DISTURBANCES) if recorded else 0)]
        for record in self.source.records(split):
            starts_s = list(record.starts_s(self.duration_s, self.duration_s))
            for start_s in rng.permutation(starts_s)[: self.per_record]:
                ecg, beats_s = (
                    record.cut(start_s, self.duration_s),
                    between(record.beats_s, start_s, start_s + self.duration_s),
                )
                if len(beats_s) < 2:
                    continue
                good, noise = next(is_good), make_noise(rng, rng.choice(kinds), len(ecg), record.fs, recorded or None)
                if not good and rng.random() < 0.4:  # a window is bad if any part of it is
                    time_s = np.arange(len(ecg)) / record.fs
                    noise *= 1.5 * np.clip(
                        5 * (rng.uniform(1, 3) - np.abs(time_s - rng.uniform(1, self.duration_s - 1))), 0.02, 1
                    )
                low_db, high_db = self.good_snrs_db if good else self.bad_snrs_db
                gain = nst_amplitude(ecg, beats_s, record.fs) * 10 ** (-rng.uniform(low_db, high_db) / 20)
                yield AnnotatedRecord(
                    f"{record.name}+noise@{start_s:.0f}s",
                    ecg + gain * noise,
                    record.fs,
                    patient=record.patient,
                    grades=[Grade(good)],
                )
