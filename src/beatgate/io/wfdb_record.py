"""WFDB records."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path

import numpy as np
import wfdb

from beatgate.errors import BeatgateError
from beatgate.io.names import sort_channels
from beatgate.io.recording import Channel, Hints, Recording
from beatgate.markers import Marker

# One word in capitals, such as 6MWT: free text could name the patient, and rhythm notes begin with a bracket.
_MARKER = re.compile(r"[A-Z0-9_]{2,24}")
_NOT_EXERCISE = frozenset({"MISSB", "PSE", "TS", "NOISE"})
_UNDATED = date(2000, 1, 1)


def read_wfdb(header_path: Path, hints: Hints) -> Recording:
    name = str(header_path.resolve().with_suffix(""))
    with _readable():
        header = wfdb.rdheader(name)
        first = wfdb.rdrecord(name, sampto=1 if header.sig_len else None, smooth_frames=False)
    frames = header.sig_len or first.sig_len

    def channel(signal: int) -> Channel:
        per_frame = (first.samps_per_frame or [1] * first.n_sig)[signal] or 1

        def read(begin: int, stop: int) -> np.ndarray:
            if not header.sig_len:  # the library reads such a record only whole
                return first.e_p_signal[signal][begin:stop]
            with _readable():
                part = wfdb.rdrecord(name, begin // per_frame, -(-stop // per_frame), [signal], smooth_frames=False)
            return part.e_p_signal[0][begin % per_frame :][: stop - begin]

        label, unit = first.sig_name[signal] or f"signal {signal}", first.units[signal] or ""
        return Channel(label, float(header.fs) * per_frame, frames * per_frame, read, unit)

    recording = Recording("wfdb", None, *sort_channels([channel(signal) for signal in range(first.n_sig)], hints))
    if header.base_time:
        recording.start = datetime.combine(header.base_date or _UNDATED, header.base_time)
        recording.notes += [f"The header has a time but no date, so {_UNDATED} stands in."] * (not header.base_date)
    if header_path.with_suffix(".atr").exists():
        try:
            recording.markers = read_markers(name, header.fs)
        except BeatgateError:
            recording.notes.append("The .atr annotations could not be read, so their markers are not used.")
    return recording


def read_markers(name: str, fs: float) -> list[Marker]:
    with _readable():
        notes = wfdb.rdann(name, "atr")
    labels = (note.strip("\0 ") for note in notes.aux_note)
    return [
        Marker(float(sample / (notes.fs or fs)), label=label)
        for sample, label in zip(notes.sample, labels, strict=True)
        if _MARKER.fullmatch(label) and label not in _NOT_EXERCISE
    ]


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise BeatgateError(f"its signal file is missing: {Path(error.filename or '').name}") from error
    except Exception as error:  # wfdb raises many types, plain Exception among them
        raise BeatgateError(f"it is not a whole WFDB record: {error}") from error
