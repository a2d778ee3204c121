"""What every reader returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from beatgate.markers import Marker


@dataclass(frozen=True)
class Channel:
    """Evenly sampled values, read on demand. NaN marks a gap. Acceleration has three columns."""

    name: str
    fs: float
    length: int
    read: Callable[[int, int], np.ndarray]  # from a first sample to a stop sample, both within the channel
    unit: str = ""

    @classmethod
    def of(cls, name: str, values: np.ndarray, fs: float, unit: str = "") -> "Channel":
        return cls(name, fs, len(values), lambda first, stop: np.array(values[first:stop], float), unit)

    @property
    def duration_s(self) -> float:
        return self.length / self.fs

    def between(self, start_s: float, stop_s: float) -> np.ndarray:
        first = min(max(round(start_s * self.fs), 0), self.length - 1)
        return self.read(first, min(max(round(stop_s * self.fs), first + 1), self.length))

    def chunks(self, samples: int) -> Iterator[np.ndarray]:
        for first in range(0, self.length, samples):
            yield self.read(first, min(first + samples, self.length))


@dataclass
class Recording:
    """A file's signals, timed from `start`. It holds nothing that names the person."""

    format: str
    start: datetime | None = None
    leads: list[Channel] = field(default_factory=list)
    acceleration: Channel | None = None
    # When each interval ends, and its length; NaN lengths mark breaks.
    intervals: tuple[np.ndarray, np.ndarray] | None = None
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    clock_s: float | None = None  # the first value of a numeric time column, by which two files can be aligned
    unlabelled: bool = False  # nothing but their size says that the values are intervals


@dataclass(frozen=True)
class Hints:
    """What the user says of a file that does not say it itself."""

    fs: float | None = None
    acceleration_fs: float | None = None
    lead: str | None = None
    only_acceleration: bool = False
    day_first: bool | None = None


def stack_axes(axes: list[Channel]) -> Channel | None:
    if len(axes) < 3 or len({(axis.fs, axis.length) for axis in axes[:3]}) > 1:
        return None

    def read(first: int, stop: int) -> np.ndarray:
        return np.column_stack([axis.read(first, stop) for axis in axes[:3]])

    return Channel("acceleration", axes[0].fs, axes[0].length, read, axes[0].unit)
