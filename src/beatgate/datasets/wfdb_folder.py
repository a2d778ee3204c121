"""Annotated WFDB records."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beatgate.datasets.annotations import Annotations
from beatgate.datasets.records import SPLITS, AnnotatedRecord, MissingDataError, split_by_position
from beatgate.errors import BeatgateError, require
from beatgate.io.formats.wfdb_record import read_channels
from beatgate.io.recording import Channel


def read_leads(header: Path) -> list[Channel]:
    try:
        return read_channels(header)
    except BeatgateError as error:
        raise BeatgateError(f"cannot read {header}: {error}") from error


def read_lead(header: Path, lead: int | str = 0) -> tuple[np.ndarray, float]:
    """Its samples and their rate."""
    found = [channel for at, channel in enumerate(read_leads(header)) if lead in (at, channel.name)]
    require(bool(found), f"{header} has no lead {lead}")
    return found[0].samples, found[0].fs


@dataclass(frozen=True)
class WfdbFolder:
    """A user's own folder of annotated records, split by patient.

    `patient_pattern` is a regular expression whose first group picks the patient out of a record's name;
    without it each record is a patient. `splits` lists record names under train, val and test; without it,
    of every five patients in order one tests, one validates and three train.
    """

    folder: str
    lead: int | str = 0
    annotator: str = "atr"
    patient_pattern: str | None = None
    splits: Mapping[str, Sequence[str | int]] | None = None
    min_tolerance_s: float = 0.0

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        folder = Path(self.folder).expanduser().resolve()
        headers = {
            path.relative_to(folder).with_suffix("").as_posix(): path
            for path in sorted(folder.rglob("[!.]*.hea"))
            if path.with_suffix(f".{self.annotator}").exists()
        }
        if not headers:
            raise MissingDataError(f"no WFDB records with .{self.annotator} annotations in {folder}")
        for name in self._names(list(headers), split):
            ecg, fs = read_lead(headers[name], self.lead)
            marks, patient = Annotations.read(headers[name], fs, self.annotator), f"{folder.name}/{self._patient(name)}"
            yield AnnotatedRecord(
                name, ecg, fs, marks.beats_s, patient, min_tolerance_s=self.min_tolerance_s, **marks.findings
            )

    def _names(self, present: list[str], split: str) -> list[str]:
        if split == "all":
            return present
        if self.splits is None:
            patients = sorted({self._patient(name) for name in present})
            chosen = {patient for index, patient in enumerate(patients) if split_by_position(index) == split}
            return [name for name in present if self._patient(name) in chosen]
        if unknown := set(self.splits) - set(SPLITS):
            raise BeatgateError(f"splits are train, val and test, not {', '.join(sorted(unknown))}")
        names = [str(name) for name in self.splits.get(split, ())]
        if absent := set(names) - set(present):
            raise BeatgateError(f"{self.folder} has no annotated record {', '.join(sorted(absent))}")
        held = {
            part: {self._patient(n) for n in map(str, own or ()) if n in present} for part, own in self.splits.items()
        }
        for first, second in itertools.combinations(held, 2):
            if shared := sorted(held[first] & held[second]):
                raise BeatgateError(
                    f"the {first} and {second} splits share patient {shared[0]}, which would inflate results"
                )
        return names

    def _patient(self, name: str) -> str:
        if self.patient_pattern is None:
            return name
        match = re.search(self.patient_pattern, name)
        if not match:
            raise BeatgateError(f"patient_pattern {self.patient_pattern!r} does not match record {name}")
        return match[1 if match.groups() else 0]
