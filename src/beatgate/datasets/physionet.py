"""The PhysioNet databases and their default splits."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from beatgate.beats.labels import OTHER_RHYTHM, SINUS
from beatgate.datasets.annotations import Annotations
from beatgate.datasets.records import AnnotatedRecord, Episode, NoiseSpan, find_files, in_split
from beatgate.datasets.twins import person
from beatgate.datasets.wfdb_folder import read_lead, read_leads

# Which seconds of the NST noise recordings each split may use.
NOISE_SPANS_S = {"train": (0, 720), "val": (720, 900), "test": (900, 1806), "all": (0, 1806)}
_NOISY_BLOCKS_S = [(start, start + 120) for start in range(300, 1800, 240)]
_NST_SOURCES = {"train": ("118",), "val": (), "test": ("119",), "all": ("118", "119")}
_LOOSE_TOLERANCE_S = 0.15  # for annotations without a fixed point in the QRS
_MISALIGNED_2014 = frozenset({"1169", "1584", "1821", "1998", "2970", "41180"})
_MIT_BIH_TEST = frozenset(
    {100, 103, 104, 105, 111, 113, 117, 119, 121, 123, 200, 202, 210, 212, 213, 214, 217, 219, 221, 222, 228}
    | {231, 232, 233, 234}
)


@dataclass(frozen=True)
class Nst:
    """The noisy blocks of the Noise Stress Test Database. Its two patients leave none to validate on.

    The noise of the training records recurs in the test records, so `external` leaves them out.
    """

    root: str | None = None
    external: bool = False

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        if self.external and split == "train":
            return
        first_s, last_s = NOISE_SPANS_S[split]
        spans_s = [(start, stop) for start, stop in _NOISY_BLOCKS_S if first_s <= start < last_s]
        for header in find_files(self.root, ["nstdb"], "11[89]e*.hea"):
            source, level = header.stem.split("e")
            if source in _NST_SOURCES[split]:
                ecg, fs = read_lead(header)
                yield AnnotatedRecord(
                    header.stem,
                    ecg,
                    fs,
                    Annotations.read(header, fs).beats_s,
                    patient=f"mitdb/{source}",
                    spans_s=spans_s,
                    noise=[NoiseSpan("em", *span) for span in spans_s],
                    snr_db=float(level.replace("_", "-")),
                )


@dataclass(frozen=True)
class Challenge2014:
    """The augmented training set of the 2014 Challenge, matched at its official 150 ms."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        headers = find_files(self.root, ["challenge-2014/set-p2", "challenge-2014/training"], "[0-9]*.hea")
        for header in in_split(headers, split):
            ecg, fs = read_lead(header)  # the ECG is always first, under many names
            yield AnnotatedRecord(
                header.stem,
                ecg,
                fs,
                Annotations.read(header, fs).beats_s,
                patient=f"challenge-2014/{person(header.stem)}",
                min_tolerance_s=_LOOSE_TOLERANCE_S,
                misaligned=header.stem in _MISALIGNED_2014,
            )


@dataclass(frozen=True)
class MitBih:
    """The MIT-BIH Arrhythmia Database. The same 25 records test in any copy of it; 119 is also NST's test patient.

    The first lead validates and tests. Both train, and so do their sum and difference, which see the heart from new
    angles. Record 201 validates, though the same man gave the test record 202: few others show fibrillation.
    """

    root: str | None = None
    val: Sequence[int] = (106, 109, 115, 201, 223)
    exclude: Sequence[int] = ()

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        first_folder = find_files(self.root, ["mitdb"], "[0-9][0-9][0-9].hea")
        apart = first_folder[0].parents[1].glob("mitdb-test/[0-9][0-9][0-9].hea")  # some copies keep those apart
        for number, header in sorted({int(path.stem): path for path in (*apart, *first_folder)}.items()):
            own = "test" if number in _MIT_BIH_TEST else "val" if number in self.val else "train"
            if number in self.exclude or split not in ("all", own):
                continue
            patient = f"mitdb/{number}"
            channels = read_leads(header)
            first, fs = channels[0].samples, channels[0].fs
            leads, marks = {"": first}, Annotations.read(header, fs)
            if split == "train":
                second = channels[1].samples
                leads |= {":second": second, ":sum": first + second, ":difference": first - second}
            for suffix, ecg in leads.items():
                yield AnnotatedRecord(header.stem + suffix, ecg, fs, marks.beats_s, patient, **marks.findings)


@dataclass(frozen=True)
class Qtdb:
    """Both leads of the QT Database. Its excerpts of MIT-BIH Arrhythmia are left out, since those have other splits.

    Its records change little, so validation and testing take every third window of `window_s`.
    """

    root: str | None = None
    window_s: float = 10.0

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        annotated = [path.with_suffix(".hea") for path in find_files(self.root, ["qtdb"], "sel*.atr")]
        for header in in_split((path for path in annotated if not re.fullmatch(r"sel[12]\d\d", path.stem)), split):
            leads, patient = read_leads(header), f"qtdb/{person(header.stem)}"
            marks = Annotations.read(header, leads[0].fs)
            for number, lead in enumerate(leads):
                starts_s = np.arange(0, lead.duration_s, 3 * self.window_s).tolist()
                spans_s = [(s, s + self.window_s) for s in starts_s] if split in ("val", "test") else None
                yield AnnotatedRecord(
                    *(
                        f"{header.stem}:{number}",
                        lead.samples,
                        lead.fs,
                        marks.beats_s,
                        patient,
                        spans_s,
                        _LOOSE_TOLERANCE_S,
                    ),
                    labels=marks.labels,
                    rhythms=marks.rhythms or [Episode(OTHER_RHYTHM)],  # its excerpts were chosen for clear P waves
                )


@dataclass(frozen=True)
class Ludb:
    """The twelve leads of the Lobachevsky University database. Each clip's first and last beat are not annotated."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for header in in_split(find_files(self.root, ["ludb/data"], "[0-9]*.hea"), split):
            for name, ecg, fs in ((lead.name, lead.samples, lead.fs) for lead in read_leads(header)):
                if len(beats_s := Annotations.read(header, fs, name).beats_s) >= 2:
                    yield AnnotatedRecord(
                        f"{header.stem}:{name}",
                        ecg,
                        fs,
                        beats_s,
                        f"ludb/{header.stem}",
                        min_tolerance_s=_LOOSE_TOLERANCE_S,
                        annotated_s=(beats_s[0] - _LOOSE_TOLERANCE_S, beats_s[-1] + _LOOSE_TOLERANCE_S),
                    )


@dataclass(frozen=True)
class Wrist:
    """The chest ECG of "Wrist PPG During Exercise": walking, running and cycling.

    People with an even number train, and the others validate. They are healthy, so their rhythm counts as sinus.
    """

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for header in find_files(self.root, ["wrist"], "s[0-9]*.hea"):
            if split in ("all", ("train", "val")[int(header.stem[1]) % 2]):
                ecg, fs = read_lead(header)
                patient, beats_s = f"wrist/{header.stem.split('_')[0]}", Annotations.read(header, fs).beats_s
                yield AnnotatedRecord(
                    header.stem, ecg, fs, beats_s, patient, None, _LOOSE_TOLERANCE_S, rhythms=[Episode(SINUS)]
                )
