"""What every reader returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from beatgate.errors import BeatgateError, as_number, require
from beatgate.markers import Marker

ASK_FOR_RATE = "it states no sampling rate and has no timestamps; pass --fs"
PULSE_NOTE = "These are pulse intervals from an optical sensor, whose variability is not that of the ECG."
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Channel:
    """Evenly sampled values, read on demand. NaN marks a gap. Acceleration has three columns."""

    name: str
    fs: float
    length: int
    read: Callable[[int, int], np.ndarray]  # from a first sample to a stop sample, both within the channel
    unit: str = ""
    gaps: Sequence[tuple[int, int]] = ()  # the first and stop sample of those that are known without reading

    @classmethod
    def of(cls, name: str, values: np.ndarray, fs: float, unit: str = "") -> "Channel":
        """A channel of samples that are already in memory."""
        return cls(name, fs, len(values), lambda first, stop: np.array(values[first:stop], float), unit)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process may not reach the file, so the samples go along."""
        edges = [0, *(edge for gap in self.gaps for edge in gap), self.length]
        pieces = {
            first: self.read(first, stop) for first, stop in zip(edges[::2], edges[1::2], strict=True) if stop > first
        }
        return Channel, (self.name, self.fs, self.length, partial(_read_pieces, pieces), self.unit, self.gaps)

    @property
    def samples(self) -> np.ndarray:
        return self.read(0, self.length)

    @property
    def duration_s(self) -> float:
        return self.length / self.fs

    def between(self, start_s: float, stop_s: float) -> np.ndarray:
        first = min(max(round(start_s * self.fs), 0), self.length - 1)
        return self.read(first, min(max(round(stop_s * self.fs), first + 1), self.length))


@dataclass
class Recording:
    """A file's signals, timed from `start`. It holds nothing that names the person.

    Attributes
    ----------
    leads
        Each lead as a `Channel`. `samples` and `fs` give the samples and rate of the first.
    signal
        What the leads are, such as "ecg" or "ppg". If they are ECG, `ecg` also gives the first.
    acceleration
        A `Channel` with three columns, if there is one.
    intervals
        For a file without a signal: when each interval ends in seconds, and its length in ms. NaN marks a break.
    notes
        What was skipped, repaired or assumed.
    """

    format: str
    start: datetime | None = None
    leads: list[Channel] = field(default_factory=list)
    acceleration: Channel | None = None
    intervals: tuple[np.ndarray, np.ndarray] | None = None
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    clock_s: float | None = None  # the first value of a numeric time column, by which two files can be aligned
    unlabelled: bool = False  # nothing but their size says that the values are intervals
    signal: str = "ecg"

    @property
    def ecg(self) -> np.ndarray:
        require(self.signal == "ecg", f"this recording has no ECG; `samples` gives its {self.signal.upper()}")
        return self.samples

    @property
    def samples(self) -> np.ndarray:
        return self._first_lead.samples

    @property
    def fs(self) -> float:
        return self._first_lead.fs

    @property
    def duration_s(self) -> float:
        channel = self.leads[0] if self.leads else self.acceleration
        return float(self.intervals[0][-1]) if self.intervals else channel.duration_s if channel else 0.0

    @property
    def _first_lead(self) -> Channel:
        require(bool(self.leads), "this recording has no ECG")
        return self.leads[0]


@dataclass(frozen=True)
class Hints:
    """What the user says of a file that does not say it itself."""

    fs: float | None = None
    acceleration_fs: float | None = None
    lead: str | None = None
    only_acceleration: bool = False
    day_first: bool | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    progress: bool = False
    part: str | None = None
    signal: str | None = None  # the kind that is wanted

    def __post_init__(self) -> None:
        if self.fs is not None:
            object.__setattr__(self, "fs", as_number(self.fs, "fs", -np.inf, np.inf))
        object.__setattr__(self, "sep", _SEPARATORS.get(self.sep or "", self.sep))
        require(self.sep is None or len(self.sep) == 1, "sep must be one character, tab or space")
        require(self.decimal in (None, ".", ","), "decimal must be a point or a comma")
        try:
            "a".encode(self.encoding or "utf-8")
        except LookupError as error:
            raise BeatgateError(f"unknown encoding {self.encoding!r}") from error


def _read_pieces(pieces: dict[int, np.ndarray], first: int, stop: int) -> np.ndarray:
    values = np.full((stop - first, *next(iter(pieces.values())).shape[1:]), np.nan)
    for at, piece in pieces.items():
        inside = piece[max(first - at, 0) : max(stop - at, 0)]
        values[max(at - first, 0) :][: len(inside)] = inside
    return values


def stack_axes(axes: list[Channel]) -> Channel | None:
    if len(axes) < 3 or len({(axis.fs, axis.length) for axis in axes[:3]}) > 1:
        return None

    def read(first: int, stop: int) -> np.ndarray:
        return np.column_stack([axis.read(first, stop) for axis in axes[:3]])

    return Channel("acceleration", axes[0].fs, axes[0].length, read, axes[0].unit)
