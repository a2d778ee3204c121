"""What a dataset is, and cutting its records into windows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from beatgate.beats.matching import ROUNDING_S, between
from beatgate.errors import BeatgateError
from beatgate.paths import data_dir

SPLITS = ("train", "val", "test")


class MissingDataError(BeatgateError):
    pass


@dataclass(frozen=True)
class NoiseSpan:
    """A stretch of a noise recording, which must not serve two splits."""

    name: str
    start_s: float
    stop_s: float


@dataclass(frozen=True)
class AnnotatedRecord:
    """One lead and its true beats.

    Attributes
    ----------
    patient
        The same for every record of one person, across datasets. Defaults to the dataset's and record's name.
    spans_s
        The (start, stop) stretches to cut windows from. Defaults to all of the record.
    min_tolerance_s
        How far off the QRS the annotations may be. Beats are matched at least this loosely.
    misaligned
        The annotations lag or lead the QRS, and are shifted before they become training targets.
    """

    name: str
    ecg: np.ndarray
    fs: float
    beats_s: np.ndarray
    patient: str | None = None
    spans_s: Sequence[tuple[float, float]] | None = None
    min_tolerance_s: float = 0.0
    misaligned: bool = False
    noise: Sequence[NoiseSpan] = ()
    snr_db: float = np.nan

    def __post_init__(self) -> None:
        object.__setattr__(self, "ecg", np.asarray(self.ecg, float))
        object.__setattr__(self, "beats_s", np.unique(np.asarray(self.beats_s, float)))
        if self.ecg.ndim != 1 or not self.fs > 0:
            raise BeatgateError(f"record {self.name} needs a one-dimensional ecg and a positive fs")

    def starts_s(self, length_s: float, hop_s: float) -> Iterator[float]:
        """Where whole stretches of `length_s` fit inside the spans."""
        for start_s, stop_s in [(0, np.inf)] if self.spans_s is None else self.spans_s:
            yield from np.arange(start_s, min(stop_s, len(self.ecg) / self.fs) - length_s + ROUNDING_S, hop_s)

    def cut(self, start_s: float, length_s: float) -> np.ndarray:
        first = round(start_s * self.fs)
        return self.ecg[first : first + round(length_s * self.fs)]


class Dataset(Protocol):
    def records(self, split: str) -> Iterable[AnnotatedRecord]:
        """The records of "train", "val" or "test", which may be none. `protocol=thesis` also asks for "all"."""


@dataclass(frozen=True)
class Window:
    record: str
    start_s: float
    ecg: np.ndarray
    fs: float
    beats_s: np.ndarray  # from the window's start
    tolerance_s: float
    snr_db: float = np.nan


def cut_windows(records: Iterable[AnnotatedRecord], window_s: float, tolerance_s: float) -> Iterator[Window]:
    """Consecutive windows. One with fewer than two annotated beats has no label and is left out."""
    for record in records:
        loosest_s = max(tolerance_s, record.min_tolerance_s)
        for start_s in record.starts_s(window_s, window_s):
            beats_s = between(record.beats_s, start_s, start_s + window_s)
            if len(beats_s) >= 2:
                ecg = record.cut(start_s, window_s)
                yield Window(record.name, float(start_s), ecg, record.fs, beats_s, loosest_s, record.snr_db)


def find_files(root: str | None, folders: Sequence[str], pattern: str) -> list[Path]:
    """The matching files of the first of `folders`, under the data folder, that has any."""
    base = Path(root).expanduser() if root else data_dir()
    for folder in folders:
        if files := sorted(path for path in (base / folder).glob(pattern) if not path.name.startswith(".")):
            return files
    raise MissingDataError(
        f"no {pattern} files in {base / folders[0]}; run `beatgate download`, "
        "or set BEATGATE_DATA to the folder that holds the databases"
    )


def split_by_position(index: int) -> str:
    """Of every five records or patients in order, one tests, one validates and three train."""
    return ("test", "val", "train", "train", "train")[index % 5]
