"""Recognising a file by its content."""

import os
from pathlib import Path

from beatgate.errors import BeatgateError
from beatgate.io import limits
from beatgate.io.arrays import read_numpy
from beatgate.io.devices import read_device_export
from beatgate.io.edf import is_edf, read_edf
from beatgate.io.recording import Hints, Recording
from beatgate.io.text_recording import read_table_recording


def read_recording(path: str | os.PathLike[str], hints: Hints | None = None, *, progress: bool = False) -> Recording:
    path, hints = locate(path), hints or Hints()
    try:
        recording = _read(path, hints, progress)
        if hints.only_acceleration and recording.acceleration is None:
            raise BeatgateError("it has no three axes of acceleration")
        if not (recording.leads or recording.acceleration or recording.intervals):
            raise BeatgateError("no channel could be recognised as ECG; pass --lead")
        for lead in recording.leads:
            limits.check_signal("ECG", lead.fs, lead.length, limits.ECG_RATES_HZ)
        if axes := recording.acceleration:
            limits.check_signal("acceleration", axes.fs, axes.length, limits.ACCELERATION_RATES_HZ)
        if recording.intervals:
            limits.check_span(recording.intervals[0][-1])
    except BeatgateError as error:
        raise BeatgateError(f"cannot read {path}: {error}") from error
    if hints.fs and recording.leads and abs(recording.leads[0].fs / hints.fs - 1) > 0.02:
        recording.notes.append(f"The file's own rate, {recording.leads[0].fs:g} Hz, is used and not {hints.fs:g} Hz.")
    return recording


def locate(path: str | os.PathLike[str]) -> Path:
    """A WFDB record may be named by its header, by another of its files, or without a suffix."""
    path = Path(path).expanduser()
    if path.suffix in (".dat", ".atr", ".mat") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    if not path.is_file() and Path(f"{path}.hea").is_file():
        return Path(f"{path}.hea")
    if path.is_dir():
        raise BeatgateError(f"cannot read {path}: it is a folder; name its files, as in {path / '*.edf'}")
    if not path.is_file():
        raise BeatgateError(f"cannot read {path}: {'it is not a file' if path.exists() else 'there is no such file'}")
    return path


def _read(path: Path, hints: Hints, progress: bool) -> Recording:
    if path.suffix == ".hea":
        from beatgate.io.wfdb_record import read_wfdb  # the library takes half a second to load

        return read_wfdb(path, hints)
    with path.open("rb") as file:
        head = file.read(256)
    if is_edf(head):
        return read_edf(path, hints)
    if head.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return read_numpy(path, hints)
    return read_device_export(path, hints, progress=progress) or read_table_recording(path, hints, progress=progress)
