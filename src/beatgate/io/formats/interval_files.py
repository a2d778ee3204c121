"""Formats that hold intervals between beats, and no signal: Polar's .hrm, Garmin's FIT and Empatica's IBI.csv."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from beatgate.errors import require
from beatgate.io import limits
from beatgate.io.delimited import TableReader
from beatgate.io.layout import Layout
from beatgate.io.libraries import reading_as
from beatgate.io.numbers import Marks
from beatgate.io.recording import PULSE_NOTE, Hints, Recording
from beatgate.io.repairs import repaired
from beatgate.io.text import first_lines
from beatgate.io.timestamps import place_intervals

_HRM_INTERVALS = "238"  # in place of the seconds between heart rates


def read_polar_hrm(path: Path, hints: Hints) -> Recording:
    text = "\n".join(first_lines(path, limits.MAX_INTERVALS, hints.encoding))
    settings = dict(re.findall(r"^(\w+)=(.*?)\s*$", text, re.M))
    require(settings.get("Interval") == _HRM_INTERVALS, "it holds heart rates, and not the intervals between beats")
    with reading_as("a Polar .hrm file"):
        rows = text.partition("[HRData]")[2].partition("[")[0].split("\n")
        rr_ms = np.array([row.split()[0] for row in rows if row.strip()], float)
    recording = Recording("polar-hrm", intervals=place_intervals(rr_ms / 1000, None, []))
    with suppress(KeyError, ValueError):
        recording.start = datetime.strptime("{Date} {StartTime}".format(**settings), "%Y%m%d %H:%M:%S.%f")
    return recording


def read_fit(path: Path, hints: Hints) -> Recording:
    """Its intervals carry no time, so each message takes that of the last message that had one."""
    recording, rr_s, stamps_s, now = Recording("fit"), [], [], None
    with reading_as("a FIT file"):
        import fitdecode

        with fitdecode.FitReader(path) as frames:
            for message in (frame for frame in frames if frame.frame_type == fitdecode.FIT_FRAME_DATA):
                if message.name == "file_id":
                    recording.start = message.get_value("time_created", fallback=None)
                elif message.name == "record":
                    now = message.get_value("timestamp", fallback=now)
                elif message.name == "hrv":
                    rr_s += (found := [s for s in np.ravel(message.get_value("time")) if s is not None])
                    stamps_s += [now.timestamp() if isinstance(now, datetime) else np.nan] * len(found)
    require(bool(rr_s), "it holds no intervals between beats; switch on the device's logging of HRV")
    known = np.flatnonzero(np.isfinite(stamps_s))
    stamps = np.interp(np.arange(len(rr_s)), known, np.array(stamps_s)[known]) if len(known) else None
    # A watch may write a record only every few seconds, so only a longer silence is a pause.
    if stamps is not None:
        lost_s = np.diff(stamps, prepend=stamps[0]) * (np.diff(stamps, prepend=stamps[0]) > 30)
        recording.start, stamps = datetime.fromtimestamp(stamps[0], UTC), np.cumsum(np.add(rr_s, lost_s))
    recording.intervals = place_intervals(np.array(rr_s, float), stamps, recording.notes)
    recording.start = recording.start if isinstance(recording.start, datetime) else None
    return recording


def read_empatica(path: Path, hints: Hints) -> Recording:
    """The first row has the start. Each other has the time of a beat and the interval before it, in seconds."""
    head = first_lines(path, 1, hints.encoding)
    reader = TableReader(path, Layout(",", head, ["time_s", "ibi_s"], [], [Marks()] * 2), replace(hints, decimal="."))
    end_s, rr_s = repaired(reader.read([0, 1], timed=True), 1, reader.notes).read().T
    since_first_s, rr_ms = place_intervals(rr_s, end_s, reader.notes)
    start = datetime.fromtimestamp(float(re.findall(r"[\d.]+", head[0])[0]), UTC)
    return Recording("empatica", start, intervals=(since_first_s + end_s[0], rr_ms), notes=[*reader.notes, PULSE_NOTE])
