"""Summing up a split's contents, and refusing splits that leak."""

import hashlib
import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from beatgate.datasets.records import AnnotatedRecord, NoiseSource, NoiseSpan
from beatgate.datasets.synthetic import Synthetic
from beatgate.errors import BeatgateError


@dataclass
class Survey:
    """One split of one dataset. `digest` changes whenever a record does."""

    digest: str = ""
    records: int = 0  # those whose beats are known
    without_beats: int = 0
    with_findings: int = 0  # those with classes of beats, or rhythms
    by_reference: bool = False
    graded_tasks: set[str | None] = field(default_factory=set)
    patients: dict[str, set[str]] = field(default_factory=dict)  # each with the digests of its signals
    labelled_patients: set[str] = field(default_factory=set)
    signals: dict[str, str] = field(default_factory=dict)  # record name by the digest of its usable samples
    noise: set[NoiseSpan] = field(default_factory=set)


def survey_synthetic(dataset: Synthetic, split: str) -> Survey:
    """Its settings say everything, so nothing need be generated."""
    noise = survey_noise(dataset.noise, split)
    count = dataset.train + dataset.val + dataset.test if split == "all" else getattr(dataset, split)
    return Survey(f"{replace(dataset, noise=None)} {split} {noise.digest}", count, 0, count, noise=noise.noise)


def survey(name: str, records: Iterable[AnnotatedRecord]) -> Survey:
    found, digest = Survey(), hashlib.sha256()
    for record in records:
        samples, patient = hashlib.sha256(np.ascontiguousarray(record.ecg).data).hexdigest(), str(record.patient)
        settings = (record.name, record.fs, record.spans_s, record.min_tolerance_s, record.misaligned)
        meaning = (
            record.annotated_s,
            record.gaps_are_real,
            record.is_ecg,
            record.grades,
            record.labels,
            record.rhythms,
            record.corrections and record.corrections.edits,
        )
        digest.update(f"{samples} {settings} {meaning}".encode() + record.beats_s.tobytes())
        digest.update(b"" if record.acc_g is None else record.acc_g.tobytes())
        found.by_reference |= record.reference is not None
        found.records += record.has_beats
        found.without_beats += not record.has_beats
        found.with_findings += bool(record.labels or record.rhythms or not record.is_ecg)
        found.graded_tasks.update(grade.task for grade in record.grades)
        found.patients.setdefault(patient, set())
        found.labelled_patients.update([patient] * bool(record.has_beats or record.grades or record.rhythms))
        found.noise.update(record.noise)
        known = record.ecg[np.isfinite(record.ecg)]
        if np.any(known != known[:1]):  # any two flat or empty records are alike
            found.signals[samples] = f"{name}/{record.name}"
            found.patients[patient].add(samples)
    found.digest = digest.hexdigest()
    return found


def patient_digests(surveys: Iterable[Survey]) -> set[str]:
    """What a model keeps of each patient: a digest of the name, and one of a signal in case the name changes."""
    return {
        _short(key)
        for each in surveys
        for name, signals in each.patients.items()
        for key in (name, *sorted(signals)[:1])
    }


def recognised(found: Survey, digests: Collection[str]) -> set[str]:
    return {name for name, signals in found.patients.items() if any(_short(key) in digests for key in (name, *signals))}


def _short(key: str) -> str:
    return hashlib.sha256(key.encode(errors="backslashreplace")).hexdigest()[:10]


def survey_noise(noise: NoiseSource | None, split: str) -> Survey:
    if noise is None or not noise.spans(split):
        return Survey()
    digest = hashlib.sha256(np.ascontiguousarray(np.concatenate(noise.load(split).signals)).data).hexdigest()
    return Survey(digest, noise=set(noise.spans(split)))


def refuse_leaks(surveys: Mapping[str, Sequence[Survey]]) -> None:
    """Raise if two splits share a patient, a signal or a stretch of noise."""
    for first, second in itertools.combinations(surveys, 2):
        for a, b in itertools.product(surveys[first], surveys[second]):
            shared = [f"patient {patient}" for patient in sorted(a.patients.keys() & b.patients.keys())]
            shared += [f"one signal as {a.signals[key]} and {b.signals[key]}" for key in a.signals if key in b.signals]
            for x, y in itertools.product(a.noise, b.noise):
                start_s, stop_s = max(x.start_s, y.start_s), min(x.stop_s, y.stop_s)
                if x.name == y.name and start_s < stop_s:
                    shared.append(f"noise {x.name} from {start_s:g} to {stop_s:g} s")
            if shared:
                raise BeatgateError(f"the {first} and {second} splits share {shared[0]}, which would inflate results")
