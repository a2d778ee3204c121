"""A user's own recordings, in any format that `analyze` reads, with their grades and beats if there are any."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from beatgate.beats.labels import CLASSES, UNCERTAIN
from beatgate.datasets.annotations import LABEL_OF_SYMBOL, Annotations
from beatgate.datasets.records import AnnotatedRecord, Grade, MissingDataError, Reference
from beatgate.datasets.wfdb_folder import WfdbFolder
from beatgate.errors import BeatgateError, require
from beatgate.io.annotations import BEAT_SYMBOLS
from beatgate.io.corrections import read_corrections
from beatgate.io.numbers import is_missing
from beatgate.io.reading import locate, read
from beatgate.io.schedules import seconds
from beatgate.io.tables import find_column, key, numbers, read_table
from beatgate.signals import ECG, Signal
from beatgate.signals.acceleration import as_axes, resampled

_CORRECTIONS = "corrections"
_TABLES = ("labels", "beats")
_SUFFIXES = (
    ".hea",
    ".edf",
    ".bdf",
    ".csv",
    ".tsv",
    ".txt",
    ".gz",
    ".npy",
    ".npz",
    ".mat",
    ".parquet",
    ".xlsx",
    ".acq",
    ".dcm",
)


@dataclass
class _Entry:
    path: Path
    patient: str = ""
    grades: list[Grade] = field(default_factory=list)
    beats_s: np.ndarray | None = None
    labels: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class RecordingFolder(WfdbFolder):
    """Recordings beside `labels.csv`, `beats.csv` or WFDB annotations, split by patient. See docs/own-data.md.

    Attributes
    ----------
    fs
        The sampling rate in Hz of files that state none.
    good, bad
        The words in the column `label` that mean each.
    ignore
        Words that give no grade, such as "unsure".
    by_task
        For a task's name, its own `good`, `bad` or `ignore`. It reads the column `label_NAME`, or else `label`.
    reference
        The name of a channel of good ECG. Its sure beats, moved by the measured delay, become the signal's.
    """

    lead: int | str | None = None  # type: ignore[assignment]
    fs: float | None = None
    good: Sequence[str | int] = ("good",)
    bad: Sequence[str | int] = ("bad",)
    ignore: Sequence[str | int] = ()
    by_task: Mapping[str, Mapping[str, Sequence[str | int]]] | None = None
    reference: str | int | None = None
    signal: Signal = ECG

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        labelled = [name for name, entry in self._entries.items() if entry.grades or self._has_beats(entry)]
        labelled = labelled if self.reference is None else list(self._entries)
        names = self._names(labelled, split) if labelled else []
        if split in ("train", "all"):  # a recording without labels can only train, and only if its patient does
            held_out = {self._patient(name) for name in labelled} - {self._patient(name) for name in names}
            names += [name for name in self._entries if name not in labelled and self._patient(name) not in held_out]
        for name in names:
            yield from self._leads(name, self._entries[name])

    def _leads(self, name: str, entry: _Entry) -> Iterator[AnnotatedRecord]:
        """A grade is of all leads together. Beats train the first."""
        recording, reference = read(entry.path, fs=self.fs, lead=self.lead, signal=self.signal.name), None
        patient, axes = f"{self._root.name}/{self._patient(name)}", recording.acceleration
        if self.reference is not None:
            good = read(entry.path, fs=self.fs, lead=self.reference).leads[0]
            reference, recording.leads = (
                Reference(good.samples, good.fs),
                [c for c in recording.leads if c.name != good.name],
            )
        is_right = bool(recording.leads) and (recording.signal == self.signal.name or self.lead is not None)
        require(
            is_right,
            f"{entry.path} holds no {self.signal.title}{' but its reference' * bool(reference)}",
        )
        acc_g, first = None, recording.leads[0]
        reviewed = self._root / _CORRECTIONS / f"{Path(entry.path.name.removesuffix('.gz')).stem}.csv"
        if axes and self.signal.reads_acceleration:
            acc_g = resampled(as_axes(axes.samples), axes.fs, np.arange(first.length) / first.fs, first.fs)
        duration_s, beats_s, findings = recording.leads[0].duration_s, entry.beats_s, {"labels": entry.labels}
        if beats_s is None and self._has_beats(entry):
            marks = Annotations.read(entry.path, recording.fs, self.annotator)
            beats_s, findings = marks.beats_s, marks.findings
        last_s = max(
            [0, *(grade.start_s or 0 for grade in entry.grades), *([] if entry.beats_s is None else entry.beats_s)]
        )
        require(
            last_s <= duration_s + 1, f"{entry.path} lasts {duration_s:g} s, but has a label or beat at {last_s:g} s"
        )
        for number, lead in enumerate(recording.leads if entry.grades else recording.leads[:1]):
            yield AnnotatedRecord(
                f"{name}:{number}" if number else name,
                lead.samples,
                lead.fs,
                np.empty(0) if number or beats_s is None else beats_s,
                patient,
                min_tolerance_s=self.min_tolerance_s,
                grades=entry.grades,
                clip=name,
                acc_g=acc_g,
                corrections=read_corrections(reviewed, duration_s) if reviewed.exists() and not number else None,
                reference=None if number or beats_s is not None else reference,
                **cast(Any, {} if number else findings),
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
        files = [path for path in files if path.parent != self._root / _CORRECTIONS]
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
        file, patient = find_column(table, "file", "filename"), find_column(table, "patient", "patient_id", "subject")
        gradings = self._gradings(table)
        require(bool(file and gradings), "it needs the columns file and label")
        columns = find_column(table, "start_s", "start"), find_column(table, "stop_s", "end_s", "stop", "end")
        starts_s, stops_s = (
            seconds(table[name], None, None) if name else np.full(len(table), np.nan) for name in columns
        )
        for (line, row), start_s, stop_s in zip(table.iterrows(), starts_s, stops_s, strict=True):
            entry, given = self._entry(entries, row[file], line), row[patient] if patient else ""
            require(entry.patient in ("", given) or not given, f"row {line} gives {row[file]} a second patient")
            require(bool(given or entry.patient or not patient), f"row {line} has no patient")
            entry.patient, is_whole = entry.patient or given, np.isnan(start_s) and np.isnan(stop_s)
            for task, (column, meaning) in gradings.items():
                word, keys = row[column].casefold(), "data.datasets.own.good, .bad or .ignore"
                unknown = f"row {line} has the grade {row[column]!r}, which is neither good nor bad; list it in {keys}"
                require(word in meaning or is_missing(word), unknown)
                if (good := meaning.get(word)) is not None:
                    lack = f"row {line} needs both a start_s and a later stop_s, or neither"
                    require(is_whole or 0 <= start_s < stop_s, lack)
                    entry.grades.append(Grade(good, task=task) if is_whole else Grade(good, start_s, stop_s, task))
        for entry in entries.values():
            entry.grades.sort(key=lambda grade: (grade.task or "", grade.start_s or 0))
            for first, second in itertools.pairwise(entry.grades):
                require(
                    first.task != second.task or (first.stop_s or np.inf) <= (second.start_s or 0),
                    f"two stretches of {entry.path.name} overlap at {second.start_s or 0:g} s",
                )

    def _gradings(self, table: pd.DataFrame) -> dict[str | None, tuple[str, dict[str, bool | None]]]:
        """By task, its column and what each word there means. The task None is that of the column `label`."""
        label, by_task = find_column(table, "label", "grade"), self.by_task or {}
        named = {key(title)[len("label_") :]: title for title in table if key(title).startswith("label_")}
        columns = [(None, label), *(named | {task: named.get(key(task), label) for task in by_task}).items()]
        gradings = {}
        for task, column in columns:
            words = {"good": self.good, "bad": self.bad, "ignore": self.ignore, **by_task.get(task or "", {})}
            require(len(words) == 3, f"by_task.{task} takes good, bad and ignore")
            meanings = zip(words.values(), (True, False, None), strict=True)
            meaning = {str(word).casefold(): is_good for each, is_good in meanings for word in each}
            if task is None:  # a word that only other tasks know is no mistake
                others = (word for own in by_task.values() for each in own.values() for word in each)
                meaning = {str(word).casefold(): None for word in others} | meaning
            if column:
                gradings[task] = (column, meaning)
        return gradings

    def _add_beats(self, path: Path, entries: dict[Path, _Entry]) -> None:
        table, by_path = read_table(path, wanted=["file"]), defaultdict[Path, list[pd.Series]](list)
        file, time = find_column(table, "file", "filename"), find_column(table, "time_s", "beat_s", "time")
        require(bool(file and time), "it needs the columns file and time_s")
        for name, times_s in numbers(table[time]).dropna().groupby(table[file]):
            by_path[self._entry(entries, name, times_s.index[0]).path].append(times_s)
        label = find_column(table, "label", "class", "symbol")
        for recording, parts in by_path.items():
            times_s = pd.concat(parts)
            entries[recording].beats_s = times_s.to_numpy()
            entries[recording].labels = [_label(*cell) for cell in table[label][times_s.index].items()] if label else []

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


def _label(line: object, cell: str) -> str:
    """A class by its name or its WFDB symbol. Other symbols and empty cells give none."""
    if key(cell) in CLASSES:
        return key(cell)
    known = cell in BEAT_SYMBOLS or is_missing(cell) or key(cell) == UNCERTAIN
    require(known, f"row {line} has the label {cell!r}; use {', '.join(CLASSES)}, {UNCERTAIN} or a WFDB symbol")
    return LABEL_OF_SYMBOL.get(cell, "")
