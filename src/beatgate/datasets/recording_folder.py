"""A user's own recordings, in any format that `analyze` reads, with their grades and beats if there are any."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from beatgate.datasets.records import AnnotatedRecord, Grade, MissingDataError
from beatgate.datasets.wfdb_folder import WfdbFolder, read_beats_s
from beatgate.errors import BeatgateError, require
from beatgate.io.numbers import is_missing
from beatgate.io.reading import locate, read
from beatgate.io.schedules import seconds
from beatgate.io.tables import find_column, numbers, read_table

_TABLES = ("labels", "beats")
_SUFFIXES = (".hea", ".edf", ".bdf", ".csv", ".tsv", ".txt", ".gz", ".npy", ".npz", ".mat", ".parquet", ".xlsx", ".acq")


@dataclass
class _Entry:
    path: Path
    patient: str = ""
    grades: list[Grade] = field(default_factory=list)
    beats_s: np.ndarray | None = None


@dataclass(frozen=True)
class RecordingFolder(WfdbFolder):
    """Recordings beside `labels.csv`, `beats.csv` or WFDB annotations, split by patient. See docs/own-data.md.

    Attributes
    ----------
    fs
        The sampling rate in Hz of files that state none.
    good, bad
        The words in the column `label` that mean each.
    """

    lead: int | str | None = None  # type: ignore[assignment]
    fs: float | None = None
    good: Sequence[str | int] = ("good",)
    bad: Sequence[str | int] = ("bad",)

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        labelled = [name for name, entry in self._entries.items() if entry.grades or self._has_beats(entry)]
        names = self._names(labelled, split) if labelled else []
        if split in ("train", "all"):  # a recording without labels can only train, and only if its patient does
            held_out = {self._patient(name) for name in labelled} - {self._patient(name) for name in names}
            names += [name for name in self._entries if name not in labelled and self._patient(name) not in held_out]
        for name in names:
            yield from self._leads(name, self._entries[name])

    def _leads(self, name: str, entry: _Entry) -> Iterator[AnnotatedRecord]:
        """A grade is of all leads together. Beats train the first."""
        recording, patient = read(entry.path, fs=self.fs, lead=self.lead), f"{self._root.name}/{self._patient(name)}"
        require(bool(recording.leads), f"{entry.path} holds no ECG")
        duration_s, beats_s = recording.leads[0].duration_s, entry.beats_s
        if beats_s is None and self._has_beats(entry):
            beats_s = read_beats_s(entry.path, recording.fs, self.annotator)
        last_s = max(
            [0, *(grade.start_s or 0 for grade in entry.grades), *([] if entry.beats_s is None else entry.beats_s)]
        )
        require(
            last_s <= duration_s + 1, f"{entry.path} lasts {duration_s:g} s, but has a label or beat at {last_s:g} s"
        )
        for number, lead in enumerate(recording.leads if entry.grades else recording.leads[:1]):
            yield AnnotatedRecord(
                f"{name}:{number}" if number else name,
                lead.read(0, lead.length),
                lead.fs,
                np.empty(0) if number or beats_s is None else beats_s,
                patient,
                min_tolerance_s=self.min_tolerance_s,
                grades=entry.grades,
                clip=name,
            )

    def _has_beats(self, entry: _Entry) -> bool:
        return entry.beats_s is not None or (
            entry.path.suffix == ".hea" and entry.path.with_suffix(f".{self.annotator}").exists()
        )

    def _patient(self, name: str) -> str:
        return self._entries[name].patient or super()._patient(name)

    @cached_property
    def _root(self) -> Path:
        return Path(self.folder).expanduser().resolve()

    @cached_property
    def _entries(self) -> dict[str, _Entry]:
        files = [
            path for path in sorted(self._root.rglob("[!.]*")) if path.is_file() and path.suffix.lower() in _SUFFIXES
        ]
        tables = {
            path.stem.lower(): path for path in files if path.parent == self._root and path.stem.lower() in _TABLES
        }
        entries = {path: _Entry(path) for path in dict.fromkeys(map(locate, files)) if path not in tables.values()}
        for kind, table in tables.items():
            try:
                (self._add_labels if kind == "labels" else self._add_beats)(table, entries)
            except BeatgateError as error:
                raise BeatgateError(str(error) if str(table) in str(error) else f"{table}: {error}") from error
        if not entries:
            raise MissingDataError(f"no recordings in {self._root}")
        # Notes and tables of subjects may lie beside the recordings, so a file without labels must be of their kind.
        labelled = [path.suffix for path, entry in entries.items() if entry.grades or self._has_beats(entry)]
        kinds = set(labelled) or {max(_SUFFIXES, key=[path.suffix.lower() for path in entries].count)}
        kept = {
            path.relative_to(self._root): entry
            for path, entry in entries.items()
            if {path.suffix, path.suffix.lower()} & kinds
        }
        stems = [path.with_suffix("") for path in kept]
        return {
            (stem if stems.count(stem) == 1 else path).as_posix(): kept[path]
            for path, stem in zip(kept, stems, strict=True)
        }

    def _add_labels(self, path: Path, entries: dict[Path, _Entry]) -> None:
        table = read_table(path, wanted=["file"])
        file, label, patient = (
            find_column(table, *names)
            for names in (("file", "filename"), ("label", "grade"), ("patient", "patient_id", "subject"))
        )
        require(bool(file and label), "it needs the columns file and label")
        meaning = {
            str(word).casefold(): is_good for words, is_good in ((self.good, True), (self.bad, False)) for word in words
        }
        columns = find_column(table, "start_s", "start"), find_column(table, "stop_s", "end_s", "stop", "end")
        starts_s, stops_s = (
            seconds(table[name], None, None) if name else np.full(len(table), np.nan) for name in columns
        )
        for (line, row), start_s, stop_s in zip(table.iterrows(), starts_s, stops_s, strict=True):
            entry, word = self._entry(entries, row[file], line), row[label].casefold()
            given = row[patient] if patient else ""
            require(entry.patient in ("", given) or not given, f"row {line} gives {row[file]} a second patient")
            require(bool(given or entry.patient or not patient), f"row {line} has no patient")
            entry.patient = entry.patient or given
            if word not in meaning and is_missing(word):
                continue
            advice = "list it in data.datasets.own.good or data.datasets.own.bad"
            require(
                word in meaning, f"row {line} has the grade {row[label]!r}, which is neither good nor bad; {advice}"
            )
            is_whole = np.isnan(start_s) and np.isnan(stop_s)
            require(
                is_whole or 0 <= start_s < stop_s, f"row {line} needs both a start_s and a later stop_s, or neither"
            )
            entry.grades.append(Grade(meaning[word]) if is_whole else Grade(meaning[word], start_s, stop_s))
        for entry in entries.values():
            entry.grades.sort(key=lambda grade: grade.start_s or 0)
            for first, second in itertools.pairwise(entry.grades):
                require(
                    (first.stop_s or np.inf) <= (second.start_s or 0),
                    f"two stretches of {entry.path.name} overlap at {second.start_s or 0:g} s",
                )

    def _add_beats(self, path: Path, entries: dict[Path, _Entry]) -> None:
        table, by_path = read_table(path, wanted=["file"]), defaultdict[Path, list[float]](list)
        file, time = find_column(table, "file", "filename"), find_column(table, "time_s", "beat_s", "time")
        require(bool(file and time), "it needs the columns file and time_s")
        for name, times_s in numbers(table[time]).dropna().groupby(table[file]):
            by_path[self._entry(entries, name, times_s.index[0]).path] += times_s.tolist()
        for recording, beats_s in by_path.items():
            entries[recording].beats_s = np.array(beats_s)

    def _entry(self, entries: dict[Path, _Entry], name: str, line: object) -> _Entry:
        """A recording may be named without its suffix, and with Windows' slashes."""
        path = self._root / name.replace("\\", "/")
        alike = [known for known in entries if known.with_suffix("") == path] if not path.is_file() else [locate(path)]
        require(
            len(alike) == 1 and ".." not in path.parts,
            f"row {line} names {name!r}, which is not one file in {self._root}",
        )
        require(alike[0].is_relative_to(self._root), f"row {line} names {name!r}, which lies outside {self._root}")
        return entries.setdefault(alike[0], _Entry(alike[0]))
