"""Annotated WFDB records."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.datasets.records import SPLITS, AnnotatedRecord, MissingDataError, split_by_position
from beatgate.errors import BeatgateError
from beatgate.io.annotations import BEAT_SYMBOLS


def read_lead(header: Path, lead: int | str = 0) -> tuple[np.ndarray, float]:
    choice = {"channel_names": [lead]} if isinstance(lead, str) else {"channels": [lead]}
    record = _read_record(header, f"lead {lead}", **choice)
    return record.p_signal[:, 0], float(record.fs)


def read_leads(header: Path) -> tuple[list[tuple[str, np.ndarray]], float]:
    """Each channel with its name, and their rate."""
    record = _read_record(header, "signals")
    return list(zip(record.sig_name, record.p_signal.T, strict=True)), float(record.fs)


def _read_record(header: Path, what: str, **choice: Any) -> Any:
    import wfdb

    try:
        record = wfdb.rdrecord(str(header.with_suffix("")), **choice)
    except Exception as error:  # wfdb raises many types, plain Exception among them
        raise BeatgateError(f"cannot read {what} of {header}: {error}") from error
    if record.p_signal is None:
        raise BeatgateError(f"{header} has no {what}")
    return record


def read_annotations(header: Path, annotator: str = "atr") -> Any:
    import wfdb

    try:
        return wfdb.rdann(str(header.with_suffix("")), annotator)
    except Exception as error:
        raise BeatgateError(f"cannot read the annotations {header.with_suffix('.' + annotator)}: {error}") from error


def read_beats_s(header: Path, fs: float, annotator: str = "atr") -> np.ndarray:
    notes = read_annotations(header, annotator)
    return notes.sample[[symbol in BEAT_SYMBOLS for symbol in notes.symbol]] / (notes.fs or fs)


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
            beats_s = read_beats_s(headers[name], fs, self.annotator)
            patient = f"{folder.name}/{self._patient(name)}"
            yield AnnotatedRecord(name, ecg, fs, beats_s, patient, min_tolerance_s=self.min_tolerance_s)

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
        return names

    def _patient(self, name: str) -> str:
        if self.patient_pattern is None:
            return name
        match = re.search(self.patient_pattern, name)
        if not match:
            raise BeatgateError(f"patient_pattern {self.patient_pattern!r} does not match record {name}")
        return match[1 if match.groups() else 0]
