"""What a dataset is, and cutting its records into windows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from beatgate.beats.corrections import Corrections
from beatgate.beats.labels import CLASSES, NEITHER, NORMAL, OTHER_RHYTHM, RHYTHMS, SINUS
from beatgate.beats.matching import ROUNDING_S, between
from beatgate.datasets.twins import person
from beatgate.errors import BeatgateError, one_of, require
from beatgate.paths import data_dir
from beatgate_synth import RecordedNoise

SPLITS = ("train", "val", "test")
EVERYWHERE_S = (-np.inf, np.inf)
_LEAST_RHYTHM_SHARE = 0.8


class MissingDataError(BeatgateError):
    pass


@dataclass(frozen=True)
class NoiseSpan:
    """A stretch of a noise recording, which must not serve two splits."""

    name: str
    start_s: float
    stop_s: float


@dataclass(frozen=True)
class Grade:
    """A verdict on a stretch of a record or, without times, on all of it.

    Grades that name no `task` teach every graded task that has none of its own.
    """

    good: bool
    start_s: float | None = None
    stop_s: float | None = None
    task: str | None = None


@dataclass(frozen=True)
class Episode:
    """A stretch whose `rhythm` is known: "fibrillation" (atrial, or flutter), "ventricular", "sinus" or "other".

    In "sinus" every beat is normal.
    """

    rhythm: str
    start_s: float = 0.0
    stop_s: float = np.inf


@dataclass(frozen=True)
class Reference:
    """An ECG that was recorded beside a signal and starts with it. Its sure beats become the signal's, model-labelled.

    Attributes
    ----------
    clean
        The signal before any noise was added, on which its delay is measured.
    least_clarity
        From 0 to 1. Stretches whose beats look less alike than this get none, since the sensor may have been off.
    """

    ecg: np.ndarray
    fs: float
    clean: np.ndarray | None = None
    least_clarity: float = 0.0


@dataclass(frozen=True)
class AnnotatedRecord:
    """One lead with its true beats, its grades, both or neither.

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
    annotated_s
        The (start, stop) outside which beats were not annotated, and so count neither way. Defaults to all.
    gaps_are_real
        Where no beat is annotated there is none. Windows with under two beats are then kept, and must get no rate.
    is_ecg
        False for noise, pressure and other signals that hold no ECG. They need `gaps_are_real`.
    grades
        One `Grade` for the whole record, or several for stretches that do not overlap.
    clip
        Records that follow each other and name the same clip are leads that were graded together.
    labels
        For each beat "normal", "premature", "other_shape" or "paced", or "" if its class is not known.
    rhythms
        An `Episode` for each stretch whose rhythm is known.
    is_model_labelled
        A model found its beats, so it may only train.
    acc_g
        Acceleration as samples by three axes, at the signal's rate.
    reference
        A `Reference`, in place of `beats_s`.
    corrections
        A reviewer's changes to the beats that a model finds in it.
    """

    name: str
    ecg: np.ndarray
    fs: float
    beats_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    patient: str | None = None
    spans_s: Sequence[tuple[float, float]] | None = None
    min_tolerance_s: float = 0.0
    misaligned: bool = False
    noise: Sequence[NoiseSpan] = ()
    snr_db: float = np.nan
    annotated_s: tuple[float, float] = EVERYWHERE_S
    gaps_are_real: bool = False
    is_ecg: bool = True
    grades: Sequence[Grade] = ()
    clip: str | None = None
    labels: Sequence[str] = ()
    rhythms: Sequence[Episode] = ()
    is_model_labelled: bool = False
    acc_g: np.ndarray | None = None
    reference: Reference | None = None
    corrections: Corrections | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "ecg", np.asarray(self.ecg, float))
        require(len(self.labels) in (0, len(self.beats_s)), f"record {self.name} needs a label for each beat, or none")
        for label in set(self.labels) - {""}:
            one_of(f"a label of record {self.name}", label, CLASSES)
        for episode in self.rhythms:
            one_of(f"a rhythm of record {self.name}", episode.rhythm, (*RHYTHMS, *NEITHER))
        beats_s, order = np.unique(np.asarray(self.beats_s, float), return_index=True)
        object.__setattr__(self, "beats_s", beats_s)
        object.__setattr__(self, "labels", [self.labels[at] for at in order] if len(self.labels) else ())
        fits = self.acc_g is None or np.shape(self.acc_g) == (len(self.ecg), 3)
        require(fits, f"record {self.name} needs three axes of acc_g for each sample, or none")
        if self.ecg.ndim != 1 or not self.fs > 0:
            raise BeatgateError(f"record {self.name} needs a one-dimensional ecg and a positive fs")

    @classmethod
    def without_beats(
        cls, name: str, samples: np.ndarray, fs: float, patient: str, *, is_ecg: bool, noise: Sequence[NoiseSpan] = ()
    ) -> "AnnotatedRecord":
        """A signal that must get no heart rate."""
        return cls(name, samples, fs, np.empty(0), patient, noise=noise, gaps_are_real=True, is_ecg=is_ecg)

    @property
    def has_beats(self) -> bool:
        """Whether its beats are known, even if there are none."""
        return self.gaps_are_real or len(self.beats_s) > 0

    def starts_s(self, length_s: float, hop_s: float) -> Iterator[float]:
        """Where whole stretches of `length_s` fit inside the spans."""
        for start_s, stop_s in [(0, np.inf)] if self.spans_s is None else self.spans_s:
            yield from np.arange(start_s, min(stop_s, len(self.ecg) / self.fs) - length_s + ROUNDING_S, hop_s)

    def cut_acc_g(self, start_s: float, length_s: float) -> np.ndarray | None:
        """As three rows."""
        first = round(start_s * self.fs)
        return None if self.acc_g is None else self.acc_g[first : first + round(length_s * self.fs)].T.copy()

    def cut(self, start_s: float, length_s: float) -> np.ndarray:
        first = round(start_s * self.fs)
        return self.ecg[first : first + round(length_s * self.fs)]

    @property
    def beat_labels(self) -> np.ndarray:
        """One for each beat, from `labels` or from a sinus rhythm."""
        labels = np.array(self.labels or [""] * len(self.beats_s), object)
        for episode in (episode for episode in self.rhythms if episode.rhythm == SINUS):
            labels[(self.beats_s >= episode.start_s) & (self.beats_s < episode.stop_s) & (labels == "")] = NORMAL
        return labels

    def rhythm(self, start_s: float, stop_s: float) -> str:
        """That of nearly all the stretch, or "" if it is mixed or unknown. A brief ventricular run counts for none."""
        shares = dict.fromkeys((*RHYTHMS, *NEITHER), 0.0)
        for episode in self.rhythms:
            shares[episode.rhythm] += max(min(episode.stop_s, stop_s) - max(episode.start_s, start_s), 0) / (
                stop_s - start_s
            )
        main = max(shares, key=shares.__getitem__)
        return main if shares[main] >= _LEAST_RHYTHM_SHARE else ""


class NoiseSource(Protocol):
    """Recorded noise, in parts for training and validation."""

    @property
    def credits(self) -> list[str]: ...

    def spans(self, split: str) -> list[NoiseSpan]: ...

    def load(self, split: str) -> RecordedNoise: ...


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
    annotated_s: tuple[float, float] = EVERYWHERE_S
    patient: str = ""
    context: tuple[np.ndarray, np.ndarray] = (np.empty(0), np.empty(0))  # the samples before and after it
    labels: Sequence[str] = ()  # of its beats; empty for one of no known class
    rhythm: str = ""  # empty if it is not known
    acc_g: np.ndarray | None = None  # three rows

    def within_annotations(self, found_s: np.ndarray) -> np.ndarray:
        return found_s[(found_s >= self.annotated_s[0]) & (found_s <= self.annotated_s[1])]

    def is_passed_by(self, found_s: np.ndarray, task: Callable[..., bool], least_tolerance_s: float = 0.0) -> bool:
        """Whether these beats pass the task. None do where the window has no true rate."""
        tolerance_s = max(self.tolerance_s, least_tolerance_s)
        return len(self.beats_s) >= 2 and bool(task(self.within_annotations(found_s), self.beats_s, tolerance_s))


def cut_windows(
    records: Iterable[AnnotatedRecord],
    window_s: float,
    tolerance_s: float,
    context_s: float = 0.0,
    *,
    for_rhythm: bool = False,
) -> Iterator[Window]:
    """Consecutive windows. One with fewer than two annotated beats is left out, unless its record's gaps are real.

    `for_rhythm` keeps instead those whose rhythm, or the class of some beat, is known.
    """
    for record in records:
        loosest_s = max(tolerance_s, record.min_tolerance_s)
        all_labels = record.beat_labels if for_rhythm else np.empty(0)
        for start_s in map(float, record.starts_s(window_s, window_s)):
            beats_s = between(record.beats_s, start_s, start_s + window_s)
            labels = all_labels[np.searchsorted(record.beats_s, start_s) :][: len(beats_s)].tolist()
            rhythm = (
                (record.rhythm(start_s, start_s + window_s) if record.is_ecg else OTHER_RHYTHM) if for_rhythm else ""
            )
            if (rhythm or any(labels)) if for_rhythm else (len(beats_s) >= 2 or record.gaps_are_real):
                annotated_s = tuple(np.subtract(record.annotated_s, start_s))
                ecg, first = record.cut(start_s, window_s), round(start_s * record.fs)
                reach, stop = round(context_s * record.fs), first + len(ecg)
                context = record.ecg[max(first - reach, 0) : first].copy(), record.ecg[stop : stop + reach].copy()
                yield Window(  # of copies, since a view would keep its whole record in memory
                    *(record.name, start_s, ecg.copy(), record.fs, beats_s, loosest_s, record.snr_db, annotated_s),
                    patient=record.patient or record.name,
                    context=context,
                    labels=labels,
                    rhythm=rhythm,
                    acc_g=record.cut_acc_g(start_s, window_s),
                )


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


def in_split(paths: Iterable[Path], split: str) -> list[Path]:
    """The records that `split_by_position` gives to `split`, counted with the shortest name first."""
    ordered = sorted(paths, key=lambda path: (len(path.stem), path.stem))
    return without_twins({path: split_by_position(index) for index, path in enumerate(ordered)}, split)


def without_twins(splits: Mapping[Path, str], split: str) -> list[Path]:
    """The records of `split`. A person serves only the first of testing, validation and training that has them."""
    owners = {person(path.stem): own for path, own in sorted(splits.items(), key=lambda pair: SPLITS.index(pair[1]))}
    return [path for path, own in splits.items() if split in ("all", own) and owners[person(path.stem)] == own]
