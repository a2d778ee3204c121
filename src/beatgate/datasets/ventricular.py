"""Databases of ventricular tachycardia, flutter and fibrillation, for the rhythm heads."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from beatgate.datasets.annotations import Annotations
from beatgate.datasets.records import AnnotatedRecord, find_files, in_split
from beatgate.datasets.wfdb_folder import read_lead


def vfdb_headers(root: str | None, split: str) -> list[Path]:
    """Of every four records in order, two test, one validates and one trains."""
    headers = find_files(root, ["vfdb"], "[0-9]*.hea")
    return [path for at, path in enumerate(headers) if split in ("all", ("test", "train", "test", "val")[at % 4])]


@dataclass(frozen=True)
class Vfdb:
    """The MIT-BIH Malignant Ventricular Ectopy Database: whole records, with their rhythms and without beats."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        return (_rhythms_of(header, "vfdb") for header in vfdb_headers(self.root, split))


@dataclass(frozen=True)
class Cudb:
    """The Creighton University Ventricular Tachyarrhythmia Database, with its episodes of flutter and fibrillation.

    It marks every beat as normal, also in tachycardia, so its beats and the rhythm between episodes are left out.
    """

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        return (_rhythms_of(header, "cudb") for header in in_split(find_files(self.root, ["cudb"], "cu*.hea"), split))


def _rhythms_of(header: Path, database: str) -> AnnotatedRecord:
    ecg, fs = read_lead(header)
    rhythms = Annotations.read(header, fs).rhythms
    return AnnotatedRecord(header.stem, ecg, fs, patient=f"{database}/{header.stem}", rhythms=rhythms)
