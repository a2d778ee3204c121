"""Formats that hold intervals between beats, and no signal: Polar's .hrm, Garmin's FIT and Empatica's IBI.csv."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from beatgate.errors import require
from beatgate.io import limits
from beatgate.io.libraries import reading_as
from beatgate.io.recording import Hints
from beatgate.io.table import Table
from beatgate.io.text import first_lines

_LONGEST_FIT_LAG_S = 3.0
_HRM_INTERVALS = "238"  # in place of the seconds between heart rates


def decode_polar_hrm(path: Path, hints: Hints) -> list[Table]:
    text = "\n".join(first_lines(path, limits.MAX_INTERVALS, hints.encoding))
    settings = dict(re.findall(r"^(\w+)=(.*?)\s*$", text, re.M))
    require(settings.get("Interval") == _HRM_INTERVALS, "it holds heart rates, and not the intervals between beats")
    with reading_as("a Polar .hrm file"):
        rows = text.partition("[HRData]")[2].partition("[")[0].split("\n")
        rr_ms = np.array([row.split()[0] for row in rows if row.strip()], float)
    table = Table.of([("rr_ms", rr_ms)])
    with suppress(KeyError, ValueError):
        table.start = datetime.strptime("{Date} {StartTime}".format(**settings), "%Y%m%d %H:%M:%S.%f")
    return [table]


def decode_fit(path: Path, hints: Hints) -> list[Table]:
    """Its intervals carry no time. Where the records' clock runs ahead of their sum, some were lost."""
    rr_s, stamps_s, notes, now_s, created = list[float](), list[float](), [], np.nan, None
    with reading_as("a FIT file"):
        import fitdecode

        try:
            with fitdecode.FitReader(path) as frames:
                for message in (frame for frame in frames if frame.frame_type == fitdecode.FIT_FRAME_DATA):
                    created = created or message.get_value("time_created", fallback=None)
                    if message.name == "record" and isinstance(
                        now := message.get_value("timestamp", fallback=0), datetime
                    ):
                        now_s = now.timestamp()
                    elif message.name == "hrv":
                        rr_s += (found := [s for s in np.ravel(message.get_value("time")) if s is not None])
                        stamps_s += [now_s] * len(found)
        except fitdecode.FitEOFError:
            notes.append("The file is cut short; the intervals before the cut are used.")
    require(bool(rr_s), "it holds no intervals between beats; switch on the device's logging of HRV")
    ends_s = np.cumsum(rr_s)
    lags_s, start = stamps_s - ends_s, created if isinstance(created, datetime) else None
    if len(known := np.flatnonzero(np.isfinite(lags_s))):
        start, leads_s = (
            datetime.fromtimestamp(stamps_s[known[0]], UTC),
            np.nan_to_num(np.fmax.accumulate(lags_s) - lags_s[known[0]]),
        )
        lost_s = np.diff(leads_s, prepend=0)
        ends_s += np.cumsum(lost_s * (lost_s > _LONGEST_FIT_LAG_S))
    table = Table.of([("time_s", ends_s), ("rr_s", np.array(rr_s))])
    table.start, table.notes = start, notes
    return [table]


def decode_empatica(path: Path, hints: Hints) -> list[Table]:
    """The first row has the start. Each other has the time of a beat and the interval before it, in seconds."""
    first, *rows = filter(str.strip, first_lines(path, limits.MAX_INTERVALS, hints.encoding))
    require(bool(rows), "it holds no intervals")
    with reading_as("Empatica's IBI.csv"):
        table = Table.of(
            list(zip(("time_s", "pulse_interval_s"), np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))
        )
    table.start = datetime.fromtimestamp(float(re.findall(r"[\d.]+", first)[0]), UTC)
    return [table]
