"""What a format decodes to: named, typed columns whose rows are read on demand. `interpreter` gives them meaning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo

import numpy as np

from beatgate.io.recording import Channel
from beatgate.io.spool import Rows, Stacked

HEAD_ROWS = 1000
# A moment is in seconds since 1970, on its own clock if it has no zone. A duration may also be a time of day.
NUMBER, MOMENT, DURATION, TEXT = "number", "moment", "duration", "text"


@dataclass(frozen=True)
class Column:
    name: str
    head: np.ndarray  # its first values
    kind: str = NUMBER
    zone: tzinfo | None = None
    doubt: str = ""  # why its first dates cannot be trusted
    channel: Channel | None = None  # if the format states its rate

    @property
    def known(self) -> np.ndarray:
        return self.head[np.isfinite(self.head)]


@dataclass
class Table:
    """A file may hold several, such as its sheets."""

    columns: list[Column]
    load: Callable[[list[int], bool], Rows]  # these columns; the flag says whether the first is time
    name: str = ""
    rates_hz: Sequence[float] = ()  # those that the file states
    start: datetime | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, arrays: Sequence[tuple[str, np.ndarray]], name: str = "", rates_hz: Sequence[float] = ()) -> "Table":
        columns = [Column(title, np.array(values[:HEAD_ROWS], float)) for title, values in arrays]
        return cls(columns, lambda wanted, _: Stacked([arrays[at][1] for at in wanted]), name, rates_hz)

    @classmethod
    def of_channels(
        cls, channels: Sequence[Channel], start: datetime | None = None, notes: Sequence[str] = (), name: str = ""
    ) -> "Table":
        columns = [Column(c.name, c.read(0, min(HEAD_ROWS, c.length)), channel=c) for c in channels if c.length]
        return cls(columns, lambda wanted, _: Stacked([]), name, start=start, notes=list(notes))
